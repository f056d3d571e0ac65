import json

import pytest


@pytest.fixture
def release(cli, tmp_path):
    (tmp_path / "edges.csv").write_text("u,v\n0,1\n1,2\n")
    assert cli("budget", tmp_path / "budget", "--epsilon", 2).code == 0
    usual = ["--vertices", 3, "--budget", tmp_path / "budget"]
    return lambda *words: cli("release", tmp_path / "edges.csv", *usual, *words)


def test_runs_are_listed_until_one_is_refused(cli, release, tmp_path):
    assert release("--epsilon", 1.5).code == 0
    refused = release("--epsilon", 1, "-o", tmp_path / "out", "--raw-output", tmp_path / "raw")
    assert (refused.code, refused.err.count("\n")) == (2, 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["budget", "edges.csv"]
    assert "Left:     epsilon 0.5, delta 0" in cli("budget", tmp_path / "budget").out
    figures = json.loads(cli("budget", tmp_path / "budget", "--json").out)
    assert (figures["spent"], len(figures["charges"])) == ({"epsilon": 1.5, "delta": 0}, 1)
    options = ["--vertices", 3, "--window", "1d", "--hop", "1d", "--epsilon", 1]
    assert "would be refused" in cli("plan", *options, "--budget", tmp_path / "budget").err


@pytest.mark.parametrize("flag", ["-o", "--raw-output"])
def test_no_output_overwrites_the_budget(cli, release, tmp_path, flag):
    assert release("--epsilon", 1, flag, tmp_path / "budget").code == 2
    assert "Runs:     0" in cli("budget", tmp_path / "budget").out


@pytest.mark.parametrize(
    "words", [["budget", "--epsilon", 9], ["new", "--delta", 0.1], ["new", "--epsilon", 0], ["new"]]
)
def test_a_refusal_is_one_line_and_makes_no_file(cli, release, tmp_path, words):
    outcome = cli("budget", tmp_path / words[0], *words[1:])
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert not (tmp_path / "new").exists()
