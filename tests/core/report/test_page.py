import json
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from msgspec.structs import replace as changed

from hushgraph.core.base.errors import InputError
from hushgraph.core.releases.release import Privacy, Window
from hushgraph.core.report.page import render_report
from hushgraph.core.report.statement import privacy_statement
from tests.core.query.graphs import graph_of, laplacian_of, numbered, overlaid, release_of

EVENT = Privacy(1.0, 0.0, "laplace", "event", "public")


def cliques(groups, sequence=0):
    """A window in which vertices of the same group are joined."""
    weights = np.equal.outer(groups, groups) + 0.01
    window = Window("events", 100 * sequence, 100 * sequence + 100)
    return release_of(graph_of(weights), sequence=sequence, window=window, privacy=EVENT)


def frames(releases, **options):
    page = render_report(releases, **options)
    return json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["frames"]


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
    [frame] = frames([overlaid(weights, 10.0)])
    expected = np.linalg.eigvalsh(laplacian_of(weights))
    assert frame["smallest"] == pytest.approx(expected, abs=1e-5)
    assert len(frame["edges"]) == 2 * 3


@pytest.mark.parametrize(
    ("privacy", "fields", "words", "caution"),
    [
        ({}, {}, "more than 2.72 times", False),
        ({}, {}, "number of events is public", False),
        ({"delta": 1e-6}, {}, "a probability of 1e-06", False),
        ({"protects": "pair-hop", "weight": 5}, {}, "one hop (capped at weight 5)", False),
        ({"protects": "pair"}, {"window": None}, "one pair's weight by up to 1", False),
        ({"mechanism": "randomized-response"}, {"window": None}, "any one edge", False),
        ({}, {"window": Window("seconds", 0, 60)}, "Adding or removing any one", False),
        ({"vertices": "inferred"}, {}, "vertices is not protected", True),
        ({"time_range": "inferred"}, {}, "time range is not protected", True),
        ({"epsilon": 1e6}, {}, "protects very little", True),
        ({}, {"filler_share": 0.8}, "80% of the weight is filler", True),
    ],
)
def test_the_statement_says_what_is_and_is_not_protected(privacy, fields, words, caution):
    release = replace(cliques([0, 1]), privacy=changed(EVENT, **privacy), **fields)
    points = privacy_statement([release])
    [point] = [point for point in points if words in point.title + point.text]
    assert point.caution == caution == any(point.caution for point in points)


def test_two_runs_in_one_file_are_called_out():
    assert "add up" in privacy_statement([cliques([0, 1])] * 2)[0].text


@pytest.mark.parametrize(
    ("count", "k", "message"), [(0, None, "no releases"), (1, 0, "from 1"), (1, 3, "2 vertices")]
)
def test_bad_input_is_named(count, k, message):
    with pytest.raises(InputError, match=message):
        render_report([cliques([0, 1])] * count, k=k)
