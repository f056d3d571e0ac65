import json

import pytest


@pytest.fixture
def events(tmp_path):
    rows = (f"{i % 3},{(i + 1) % 3},{1_700_000_000 + 7 * i % 600}\n" for i in range(600))
    (tmp_path / "events.csv").write_text("u,v,t\n" + "".join(rows))
    return tmp_path / "events.csv"


@pytest.fixture
def releases(cli, events, tmp_path):
    options = "--vertices", 3, "--window", "4m", "--hop", "2m", "--epsilon", 1000
    assert cli("window", events, *options, "-o", tmp_path / "releases.jsonl").code == 0
    return tmp_path / "releases.jsonl"


def test_both_forms_say_that_they_are_not_private(cli, events, releases):
    table = cli("evaluate", events, releases).out
    assert table.startswith("NOT PRIVATE")
    assert "degrees only" in table
    answer = json.loads(cli("evaluate", events, releases, "--json", "--every", 2).out)
    assert answer["private"] is False
    assert [row["sequence"] for row in answer["releases"]] == [0, 2, 4]
    assert answer["release"]["spectral_error"] < 0.01


@pytest.mark.parametrize("simple", [[], ["--simple"]])
def test_a_static_release_is_measured_unclipped(cli, events, tmp_path, simple):
    release = tmp_path / "release.jsonl"
    cli("release", events, "--vertices", 3, "--epsilon", 1e4, *simple, "-o", release)
    answer = json.loads(cli("evaluate", events, release, "--json", *simple).out)
    assert answer["release"]["spectral_error"] < 0.01


def test_a_report_warns_of_an_inferred_time_range(cli, releases, tmp_path):
    assert cli("report", releases, "-o", tmp_path / "report.html").code == 0
    assert "The time range is not protected" in (tmp_path / "report.html").read_text("utf-8")


def test_events_are_not_releases(cli, events, tmp_path):
    for words in ["report", events], ["evaluate", events, events]:
        outcome = cli(*words, "-o", tmp_path / "out")
        assert (outcome.code, outcome.err.count("\n")) == (2, 1)
        assert "events.csv" in outcome.err
        assert not (tmp_path / "out").exists()


def test_caps_are_compared_with_a_warning(cli, events, tmp_path):
    capped = tmp_path / "capped.jsonl"
    options = "--vertices", 3, "--window", "2m", "--hop", "2m", "--epsilon", 1e6
    cli("window", events, *options, "--protect", "pair", "--cap", 10, "-o", capped)
    outcome = cli("evaluate", events, capped, "--caps", "5,100", "--json")
    assert "not private" in outcome.err
    rows = json.loads(outcome.out)["caps"]
    assert [(row["cap"], row["used"]) for row in rows] == [(5, False), (10, True), (100, False)]
    assert [row["pairs"]["from_cap"] > 0.5 for row in rows] == [True, True, False]
    assert "10 (used)" in cli("evaluate", events, capped, "--caps", "none").out
    for caps in "a,b", "0", "nan":
        refused = cli("evaluate", events, capped, "--caps", caps)
        assert (refused.code, refused.err.count("\n")) == (2, 1), refused.err


def test_a_max_weight_that_has_to_be_assumed_is_pointed_out(cli, tmp_path):
    events, releases = tmp_path / "events.csv", tmp_path / "releases.jsonl"
    events.write_text("u,v,w\n" + "0,1,2\n1,2,2\n" * 4)
    options = "--vertices", 3, "--window", 4, "--hop", 4, "--epsilon", 1000, "--pair-cap", 9
    cli("window", events, *options, "--max-weight", 2, "-o", releases)
    assert "max-weight" in cli("evaluate", events, releases).err
    assert cli("evaluate", events, releases, "--max-weight", 2).err == ""
