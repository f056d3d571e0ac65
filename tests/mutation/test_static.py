"""The measurements of static graphs, value by value."""

import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

from hushgraph.core import Graph, HushgraphError, HushgraphWarning, InputError
from hushgraph.core.curate.static import group_counts, names, pairs, sketch, totals, weights
from hushgraph.core.privacy.calibration import gaussian_sigma
from hushgraph.core.privacy.grid import Grid
from hushgraph.core.static.settings import OneHop
from tests.mutation.test_cells import events, vertex_of
from tests.mutation.test_noise import marked

GRID = Grid(2, 8, 0.5)
GRAPH = Graph.from_pairs("abcd", [0, 0, 1, 2], [1, 3, 2, 3], [1, 2, 4, 8.1])
STEPS = np.array([4, 0, 8, 16, 0, 32])
ROWS = [("a", "b", 0.0004), ("b", "a", 0.0004), ("a", "c", 5), ("b", "b", 2), ("x", "a", 3)]
ROWS = [(*row, "p") for row in [*ROWS, ("x", "y", 7), ("y", "y", 9), ("b", "c", 1e-9)]]


def one_hop(**options):
    return OneHop(window=1, hop=1, epsilon=1, **options)


def test_a_weight_is_checked_and_capped_where_it_is_rounded():
    def steps(w, **options):
        return weights.edge_steps(Graph("abc", GRAPH.u[:2], GRAPH.v[:2], w), GRID, **options)

    for bad in np.array([0, np.nan]), np.array([0, np.inf]), np.array([0, -0.1]), np.ma.ones(2):
        with pytest.raises(InputError):
            steps(bad)
    for weight, options, most in (2.0**48, {}, 2**50), (9, {"summed": 2**58}, 16):
        with pytest.warns(HushgraphWarning, match=f"{most / 4:.3g}".replace("+", ".")):
            found = steps(np.array([0.0, weight]), **options)
        assert (found.tolist(), found.dtype) == ([0, most], np.int64)


def test_gaussian_noise_reaches_every_pair(monkeypatch):
    monkeypatch.setattr(pairs, "gaussian", lambda _, count: np.arange(1.0, count + 1))
    noisy, sd = pairs.gaussian_pairs(GRAPH, GRID, 0.3, 1e-6, None), 9 * gaussian_sigma(0.3, 1e-6)
    assert noisy.weights.tolist() == ((STEPS + np.rint(sd * np.arange(1, 7))) / 4).tolist()
    assert (noisy.sd, noisy.rounding) == (sd / 4, 0.25)


@pytest.mark.parametrize(("epsilon", "rare"), [(0.5, math.exp(-0.5) / 2), (1e9, 2.0**-53)])
def test_randomized_response_turns_at_its_two_chances(monkeypatch, epsilon, rare):
    graph, grid = Graph.from_pairs("abcd", [0, 0, 0], [1, 2, 3]), Grid(1, 1, epsilon)
    last = rare if epsilon < 1 else 0
    drawn = np.array([last, rare * (1 + 1e-14) if epsilon < 1 else rare, 0.9, 0.4999, 0.5, 0.9])
    monkeypatch.setattr(pairs, "uniform", lambda *_: drawn)
    noisy = pairs.randomized_response(graph, grid, None)
    assert noisy.weights * (1 - 2 * rare) == pytest.approx([-1, 1, 1, -1, 1, 1])
    with pytest.raises(InputError):
        pairs.randomized_response(GRAPH, grid, None)


