import numpy as np
import pytest

from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.static.release import release_graph
from tests.core.window.streams import NO_NOISE, random_events, run, true_error, true_graph

KINDS = [{}, {"engine": "sparse"}, {"mechanism": "gaussian", "delta": 1e-6}]


def changing_events(size, count):
    """Communities, then a burst on one pair, then silence, then a star."""
    part, ones = count // 4, np.ones(count // 4, np.int64)
    spokes = np.arange(part) % size
    return Events.concatenate(
        [
            random_events(size, part, whole=False),
            Events(0 * ones, ones, 1.0 * ones),
            Events(ones, ones, 1.0 * ones),
            Events(0 * ones, spokes, 1.0 * ones),
        ]
    )


@pytest.mark.parametrize("options", [*KINDS, {"estimator": "raw"}, {"epsilon": 100, "rho": 0.5}])
@pytest.mark.parametrize(("size", "hops_per_window"), [(2, 1), (5, 20), (60, 1), (60, 8)])
def test_the_error_bound_holds(size, hops_per_window, options):
    events = changing_events(size, 6000)
    options = {"epsilon": 1} | options
    releases = run(events, vertices=size, window=100 * hops_per_window, hop=100, **options)
    assert np.mean([true_error(events, r) <= r.error_bound for r in releases]) >= 0.95


@pytest.mark.parametrize(
    ("options", "weight"), [({"max_weight": 80}, 1), ({"pair_cap": 1000}, 2 / 3), ({}, 0.5004)]
)
def test_the_error_bound_covers_rounding(options, weight):
    events = random_events(10, 5000)
    events = Events(events.u, events.v, events.w * weight)
    [release] = run(events, vertices=10, window=5000, hop=5000, epsilon=NO_NOISE, **options)
    assert true_error(events, release) <= release.error_bound


@pytest.mark.parametrize("options", KINDS)
def test_heavy_structure_survives(options):
    events = random_events(24, 40_000)
    last = run(events, vertices=24, window=20_000, hop=5000, epsilon=1, **options)[-1]
    truth = np.linalg.eigvalsh(true_graph(events, last).laplacian().toarray())
    assert true_error(events, last) < 0.06 * truth[-1]
    assert last.spectrum.smallest[2] < 0.4 * last.spectrum.smallest[3]


def test_the_fit_beats_the_raw_sums():
    events = random_events(150, 20_000, groups=10)
    options = {"vertices": 150, "window": 20_000, "hop": 2500, "epsilon": 1}
    fit, raw = (run(events, estimator=kind, **options)[-1] for kind in ("fit", "raw"))
    assert true_error(events, fit) < 0.7 * true_error(events, raw)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_a_release_keeps_its_budget_and_states_its_own_spectrum(engine):
    events = random_events(40, 30_000)
    [release] = run(
        events, vertices=40, window=30_000, hop=30_000, epsilon=1, max_edges=100, engine=engine
    )
    values = np.linalg.eigvalsh(release.laplacian().toarray())
    assert 90 <= len(release.edges) <= 100
    assert release.spectrum.smallest == pytest.approx(values[:8], abs=1e-8)
    assert release.spectrum.largest == pytest.approx(values[::-1][:8])
    assert true_error(events, release) <= release.error_bound


def test_light_edges_leave_filler_of_the_right_weight():
    size, count = 20_000, 100_000
    events = random_events(size, count)
    [release] = run(events, vertices=size, window=count, hop=count, epsilon=1)
    assert release.engine == "sparse"
    assert release.filler_share > 0.98
    assert release.network.w.sum() == pytest.approx(count, rel=0.05)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_a_static_graph_is_not_clipped(engine):
    graph = Graph.from_pairs(list("abcd"), [0, 1, 0], [1, 2, 2], [1e9, 2.5, 1e-9])
    release = release_graph(graph, vertices=graph.names, epsilon=NO_NOISE, engine=engine)
    assert release.edges == [("a", "b", 1e9), ("b", "c", 2.5)]
    assert (release.window, release.checkpoints, release.privacy.protects) == (None, None, "pair")
    assert release.error_bound >= 2e-9
