import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.core.sparsify.sample import sample_edges
from hushgraph.core.sparsify.strengths import connectivity_bounds
from tests.core.sparsify.graphs import complete, random_graph, spectral_range, two_cliques


def test_degrees_are_kept_and_the_draw_follows_the_generator():
    graph = random_graph(100, 3000)
    first, again, other = (sample_edges(graph, 1200, np.random.default_rng(s)) for s in (1, 1, 2))
    assert first.edge_count == 1200
    assert first.degrees() == pytest.approx(graph.degrees(), rel=1e-8)
    assert first.edges() == again.edges() != other.edges()


@given(st.integers(3, 30), st.integers(0, 120), st.integers(0, 20), st.integers(0, 10**6))
def test_any_budget_that_can_keep_the_components_does(n, m, spare, seed):
    graph = random_graph(n, m, (-9, 9) if seed % 2 else (0, 0), seed)
    count = nx.number_connected_components(graph.to_networkx())
    sample = sample_edges(graph, n - count + spare, np.random.default_rng(seed))
    assert sample.edge_count == min(graph.edge_count, n - count + spare)
    assert nx.number_connected_components(sample.to_networkx()) == count
    assert np.isfinite(sample.w).all()
    assert (sample.w > 0).all()


def test_connectivity_bounds_are_below_the_minimum_cuts_and_not_trivial():
    graph = random_graph(20, 120)
    network, bounds = graph.to_networkx(), connectivity_bounds(graph)
    cuts = [nx.minimum_cut_value(network, u, v, capacity="weight") for u, v, _ in graph.edges()]
    assert (bounds <= np.array(cuts) + 1e-9).all()
    assert (bounds >= graph.w).all()
    assert (graph.w / bounds).sum() < 2 * graph.vertex_count


def test_sampling_loads_no_compiler_or_convex_solver():
    code = (
        "import sys, hushgraph.core.sparsify.sample, hushgraph.core.static.release;"
        "print(sorted({'numba', 'cvxpy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("graph", [complete(200), two_cliques(100)])
def test_a_draw_that_falls_apart_is_rejoined_without_losing_the_weight(graph):
    sample = sample_edges(graph, 300, np.random.default_rng(0))
    assert sample.edge_count == 300
    assert np.linalg.norm(sample.degrees() - graph.degrees()) < 0.3 * np.linalg.norm(
        graph.degrees()
    )
    assert spectral_range(graph, sample)[0] > 0.01
