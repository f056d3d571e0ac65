from dataclasses import replace

import numpy as np
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.synthetic import shifting_communities
from hushgraph.core.query.flows import flows
from tests.core.query.graphs import graph_of, overlaid, random_weights, release_of
from tests.core.window.streams import run, true_graph

ROSTER = {vertex: "ab"[vertex % 2] for vertex in range(6)}


def test_flows_are_the_sums_of_blocks():
    weights = random_weights(6, 0)
    sums = [weights[::2, ::2].sum() / 2, weights[::2, 1::2].sum(), weights[1::2, 1::2].sum() / 2]
    exact = flows(graph_of(weights), ROSTER)
    assert [flow[:2] for flow in exact] == [("a", "a"), ("a", "b"), ("b", "b")]
    assert np.allclose([flow[2:] for flow in exact], np.repeat(sums, 3).reshape(3, 3))
    assert [flow.value for flow in flows(overlaid(weights, 3.0), ROSTER)] == pytest.approx(sums)


@pytest.mark.parametrize("roster", [None, ROSTER])
def test_a_release_of_groups_gives_its_cells(roster):
    network = replace(graph_of(np.full((2, 2), 5.0)), names=["a", "b"])
    found = flows(release_of(network, within=np.array([7.0, 9.0])), roster)
    assert [flow[:3] for flow in found] == [("a", "a", 7), ("a", "b", 5), ("b", "b", 9)]
    assert all(flow.low < flow.value < flow.high for flow in found)


def test_intervals_cover_the_truth():
    events = shifting_communities(60, [(24_000, 5)], mixing=0.2, rng=np.random.default_rng(0))
    roster = {vertex: vertex // 12 for vertex in range(60)}
    covered = [
        flow.low <= truth.value <= flow.high < truth.value + 400
        for release in run(events, vertices=60, window=6000, hop=2000, epsilon=1)
        for flow, truth in zip(
            flows(release, roster), flows(true_graph(events, release), roster), strict=True
        )
    ]
    assert np.mean(covered) >= 0.9


def test_a_roster_that_lacks_vertices_says_which():
    network = replace(graph_of(np.ones((4, 4))), names=["0", "x", "y", "(other)"])
    with pytest.raises(InputError, match=r"lacks 2 of the 4 vertices: 'x', 'y'$"):
        flows(network, ROSTER)
    assert flows(network, ROSTER | {"x": "a", "y": "a"})[1][:3] == ("a", "(other)", 3)
    with pytest.raises(InputError, match="need --groups"):
        flows(network)
