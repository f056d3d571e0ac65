"""Method `communities`: its budget, and what it finds."""

import math

import networkx as nx
import numpy as np
import pytest

from hushgraph.core import HushgraphError, as_graph, release_graph
from hushgraph.core.curate.static.group_counts import GroupCounts
from hushgraph.core.model.graph import Graph
from hushgraph.core.privacy.grid import Grid
from tests.core.sparsify.graphs import numbered


def release(graph, seed=0, **options):
    chosen = {"vertices": graph.vertex_count, "epsilon": 1, "method": "communities"} | options
    return release_graph(graph, randomness=np.random.default_rng(seed), **chosen)


@pytest.fixture
def sums(monkeypatch):
    """Each exact array that gets noise, with the noise that it got."""
    seen, noisy = [], GroupCounts._noisy

    def watched(self, exact, scale):
        result = noisy(self, exact, scale)
        seen.append((exact.copy(), result - exact))
        return result

    monkeypatch.setattr(GroupCounts, "_noisy", watched)
    return seen


@pytest.mark.parametrize(("epsilon", "weight"), [(1, 1), (0.3, 2.5)])
def test_the_noise_that_was_drawn_pays_for_the_budget(sums, epsilon, weight):
    degrees, counts, flows = [], [], []
    for seed in range(30):
        sums.clear()
        release(numbered(150), seed, epsilon=epsilon, max_weight=weight, max_edges=200)
        degrees.append(sums[0][1])
        counts += [noise.ravel() for _, noise in sums[1:-1]]
        flows.append(sums[-1][1])
    # The mean size of Laplace noise is its scale. A step is a thousandth.
    scales = [np.abs(np.concatenate(noise)).mean() / 1000 for noise in (degrees, counts, flows)]
    spent = weight * np.array([2, 1, 1]) / scales
    assert spent.sum() == pytest.approx(epsilon, rel=0.015)
    assert spent / epsilon == pytest.approx([0.2, 0.75, 0.05], rel=0.08)


@pytest.mark.parametrize("seed", range(5))
def test_one_pair_moves_two_degrees_one_count_and_one_flow(sums, seed):
    rng, n = np.random.default_rng(seed), 9
    u, v = np.triu_indices(n, 1)
    weights, groups = rng.integers(0, 3, len(u)).astype(float), rng.integers(0, 3, n)
    batches = np.split(rng.permutation(n), [1, 3, 6])

    def exact(w):
        sums.clear()
        counts = GroupCounts(Graph.from_pairs(range(n), u, v, w), Grid.protecting(1, 1), rng)
        for batch in batches:
            counts.into_groups(batch, groups, 3)
        counts.flows(groups, 3)
        arrays = [values.ravel() for values, _ in sums]
        return arrays[0], np.concatenate(arrays[1:-1]), arrays[-1]

    before, batch_of = exact(weights), {k: b for b, ks in enumerate(batches) for k in ks}
    for pair, change in enumerate(np.eye(len(u))):
        moved = [np.abs(a - b).sum() for a, b in zip(exact(weights + change), before, strict=True)]
        assert moved == [2000, 1000 * (batch_of[u[pair]] != batch_of[v[pair]]), 1000]


def test_nothing_can_be_measured_twice():
    counts = GroupCounts(numbered(4), Grid.protecting(1, 1), np.random.default_rng(0))
    groups = np.zeros(4, np.int64)
    counts.into_groups(np.array([0]), groups, 1)
    for batch in [1, 0], [2, 2], [3, -1]:
        with pytest.raises(HushgraphError, match="twice"):
            counts.into_groups(np.array(batch), groups, 1)
    counts.flows(groups, 1)
    with pytest.raises(HushgraphError, match="twice"):
        counts.flows(groups, 1)


def test_it_finds_planted_communities_that_noise_on_pairs_drowns():
    graph = as_graph(nx.planted_partition_graph(4, 200, 0.25, 0.004, seed=1))

    def inside(network):
        return network.w[network.u // 200 == network.v // 200].sum() / network.w.sum()

    found = release(graph)
    assert found.structure
    assert inside(found.network) > 0.5  # A quarter of all pairs are inside.
    assert found.network.w.sum() == pytest.approx(graph.w.sum(), rel=0.03)
    assert (found.privacy.delta, found.privacy.mechanism) == (0, "laplace")


def test_the_total_is_unbiased_and_an_empty_graph_has_no_structure():
    releases = [release(numbered(40), seed) for seed in range(100)]
    scores = np.array([r.total.value / r.total.sd for r in releases])
    assert abs(scores.mean()) < 3 / math.sqrt(len(scores))
    assert scores.std() == pytest.approx(1, abs=0.2)
    assert sum(r.structure for r in releases) <= 3


@pytest.mark.parametrize("max_edges", [59, 60, 100])
def test_it_keeps_to_the_budget_of_edges(max_edges):
    graph = as_graph(nx.gnp_random_graph(60, 0.3, seed=1))
    assert 0 < release(graph, max_edges=max_edges).network.edge_count <= max_edges


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({}, "communities"),
        ({"simple": False}, "auto"),
        ({"vertices": 299}, "auto"),
        ({"epsilon": 3}, "auto"),
        ({"engine": "dense"}, "auto"),
        ({"self_loops": "keep"}, "auto"),
    ],
    ids=str,
)
def test_auto_picks_it_by_public_settings_alone(options, method):
    chosen = {"vertices": 300, "epsilon": 1, "simple": True} | options
    for edges in [(0, 1, 1)], [(0, 1, 900), (1, 2, 40)]:
        assert release_graph(edges, **chosen).method == method