@pytest.mark.parametrize(("leverage", "epsilon"), [(0.02, 0.5), (0.001, 0.01), (0.3, 9)])
def test_the_delta_of_a_sketch_is_that_of_its_densities(monkeypatch, leverage, epsilon):
    points, step = np.linspace(0.01, 250, 20_000, retstep=True)
    narrow, wide = (stats.chi2.pdf(points, 40, scale=s) for s in (1, 1 + leverage))
    excess = [np.maximum(p - math.exp(epsilon) * q, 0) for p, q in [(narrow, wide), (wide, narrow)]]
    found = sketch.sketch_delta(40, leverage, epsilon)
    assert found == pytest.approx(max(map(sum, excess)) * step, rel=1e-3, abs=0)
    lower_tail = SimpleNamespace(chdtrc=lambda *_: 0.0, chdtr=special.chdtr)
    monkeypatch.setattr(sketch, "special", lower_tail)
    found = sketch.sketch_delta(40, leverage, epsilon)
    assert found == pytest.approx(sum(excess[0]) * step, rel=1e-2, abs=0)


def test_the_delta_of_a_sketch_is_rounded_up():
    assert 4e-11 < sketch.sketch_delta(40, 1e-13, 0) < 6e-11


def test_the_overlay_is_the_lightest_that_suffices():
    grid = Grid(2, 10**6, 1)
    plan = sketch.SketchPlan.calibrate(5, grid, 0.5, 1e-6)
    leverage = 2 * (2 + grid.unit) / (5 * plan.overlay)
    deltas = [sketch.sketch_delta(205, leverage * more, 0.5) for more in (1 + 9e-6, 1 + 2e-5)]
    assert (plan.rows, deltas[0] <= 1e-6 < deltas[1]) == (205, True)
    assert sketch.SketchPlan.calibrate(5, GRID, 1e9, 0.5).overlay == 4 * GRID.unit
    for budget in (1, 1e-251), (1e-12, 1e-12):
        with pytest.raises(InputError):
            sketch.SketchPlan.calibrate(5, grid, *budget)


def test_a_row_of_the_sketch_is_a_projection_of_the_overlaid_graph(monkeypatch):
    white = np.random.default_rng(0).normal(size=6)
    monkeypatch.setattr(sketch, "gaussian", lambda *_: white)
    found = sketch.sketch_graph(GRAPH, GRID, sketch.SketchPlan(2, 9.0), None)
    (u, v), flows = np.triu_indices(4, 1), np.sqrt(STEPS / 4 + 9) * white
    row = np.bincount(u, flows, 4) - np.bincount(v, flows, 4)
    assert found.tolist() == [(np.rint(row / (3 / 64)) * (3 / 64)).tolist()] * 2


def test_each_sum_of_communities_has_its_noise_and_is_measured_once(monkeypatch):
    monkeypatch.setattr(group_counts, "discrete_laplace", marked)
    counts, groups = group_counts.GroupCounts(GRAPH, GRID, None), np.array([1, 0, 1, 0])
    scales = counts.scales
    assert (18 / scales.degree, 9 / scales.count, 9 / scales.flow) == pytest.approx(
        (0.1, 0.375, 0.025)
    )
    assert (counts.degrees - marked(None, scales.degree, 4)).tolist() == [12, 20, 48, 40]
    for batch, exact in ([2, 1], [0, 0, 0, 0]), ([3, 0], [0, 32, 4, 0]):
        for twice in [[batch[0], batch[0] - 4], [0, 2]][: 1 + (3 in batch)]:
            with pytest.raises(HushgraphError):
                counts.into_groups(np.array(twice), groups, 2)
        noisy = counts.into_groups(np.array(batch), groups, 2)
        assert (noisy.ravel() - marked(None, scales.count, 4)).tolist() == exact
    assert (counts.flows(groups, 2) - marked(None, scales.flow, 3)).tolist() == [0, 60, 0]
    with pytest.raises(HushgraphError):
        counts.flows(groups, 2)


def test_no_sum_of_weights_can_overflow():
    heavy = Graph.from_pairs(range(1024), [0], [1], [1e300])
    with pytest.warns(HushgraphWarning, match=r"1\.1e\+12"):
        group_counts.GroupCounts(heavy, GRID, np.random.default_rng(0))
    listed = {"vertices": 8191}, {"groups": dict.fromkeys(range(8191), "g")}
    for options, most in zip(listed, (2**49, 2**36), strict=True):
        settings = one_hop(**options)
        hop = totals.filled_hop([events(settings, [(0, 1, 1e300, "p")])], settings, simple=False)
        with pytest.warns(HushgraphWarning):
            assert hop.take().steps.tolist() == [most]
    with pytest.raises(InputError):
        totals.filled_hop([events(settings, [(0, 1, 1e308, "p")] * 2)], settings, simple=False)


