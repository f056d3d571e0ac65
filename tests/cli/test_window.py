import json

import pytest

from hushgraph.core.window import spool

EXACT = ["--epsilon", "1e9"]
COUNT = ["--vertices", "3", "--window", "2", "--hop", "1", "--epsilon", "1"]


@pytest.fixture
def events(tmp_path):
    def write(text):
        (tmp_path / "events.csv").write_text(text)
        return tmp_path / "events.csv"

    return write


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def test_count_windows(cli, events):
    file = events("u,v,w\n0,1,1\n1,1,1\n2,1,0.5\n0,2,4\n1,0,1\n")
    done = cli("window", file, "--vertices", 3, "--window", 4, "--hop", 2, *EXACT)
    releases = lines(done.out)
    assert [(r["window"]["start"], r["window"]["end"]) for r in releases] == [
        (0, 2),
        (0, 4),
        (2, 5),
    ]
    assert releases[-1]["edges"] == [["0", "1", 1], ["0", "2", 1], ["1", "2", 0.5]]
    assert releases[-1]["privacy"] == {
        "hides": "weight",
        "epsilon": 1e9, "delta": 0, "mechanism": "laplace", "protects": "event",
        "vertices": "public",
    }  # fmt: skip
    for words in "above 10", "clipped", "another run":
        assert words in done.err


@pytest.mark.parametrize("run_events", [1, 1000])
def test_time_windows_over_an_unsorted_file(cli, events, monkeypatch, run_events):
    monkeypatch.setattr(spool, "_RUN_EVENTS", run_events)
    file = events("u,v,t\nb,c,245\nb,a,61\nc,a,119.5\na,b,240\n")
    done = cli("window", file, "--vertices", "infer", "--window", "2m", "--hop", "1m", *EXACT)
    releases = lines(done.out)
    assert [r["window"]["end"] for r in releases] == [120, 180, 240, 300]
    assert [len(r["edges"]) for r in releases] == [2, 2, 0, 2]
    assert releases[0]["vertices"] == ["a", "b", "c"]
    assert releases[0]["privacy"]["vertices"] == releases[0]["privacy"]["time_range"] == "inferred"
    assert "time range comes from the data" in done.err


def test_a_public_range_gives_the_same_schedule_whatever_the_events(cli, events):
    options = ["--vertices", 2, "--window", "1h", "--hop", "1h", "--epsilon", 1]
    options += ["--start", "1970-01-01T01:00Z", "--end", 4 * 3600]
    for rows in "", "0,1,4000\n", "0,1,5\n0,1,4000000000\n":
        releases = lines(cli("window", events(f"u,v,t\n{rows}"), *options).out)
        assert [r["window"]["start"] for r in releases] == [3600, 7200, 10800]
        assert "time_range" not in releases[0]["privacy"]


def test_one_far_off_time_does_not_start_an_endless_run(cli, events):
    file = events("u,v,t\n0,1,5\n0,1,4000000000\n")
    done = cli("window", file, "--vertices", 2, "--window", "1m", "--hop", "1m", "--epsilon", 1)
    assert (done.code, done.out) == (2, "")
    assert "--start and --end" in done.err


@pytest.mark.parametrize("row", ["0,9,1", "0,1,-1", "0,1,nan", "0"])
def test_a_bad_row_releases_nothing(cli, events, tmp_path, row):
    file, output = events(f"u,v,w\n0,1,1\n1,2,1\n{row}\n"), tmp_path / "out.jsonl"
    output.write_text("earlier")
    for destination in [], ["-o", output]:
        done = cli("window", file, *COUNT, *destination)
        assert (done.code, done.out, output.read_text()) == (2, "", "earlier")
        [message] = done.err.splitlines()
        assert "events.csv" in message
        assert "line 4" in message
    assert len(lines(cli("window", file, *COUNT, "--skip-bad").out)) == 2


def test_the_input_is_never_overwritten(cli, events):
    file = events("u,v\n0,1\n")
    done = cli("window", file, *COUNT, "-o", file)
    assert (done.code, file.read_text()) == (2, "u,v\n0,1\n")


def test_plan_warns_only_when_edges_drown(cli):
    options = ["--window", 60000, "--hop", 20000, "--epsilon", 1]
    roomy, crowded = (cli("plan", "--vertices", size, *options) for size in (100, 3000))
    assert (roomy.code, roomy.err) == (0, "")
    assert "laplace" in roomy.out
    assert "drown" in crowded.err
    assert "--epsilon" in crowded.err
    figures = json.loads(cli("plan", "--vertices", 100, *options, "--json").out)
    assert figures["pair_noise"] == pytest.approx(2.02 * 3**0.5, rel=0.01)
