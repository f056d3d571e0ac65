import json
import re

import pytest

DAILY = ["--window", "1d", "--hop", "1d", "--epsilon", 1]


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("events", [100, 3000, 5000, 8000])
def test_no_epsilon_above_3_is_advised(cli, events):
    outcome = cli("plan", "--vertices", 200, *DAILY, "--events-per-window", events)
    advised = re.findall(r"raise --epsilon to about ([\d.]+\d)", outcome.err)
    assert "will drown" in outcome.err
    assert [1 < float(epsilon) <= 3 for epsilon in advised] == [True] * (events >= 5000)


def test_only_a_time_window_is_said_to_hide_an_event(cli):
    counted = cli("plan", "--vertices", 9, "--window", 9, "--hop", 9, "--epsilon", 1)
    assert "does not hide an event's presence" in words(counted.out)
    assert "presence" not in cli("plan", "--vertices", 9, *DAILY).out


@pytest.mark.parametrize(("groups", "size", "small"), [(4, 20, True), (10, 2000, False)])
def test_a_ward_is_too_small_and_a_town_is_not(cli, groups, size, small):
    options = ["--vertices", groups, "--group-size", size, "--protect", "person", "--cap", 47]
    outcome = cli("plan", *options, *DAILY)
    assert ("too small to be helped" in outcome.err) == small
    assert "1 in a day (at most 73% sure), 365 in a year (no real guarantee)" in words(outcome.out)
    assert json.loads(cli("plan", *options, *DAILY, "--json").out)["groups"]["too_small"] == small


def test_hops_and_new_names_are_described(cli):
    monthly = ["--window", "3mo", "--hop", "1mo", "--timezone", "Asia/Tokyo", "--epsilon", 1]
    outcome = cli(
        "plan", "--vertices", "discover", "--delta", 1e-6, *monthly, "--start", "2026-02-01"
    )
    assert "from Sun 2026-02-01 00:00:00 to Sun 2026-03-01 00:00:00" in words(outcome.out)
    assert "half of the time with 29 events in one hop" in words(outcome.out)


@pytest.mark.parametrize(
    "wrong", [["--set-size", 9], ["--partners", 0], ["--group-size", "nan"], ["--cap", 3]], ids=str
)
def test_a_wrong_guess_is_one_line(cli, wrong):
    outcome = cli("plan", "--vertices", 9, *DAILY, *wrong)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
