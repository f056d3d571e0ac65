import json

import pytest


@pytest.fixture
def edges(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("u,v,w\n3,1,900\n1,3,100\n0,2,5\n2,2,7\n")
    return path


@pytest.mark.parametrize("method", ["auto", "priv-graph", "priv-sparsify", "sketch", "cut"])
def test_each_method_writes_one_release(cli, edges, method):
    words = ["--vertices", 6, "--epsilon", 1, "--delta", 1e-6, "--method", method, "--simple"]
    outcome = cli("release", edges, *words)
    [release] = map(json.loads, outcome.out.splitlines())
    assert (outcome.code, release["method"], release["vertices"]) == (0, method, list("012345"))
    assert not {"window", "checkpoints"} & set(release)
    assert "spends its own epsilon" in outcome.err


def test_repeated_pairs_add_up_and_are_not_clipped(cli, edges):
    outcome = cli("release", edges, "--vertices", "infer", "--epsilon", 9, "--max-weight", 2)
    release = json.loads(outcome.out)
    assert max(release["edges"], key=lambda e: e[2]) == ["1", "3", pytest.approx(1000, abs=15)]
    assert (release["privacy"]["vertices"], release["privacy"]["weight"]) == ("inferred", 2)
    assert outcome.err.count("inferred") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--vertices", 3], "line 2"),
        (["--vertices", 6, "--method", "cut"], "--simple"),
        (["--vertices", 6, "--simple", "--max-weight", 0.01], "cannot hide"),
        (["--vertices", 6, "--method", "sketch"], "delta"),
        (["--vertices", 6, "--max-edges", 2], "too small"),
        (["--vertices", 5000, "--method", "priv-sparsify", "--delta", 1e-6], "use method auto"),
        ([], "--vertices"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(cli, edges, tmp_path, words, message):
    outcome = cli("release", edges, "--epsilon", 1, *words, "-o", tmp_path / "out.jsonl")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["edges.csv"]
