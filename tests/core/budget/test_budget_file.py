import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from msgspec.structs import replace

from hushgraph.core import Privacy, PrivacyWarning, WindowSettings
from hushgraph.core.budget import (
    BudgetError,
    charge_budget,
    check_charge,
    create_budget,
    read_budget,
)

EVENT = Privacy(1.0, 0.0, "laplace", "event", "public", hides="presence")
PAIR = replace(EVENT, protects="pair", weight=100.0, period=86_400)


@pytest.fixture
def path(tmp_path):
    create_budget(tmp_path / "budget", epsilon=3, delta=1e-6)
    return tmp_path / "budget"


def refused(path, privacy, reason, **options):
    before = path.read_bytes()
    for attempt in check_charge, charge_budget:
        with pytest.raises(BudgetError, match=reason) as error:
            attempt(path, privacy, **options)
        assert str(path) in str(error.value)
        assert "\n" not in str(error.value)
    assert path.read_bytes() == before


def test_runs_add_up_until_one_would_pass_the_total(path):
    check_charge(path, EVENT)
    charge_budget(path, replace(EVENT, epsilon=2.5, delta=1e-6))
    refused(path, EVENT, r"needs epsilon 1, and 0\.5 of 3 is left")
    refused(path, replace(EVENT, epsilon=0.5, delta=1e-300), "needs delta")
    assert charge_budget(path, replace(EVENT, epsilon=0.5)).left == (0, 0)
    assert read_budget(path).spent == (3, 1e-6)


def test_decimals_add_up_as_written(tmp_path):
    create_budget(tmp_path / "b", epsilon=0.3)
    for _ in range(3):
        charge_budget(tmp_path / "b", replace(EVENT, epsilon=0.1))
    refused(tmp_path / "b", replace(EVENT, epsilon=1e-20), "is left")


@pytest.mark.parametrize(
    "other",
    [
        EVENT,
        replace(PAIR, protects="sender"),
        replace(PAIR, weight=50.0),
        replace(PAIR, period=3600),
        replace(PAIR, period="all"),
        replace(PAIR, period=None),
    ],
)
def test_unlike_runs_are_not_added(path, other):
    charge_budget(path, PAIR)
    refused(path, other, r"protect all events of one pair in one day \(cap 100\), and this one")


def test_a_static_release_without_a_cap_counts_as_one_event(path):
    charge_budget(path, EVENT)
    static = replace(EVENT, protects="pair")
    assert charge_budget(path, static).protects == "one event of weight up to 1"
    refused(path, replace(static, weight=0.5), "do not add up")


def test_a_count_window_weakens_what_the_budget_states(path):
    charge_budget(path, EVENT)
    with pytest.warns(PrivacyWarning, match="not its presence"):
        budget = charge_budget(path, replace(EVENT, hides="weight"))
    assert "not its presence" in budget.protects


def test_a_run_is_charged_once_even_when_nothing_is_left(path):
    whole = replace(EVENT, epsilon=3.0)
    for _ in range(2):
        assert charge_budget(path, whole, run_id="a").spent == (3, 0)
    refused(path, whole, "is left", run_id="b")
    refused(path, EVENT, "another epsilon", run_id="a")


def test_a_charge_cannot_give_budget_back(path):
    with pytest.raises(BudgetError, match="negative"):
        charge_budget(path, replace(EVENT, epsilon=-1.0))


def test_runs_at_once_share_the_total_exactly(path):
    def attempt(_):
        try:
            return bool(charge_budget(path, replace(EVENT, epsilon=0.1)))
        except BudgetError:
            return False

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(attempt, range(48))) == 30
    assert len(read_budget(path).charges) == 30


@pytest.mark.parametrize(("fatal_sync", "charged"), [(1, 0), (2, 1)])
def test_a_kill_leaves_a_whole_file_and_no_lock(path, fatal_sync, charged):
    script = f"""
import itertools, os, signal
from hushgraph.core.budget import charge_budget
from hushgraph.core.releases.release import Privacy
calls = itertools.count(1)
os.fsync = lambda _: next(calls) == {fatal_sync} and os.kill(os.getpid(), signal.SIGKILL)
charge_budget({str(path)!r}, Privacy(1.0, 0.0, "laplace", "event", "public"))
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert charge_budget(path, EVENT).spent == (charged + 1, 0)
    assert os.listdir(path.parent) == ["budget"]


def test_damage_never_changes_what_was_spent(path):
    whole = charge_budget(path, EVENT)
    text = path.read_bytes().rstrip()
    for place in range(len(text)):
        flipped = text[:place] + bytes([text[place] ^ 1]) + text[place + 1 :]
        for damaged in text[:place], flipped:
            path.write_bytes(damaged)
            try:
                assert read_budget(path) == whole
            except BudgetError as error:
                assert "damaged" in str(error) or "format" in str(error)  # noqa: PT017
    path.write_bytes(b"\xff\xfe[")
    refused(path, EVENT, "damaged")


def test_links_cannot_split_a_budget(path):
    path.chmod(0o660)
    (link := path.with_name("link")).symlink_to(path)
    charge_budget(link, EVENT)
    assert (read_budget(path).spent, path.stat().st_mode & 0o777) == ((1, 0), 0o660)
    path.with_name("hard").hardlink_to(path)
    refused(path, EVENT, "hard link")


def test_a_file_is_neither_made_twice_nor_made_by_a_charge(path):
    with pytest.raises(BudgetError, match="exists already"):
        create_budget(path, epsilon=9)
    with pytest.raises(BudgetError, match="hushgraph budget FILE --epsilon"):
        charge_budget(path.with_name("other"), EVENT)
    with pytest.raises(BudgetError, match="not a regular file"):
        charge_budget(path.parent, EVENT)


def test_format_1_opens():
    budget = read_budget(Path(__file__).with_name("format-1.budget"))
    assert budget.left == (2, 1e-6)
    assert (budget.charges[0].privacy.weight, budget.charges[0].run_id) == (100, "calls")


def test_a_pair_in_a_hop_of_another_count_is_another_unit(path):
    short, long = (
        WindowSettings(vertices=3, window=1000, hop=hop, epsilon=1, pair_cap=2).privacy
        for hop in (10, 1000)
    )
    charge_budget(path, long)
    refused(path, short, "in 1000 events .* in 10 events")
    assert charge_budget(path, long).left[0] == 1
