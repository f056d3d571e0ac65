import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.linalg import laplacian_solver as solver
from hushgraph.core.linalg.coordinates import Coordinates
from hushgraph.core.query.resistance import effective_resistances
from hushgraph.core.sparsify.resistances import (
    approximate_resistances,
    exact_resistances,
    pair_resistance,
)
from tests.core.sparsify.graphs import numbered, random_graph, rational_resistance, two_cliques


@given(st.integers(2, 8), st.integers(0, 14), st.integers(0, 10**6))
def test_resistances_match_exact_fractions_for_weights_from_1e_minus_9_to_1e9(n, m, seed):
    graph = random_graph(n, m, (-9, 9), seed)
    expected = rational_resistance(graph, 0, 1)
    assert pair_resistance(graph, 0, 1) == (expected and pytest.approx(expected, rel=1e-9, abs=0))
    across = [rational_resistance(graph, u, v) for u, v in zip(graph.u, graph.v, strict=True)]
    assert exact_resistances(Coordinates(graph)) == pytest.approx(across, rel=1e-8, abs=0)


def test_a_light_bridge_between_heavy_cliques():
    graph = two_cliques(40, inside=1e9, bridge=1e-9)
    assert pair_resistance(graph, 5, 50) == pytest.approx(1e9, rel=1e-9)
    assert pair_resistance(graph, 45, 50) == pytest.approx(2 / 40 / 1e9, rel=1e-9, abs=0)


def test_a_long_path_adds_its_resistances():
    weights = 10 ** np.random.default_rng(0).uniform(-9, 9, 999)
    path = numbered(1000, range(999), range(1, 1000), weights)
    assert pair_resistance(path, 0, 999) == pytest.approx((1 / weights).sum(), rel=1e-9)


def test_one_vertex_and_separate_components():
    graph = numbered(5, [0, 2], [1, 3])
    assert pair_resistance(graph, 4, 4) == 0
    assert pair_resistance(graph, 0, 2) is None
    assert pair_resistance(graph, 0, 4) is None


@pytest.mark.parametrize("decades", [(0, 1), (-9, 9)])
def test_approximate_resistances_are_close_and_unbiased(decades):
    coordinates = Coordinates(random_graph(400, 2000, decades))
    approximate = approximate_resistances(coordinates, np.random.default_rng(1), projections=256)
    errors = approximate / exact_resistances(coordinates) - 1
    assert np.sqrt(np.mean(errors**2)) < (0.015 if decades == (0, 1) else 0.08)
    assert abs(errors.mean()) < 0.02


def test_a_bottleneck_is_solved_for_rather_than_projected():
    cliques = two_cliques(30)
    graph = numbered(60, [*cliques.u, 1], [*cliques.v, 31])
    coordinates, crossing = Coordinates(graph), (graph.u < 30) & (graph.v >= 30)
    approximate = approximate_resistances(coordinates, np.random.default_rng(0))
    assert approximate[crossing] == pytest.approx(
        exact_resistances(coordinates)[crossing], rel=1e-3
    )


def test_resistances_by_name():
    found = effective_resistances([("a", "b"), ("b", "c"), ("c", "a"), ("d", "c", 4)])
    triangle = dict.fromkeys([("a", "b"), ("a", "c"), ("b", "c")], 2 / 3)
    assert found == pytest.approx(triangle | {("c", "d"): 0.25})
    assert effective_resistances([]) == {}


def test_negative_weights_are_refused():
    with pytest.raises(InputError, match="negative"):
        pair_resistance(numbered(3, [0, 1], [1, 2], [1, -1]), 0, 2)


def test_a_solver_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(solver, "_MAX_ITERATIONS", 1)
    with pytest.raises(HushgraphError, match="did not converge"):
        pair_resistance(random_graph(200, 1000), 0, 1)
