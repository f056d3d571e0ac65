import json
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.releases.release import Privacy, Window
from hushgraph.core.report.page import render_report
from tests.core.query.graphs import graph_of, laplacian_of, numbered, overlaid, release_of

EVENT = Privacy(1.0, 0.0, "laplace", "event", "public")


def cliques(groups, sequence=0):
    """A window in which vertices of the same group are joined."""
    weights = np.equal.outer(groups, groups) + 0.01
    window = Window("events", 100 * sequence, 100 * sequence + 100)
    return release_of(graph_of(weights), sequence=sequence, window=window, privacy=EVENT)


def drawing_of(releases, **options):
    page = render_report(releases, **options)
    return json.loads(re.search(r'application/json">(.*?)</script>', page)[1])


def frames(releases, **options):
    return drawing_of(releases, **options)["frames"]


def test_only_the_vertex_that_moves_changes_colour_and_place():
    groups = np.repeat([0, 1, 2], 8)
    before, after = frames([cliques(groups), cliques([2, *groups[1:]], 1)])
    assert np.flatnonzero(np.not_equal(before["colours"], after["colours"])).tolist() == [0]
    assert after["colours"][0] == after["colours"][-1]
    moves = np.abs(np.subtract(before["places"], after["places"])).reshape(-1, 2).max(axis=1)
    assert moves[0] > 40
    assert moves[1:].max() <= 1


def test_the_number_of_colours_follows_clear_changes_unless_it_is_given():
    releases = [cliques(np.repeat([0, 1], 12)), cliques(np.repeat([0, 1, 2, 3], 6), 1)]
    assert [len(set(frame["colours"])) for frame in frames(releases)] == [2, 4]
    assert [len(set(frame["colours"])) for frame in frames(releases, k=3)] == [3, 3]


def test_a_large_graph_is_cut_down_to_its_hubs_and_heavy_edges():
    graph = numbered(nx.barabasi_albert_graph(2500, 4, seed=0))
    graph.w[-1] = 2
    page = render_report([release_of(graph)])
    drawing = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    [frame] = drawing["frames"]
    assert (len(frame["vertices"]), len(frame["edges"])) == (1000, 2 * 2500)
    assert {str(graph.degrees().argmax()), str(graph.v[-1])} <= set(drawing["names"])
    assert len(page) < 150_000


def test_the_spectrum_is_drawn_without_the_overlay():
    weights = nx.to_numpy_array(nx.path_graph(4))
    drawing = drawing_of([overlaid(weights, 10.0)])
    [frame], [entry] = drawing["frames"], drawing["entries"]
    expected = np.linalg.eigvalsh(laplacian_of(weights))
    assert entry["smallest"] == pytest.approx(expected, abs=1e-5)
    assert len(frame["edges"]) == 2 * 3


@pytest.mark.parametrize(
    ("count", "k", "message"), [(0, None, "no releases"), (1, 0, "from 1"), (1, 3, "2 vertices")]
)
def test_bad_input_is_named(count, k, message):
    with pytest.raises(InputError, match=message):
        render_report([cliques([0, 1])] * count, k=k)


def test_two_runs_are_called_out_and_not_compared():
    releases = [cliques([0, 0, 1], 0), cliques([0, 0, 1], 1), cliques([0, 0, 0], 1)]
    assert "ε and δ add up" in render_report(releases)
    entries = drawing_of(releases)["entries"]
    assert [(e.get("run", 0), "score" in e) for e in entries] == [(0, False), (0, True), (1, False)]
    assert "ε and δ add up" not in render_report(releases[:2] * 2)


@pytest.mark.parametrize(
    ("name", "words", "title"),
    [("graph", [], "calls"), ("school", [], "school"), ("school", ["--title", "A&B"], "A&amp;B")],
)
def test_the_title_is_the_name_of_the_graph_or_of_the_file(cli, tmp_path, name, words, title):
    (path := tmp_path / "calls.jsonl").write_bytes(replace(cliques([0, 1]), graph=name).to_json())
    assert f"<h1>{title}</h1>" in cli("report", path, *words).out


def test_a_roster_that_lacks_vertices_says_which():
    with pytest.raises(InputError, match="lacks 1 of the 2 vertices: '1'"):
        render_report([cliques([0, 1])], groups={0: "a"})
