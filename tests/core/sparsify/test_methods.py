import itertools

import networkx as nx
import numpy as np
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.sparsify import distortion, resistances
from hushgraph.core.sparsify.methods import sparsify_graph
from tests.core.sparsify.graphs import complete, numbered, random_graph, spectral_range, two_cliques

each_method = pytest.mark.parametrize("method", ["sample", "barrier", "cut"])


@each_method
def test_the_reported_distortion_is_the_true_one(method):
    graph = random_graph(40, 1500)
    result = sparsify_graph(graph, max_edges=350, method=method)
    assert result.graph.edge_count <= 350
    assert {e[:2] for e in result.graph.edges()} <= {e[:2] for e in graph.edges()}
    low, high = spectral_range(graph, result.graph)
    assert (result.distortion.low, result.distortion.high) == pytest.approx((low, high))
    assert 0.6 < low < 1 < high < 1.4


@each_method
@pytest.mark.parametrize("rho", [0.3, 0.6])
def test_rho_is_reached_with_fewer_edges(method, rho):
    graph = complete(50)
    kept = sparsify_graph(graph, rho=rho, method=method).graph
    low, high = spectral_range(graph, kept)
    assert 1 - rho <= low <= high <= 1 + rho
    assert kept.edge_count < min(graph.edge_count, 2 * 50 / rho**2)


@each_method
def test_a_rho_out_of_reach_keeps_the_whole_graph(method):
    graph = complete(8)
    assert sparsify_graph(graph, rho=1e-6, method=method).graph is graph


@pytest.mark.parametrize("degree", [2, 4, 9])
@pytest.mark.parametrize("graph", [complete(40), two_cliques(25), random_graph(40, 2000, (0, 3))])
def test_barrier_meets_the_bound_of_batson_spielman_and_srivastava(graph, degree):
    kept = sparsify_graph(graph, max_edges=degree * (graph.vertex_count - 1), method="barrier")
    low, high = spectral_range(graph, kept.graph)
    assert high / low <= ((degree**0.5 + 1) / (degree**0.5 - 1)) ** 2


@each_method
@pytest.mark.parametrize("graph", [two_cliques(6, 1e9, 1e-9), random_graph(12, 90, (-9, 9))])
def test_every_cut_is_within_the_distortion_for_extreme_weights(method, graph):
    result = sparsify_graph(graph, max_edges=24, method=method)
    sides = np.array(list(itertools.product([0, 1], repeat=12)))[1:-1]
    true, kept = ((sides[:, g.u] != sides[:, g.v]) @ g.w for g in (graph, result.graph))
    assert 0.3 < result.distortion.low <= (kept / true).min() + 1e-9
    assert (kept / true).max() - 1e-9 <= result.distortion.high < 2


@each_method
def test_the_least_budget_gives_a_spanning_forest_and_one_less_is_refused(method):
    network = nx.disjoint_union_all([nx.complete_graph(9), nx.wheel_graph(7), nx.empty_graph(3)])
    kept = sparsify_graph(network, max_edges=14, method=method).graph
    assert kept.vertex_count == 19
    assert nx.number_connected_components(kept.to_networkx()) == 5
    with pytest.raises(InputError, match=r"too small to keep .* connected.* 14 edges"):
        sparsify_graph(network, max_edges=13, method=method)


@each_method
@pytest.mark.parametrize("goal", [{"max_edges": 5}, {"rho": 0.9}])
@pytest.mark.parametrize(
    "graph",
    [numbered(0), numbered(4), numbered(2, [0], [1], [1e-9]), numbered(6, [0] * 5, range(1, 6))],
)
def test_a_graph_with_nothing_to_drop_comes_back_unchanged(method, goal, graph):
    result = sparsify_graph(graph, method=method, **goal)
    assert result.graph is graph
    assert result.distortion.rho == 0


def test_the_iterative_path_for_large_graphs_agrees_with_the_dense_reference(monkeypatch):
    monkeypatch.setattr(resistances, "_EXACT_VERTICES", 0)
    monkeypatch.setattr(distortion, "_DENSE_VERTICES", 0)
    graph = random_graph(200, 5000)
    result = sparsify_graph(graph, max_edges=2500)
    low, high = spectral_range(graph, result.graph)
    assert low - 0.01 < result.distortion.low <= low
    assert high <= result.distortion.high < high + 0.01
    assert result.distortion.rho < 0.35


def test_tables_and_matrices_give_the_same_result():
    graph = random_graph(15, 100)
    results = [sparsify_graph(g, max_edges=40) for g in (graph, graph.edges(), graph.adjacency())]
    assert results[0].graph.edges() == results[1].graph.edges() == results[2].graph.edges()


def test_barrier_refuses_a_large_graph_and_names_the_method_that_scales():
    with pytest.raises(InputError, match="use method sample"):
        sparsify_graph(random_graph(3000, 20000), max_edges=9000, method="barrier")


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({}, "either"),
        ({"max_edges": 9, "rho": 0.5}, "either"),
        ({"max_edges": -1}, "max-edges"),
        ({"max_edges": 7.5}, "max-edges"),
        ({"rho": 0}, "rho"),
        ({"rho": 1}, "rho"),
        ({"rho": float("nan")}, "rho"),
        ({"rho": 0.5, "method": "best"}, "method"),
    ],
)
def test_bad_goals(goal, message):
    with pytest.raises(InputError, match=message):
        sparsify_graph(complete(5), **goal)


@pytest.mark.parametrize("graph", [random_graph(200, 5000), two_cliques(60), complete(5)])
@pytest.mark.parametrize("goal", [{"rho": 0.4}, {"max_edges": 1500}])
def test_a_measurement_that_was_given_up_is_never_the_one_reported(monkeypatch, graph, goal):
    monkeypatch.setattr(distortion, "_DENSE_VERTICES", 0)
    result = sparsify_graph(graph, **goal)
    low, high = spectral_range(graph, result.graph)
    assert result.distortion.low - 1e-9 <= low <= high <= result.distortion.high + 1e-9
    assert result.distortion.rho <= goal.get("rho", 1)


def test_barrier_tunes_its_weights_before_it_spends_more_edges():
    graph = two_cliques(60)
    barrier, sample = (sparsify_graph(graph, rho=0.5, method=m) for m in ("barrier", "sample"))
    assert barrier.distortion.rho <= 0.5
    assert barrier.graph.edge_count < 0.92 * sample.graph.edge_count


def test_a_rough_measurement_that_flatters_cannot_break_rho(monkeypatch):
    monkeypatch.setattr(distortion, "_DENSE_VERTICES", 0)
    monkeypatch.setattr(distortion, "_ROUGH_STEPS", 1)
    graph = random_graph(200, 5000)
    low, high = spectral_range(graph, sparsify_graph(graph, rho=0.4).graph)
    assert 0.6 <= low < 1 < high <= 1.4