@pytest.mark.parametrize("simple", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"vertices": list("abcxy")},
        {"vertices": list("abc"), "unknown": "other"},
        {"vertices": list("abc"), "unknown": "other", "self_loops": "keep"},
        {"vertices": "discover", "delta": 1e-6, "self_loops": "keep"},
    ],
    ids=str,
)
def test_a_pair_is_added_up_before_it_is_rounded(options, simple):
    settings = one_hop(**options)
    if settings.discovers:
        assert not len(
            totals.filled_hop([events(settings, ROWS)], settings, simple=simple).take().u
        )
        settings = settings.admitting(list("abc"))
    vertex, listed, sums = vertex_of(settings), settings.vertices.names, Counter()
    for u, v, w, _ in ROWS:
        if vertex(u) and vertex(v) and (u != v or settings.has_within):
            sums[tuple(sorted(listed.index(vertex(end)) for end in (u, v)))] += w
    sums = dict.fromkeys(sums, 1) if simple else sums
    first, second = (
        totals.filled_hop([events(settings, ROWS)], settings, simple=simple) for _ in range(2)
    )
    rows, graph = first.take(), totals.exact_graph(second)
    found = dict(zip(zip(rows.u, rows.v, strict=True), rows.steps, strict=True))
    assert found == {pair: round(1000 * w) for pair, w in sums.items() if w > 1e-6}
    assert (rows.names is not None) == (settings.unknown == "other")
    assert graph.edges() == sorted(
        ((listed[u], listed[v], w) for (u, v), w in sums.items() if u != v),
        key=lambda edge: (listed.index(edge[0]), listed.index(edge[1])),
    )
    for hop in first, second:
        with pytest.raises(HushgraphError):
            hop.take()


def test_a_capped_graph_is_bounded_as_a_window_is():
    settings = one_hop(vertices=list("abcxy"), protect="pair", cap=0.5)
    hop = totals.filled_hop([events(settings, ROWS)], settings, simple=False)
    assert totals.exact_graph(hop).w.tolist() == [0.001, 0.5, 0.5, 0.5]


@pytest.mark.parametrize(
    ("options", "simple", "expected"),
    [
        ({}, False, {"a": 9, "b": 1, "c": 5, "x": 10, "y": 7}),
        ({"self_loops": "keep"}, True, {"a": 3, "b": 3, "c": 2, "x": 2, "y": 2}),
        ({"protect": "pair", "cap": 1}, False, {"a": 2, "c": 1, "x": 2, "y": 1}),
    ],
)
def test_a_name_counts_once_for_each_protected_change(monkeypatch, options, simple, expected):
    monkeypatch.setattr(names, "admit", lambda cells, *_: cells)
    settings = one_hop(vertices="discover", delta=1e-6, **options)
    rows = [*ROWS, ("q", "r", 0, "p")]
    counts = names.NameCounts([events(settings, rows)], settings, simple=simple)
    cells = counts.admit(None)
    assert dict(zip(cells.strangers.to_pylist(), cells.counts, strict=True)) == expected
    with pytest.raises(HushgraphError):
        counts.admit(None)


def test_counts_of_many_names_and_of_a_heavy_pair(monkeypatch):
    monkeypatch.setattr(names, "admit", lambda cells, *_: cells)
    settings = one_hop(vertices="discover", delta=1e-6, self_loops="keep")
    rows = [(f"n{i}", f"n{i}", 1, "p") for i in range(70)] + [("x", "y", 1e9, "p")]
    cells = names.NameCounts([events(settings, rows)], settings, simple=False).admit(None)
    assert sorted(cells.counts) == [1] * 70 + [math.ceil(2**31 / 1001)] * 2
    assert cells.counts.dtype == np.int64
