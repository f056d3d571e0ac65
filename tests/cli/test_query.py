import json

import numpy as np
import pytest

NAMED = 'u,v,w\n"Snow, Jon",Arya,2\nArya,"the ""Hound""",3\n007,7,1\n'
FIELDS = {
    "cut --set 0,1 --other 2": {"value", "error_bound", "interval"},
    "spectrum -k 3": {"smallest", "largest", "normalized"},
    "clusters -k 2": {"labels"},
    "eigenmap -k 2 --end largest": {"coordinates", "eigenvalues"},
    "resistance --pair 0,1": {"value"},
    "max-cut": {"value", "set"},
    "max-cut --method sdp": {"value", "set", "upper_bound"},
    "sparsest-cut": {"value", "set"},
    "expansion --method sdp": {"value", "set", "lower_bound"},
}


@pytest.fixture
def named(tmp_path):
    (tmp_path / "named.csv").write_text(NAMED)
    return tmp_path / "named.csv"


@pytest.fixture
def query(cli):
    def answer(*words):
        outcome = cli("query", *words)
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return answer


@pytest.mark.parametrize("method", ["auto", "priv-graph", "priv-sparsify", "sketch", "cut"])
def test_every_kind_answers_on_every_method(cli, query, tmp_path, method):
    graph, release = tmp_path / "graph.csv", tmp_path / "release.jsonl"
    graph.write_text(
        "u,v\n" + "".join(f"{u},{v}\n" for u in range(8) for v in range(u) if u - v < 3)
    )
    delta = 0 if method in ("auto", "cut") else 1e-6
    options = "--vertices", 8, "--epsilon", 5, "--delta", delta, "--method", method
    assert cli("release", graph, *options, "-o", release).code == 0
    for words, fields in FIELDS.items():
        kind, *rest = words.split()
        answered = query(kind, release, *rest).keys() - {"structure", "note"}
        assert answered == fields | {"sequence", "window"}
    published = json.loads(release.read_text())
    weight = sum(w for u, _, w in published["edges"] if u == "0") - 7 * published.get("overlay", 0)
    assert query("cut", release, "--set", 0)["value"] == pytest.approx(weight)


def test_names_are_quoted_as_in_csv(query, named):
    assert query("cut", named, "--set", '"Snow, Jon", 007') == {"value": 3}
    assert query("cut", named, "--set", "Arya", "--other", '"the ""Hound"""') == {"value": 3}
    assert query("cut", named, "--set", "Arya", "--simple") == {"value": 2}
    assert query("resistance", named, "--pair", "Arya,7") == {"value": None}


def test_the_last_release_is_the_default(cli, query, tmp_path):
    events, releases = tmp_path / "events.csv", tmp_path / "releases.jsonl"
    events.write_text("u,v\n" + "0,1\n" * 500 + "1,2\n" * 500)
    options = "--vertices", 3, "--window", 500, "--hop", 500, "--epsilon", 5
    assert cli("window", events, *options, "-o", releases).code == 0
    assert query("cut", releases, "--set", 0)["value"] < 50
    assert query("cut", releases, "--set", 0, "--sequence", 0)["value"] > 450


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cut", "--set", "Sansa"], "unknown vertex 'Sansa'"),
        (["cut", "--set", "7", "--other", "7"], "overlap"),
        (["cut", "--set", '"Snow'], "quote"),
        (["cut", "--set", ""], "at least one vertex"),
        (["cut"], "--set"),
        (["resistance", "--pair", "7"], "expected 2 vertices"),
        (["clusters", "-k", "6"], "5 vertices"),
        (["spectrum", "-k", "-1"], "at least 1"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_file(cli, named, tmp_path, words, message):
    outcome = cli("query", words[0], named, *words[1:], "-o", tmp_path / "answer.json")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert list(tmp_path.iterdir()) == [named]


def test_points_lead_to_an_eigenmap(cli, query, tmp_path):
    points, graph = tmp_path / "points.csv", tmp_path / "graph.csv"
    points.write_text("id,x,y\n" + "".join(f"p{i},{i},0\n" for i in range(6)) + "far,99,99\n")
    outcome = cli("neighbours", points, "--radius", 1.5, "--heat", 2, "-o", graph)
    assert "one pair's weight, not a point" in outcome.err
    assert "1 of 7 points have no neighbour" in outcome.err
    assert query("cut", graph, "--set", "p0")["value"] == pytest.approx(np.exp(-0.5))
    line = np.ravel(list(query("eigenmap", graph, "-k", 1)["coordinates"].values()))
    assert abs(np.sign(np.diff(line)).sum()) == 5
