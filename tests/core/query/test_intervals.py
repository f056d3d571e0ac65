from dataclasses import replace

import numpy as np
import pytest

from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.query.intervals import Intervals
from hushgraph.core.static.release import release_graph
from tests.benchmarks.coverage import CUTS, Coverage, weight_between
from tests.core.window.streams import run, true_graph

SIZE, GROUPS = 150, 6
LABELS = np.arange(SIZE) % GROUPS


def contacts(count, seed=0):
    """Communities in which some vertices are busier than others, and some pairs far closer."""
    rng = np.random.default_rng(seed)
    (u, v), activity = np.triu_indices(SIZE, 1), rng.lognormal(0, 0.6, SIZE)
    rates = activity[u] * activity[v] * rng.gamma(0.2, size=len(u))
    rates *= np.where(LABELS[u] == LABELS[v], 20, 1)
    pairs = rng.choice(len(u), count, p=rates / rates.sum())
    return Events(u[pairs], v[pairs], np.ones(count))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"mechanism": "gaussian", "delta": 1e-6},
        {"engine": "sparse"},
        {"estimator": "raw"},
        {"epsilon": 0.3},
        {"epsilon": 10, "max_edges": 900},
    ],
    ids=str,
)
def test_intervals_cover_the_truth_and_are_narrow(options):
    events, coverage = contacts(16_000), Coverage()
    options = {"vertices": SIZE, "window": 16_000, "hop": 8000, "epsilon": 1} | options
    for seed in range(16):
        release = run(events, seed, **options)[-1]
        coverage.add_cuts(release, true_graph(events, release), LABELS, draws=6)
        coverage.add_flows(release, true_graph(events, release), LABELS)
    results = coverage.results()
    assert [kind for kind, (covered, _) in results.items() if covered < 0.9] == [], results
    assert [kind for kind in CUTS if results[kind][1] > 6] == [], results


@pytest.mark.parametrize(
    "options",
    [
        {"estimator": "raw", "engine": "sparse"},
        {"epsilon": 0.01},
        {"epsilon": 20, "rho": 0.6, "hop": 500},
    ],
    ids=str,
)
def test_intervals_cover_where_a_release_knows_little(options):
    events, coverage = Events.concatenate([contacts(3000, seed) for seed in range(5)]), Coverage()
    options = {"vertices": SIZE, "window": 6000, "hop": 1500, "epsilon": 1} | options
    for release in run(events, **options)[-6:]:
        coverage.add_cuts(release, true_graph(events, release), LABELS)
        coverage.add_flows(release, true_graph(events, release), LABELS)
    assert min(covered for covered, _ in coverage.results().values()) >= 0.9, coverage.results()


def test_a_light_static_graph_is_covered_by_method_communities():
    events, coverage = contacts(20_000), Coverage()
    graph = Graph.from_pairs([str(at) for at in range(SIZE)], events.u, events.v)
    graph = replace(graph, w=np.ones(graph.edge_count))
    for seed in range(5):
        options = {"method": "communities", "randomness": np.random.default_rng(seed)}
        release = release_graph(graph, vertices=SIZE, epsilon=2, **options)
        coverage.add_cuts(release, graph, LABELS)
        # Half of the communities together look like a random half, if the method missed them.
        coverage.add_cuts(release, graph, (LABELS + seed) % GROUPS // 3, draws=0)
        coverage.add_flows(release, graph, LABELS)
    assert min(covered for covered, _ in coverage.results().values()) >= 0.9, coverage.results()


def test_flows_between_groups_are_covered_with_their_within():
    events, roster = contacts(30_000), {str(at): f"g{at % 12:02}" for at in range(SIZE)}
    covered = []
    for release in run(events, groups=roster, window=600, hop=600, epsilon=0.5):
        inside = events[release.window.start : release.window.end]
        u, v = inside.u % 12, inside.v % 12
        intervals, places = Intervals(release), np.arange(12)
        for first, second in [([0], [1]), ([2], [2]), ([0, 6], [0, 6]), ([0, 1, 2], [3, 4, 5])]:
            a, b = np.isin(places, first), np.isin(places, second)
            low, high = intervals.inside(a) if first == second else intervals.between(a, b)
            covered.append(low <= ((a[u] & b[v]) | (a[v] & b[u])).sum() <= high)
    assert 0.9 <= np.mean(covered) < 1


def test_a_release_that_states_no_noise_falls_back_on_its_bound():
    events = contacts(5000)
    [release] = run(events, vertices=SIZE, window=5000, hop=5000, epsilon=1)
    members, old = LABELS == 0, Intervals(replace(release, noise=None))
    value = weight_between(release.network, members, ~members)
    assert old.cut(members)[1] == pytest.approx(value + release.error_bound * 25 * 125 / SIZE)
    low, high = old.inside(members)
    assert low <= weight_between(true_graph(events, release), members, members) <= high


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("engine", ["dense", "sparse"])
@pytest.mark.parametrize(("size", "epsilon"), [(2, 1), (2, 1e9), (30, 1e-3), (30, 1e9)])
def test_extreme_releases_have_finite_intervals(size, epsilon, engine):
    events = Events(np.zeros(50, np.int64), np.ones(50, np.int64), np.ones(50))
    first, covered = np.arange(size) == 0, 0
    for seed in range(10):
        options = {"vertices": size, "window": 50, "hop": 50, "epsilon": epsilon, "engine": engine}
        intervals = Intervals(*run(events, seed, **options))
        low, high = intervals.cut(first)
        assert 0 <= low <= high < (50.1 if epsilon > 1e6 else np.inf)
        assert intervals.inside(first) == intervals.cut(np.ones(size, bool)) == (0, 0)
        covered += low <= 50 <= high
    assert covered >= 9


def test_a_window_that_is_released_as_empty_may_not_be():
    events = Events(np.zeros(2500, np.int64), np.ones(2500, np.int64), np.ones(2500))
    releases = run(events, vertices=9, window=25, hop=25, epsilon=0.5)
    empty = [release for release in releases if not release.network.edge_count]
    assert len(empty) > 20
    assert np.mean([Intervals(release).cut(np.arange(9) == 0)[1] >= 25 for release in empty]) >= 0.9


def test_random_halves_allow_for_the_noise_of_the_total_among_idle_vertices():
    rng, coverage = np.random.default_rng(0), Coverage()
    events = Events(*rng.integers(12, size=(2, 30_000)), np.ones(30_000))
    for release in run(events, vertices=200, window=1000, hop=1000, epsilon=1):
        coverage.add_cuts(release, true_graph(events, release), np.zeros(200, int), draws=3)
    assert coverage.results()["random halves"][0] >= 0.9


@pytest.mark.parametrize(("engine", "size"), [("sparse", 3000), ("dense", 500)])
def test_a_busy_department_among_idle_vertices_is_covered(engine, size):
    """Its degrees are about 2 sds of their noise, where shrinking takes most from them."""
    rng, coverage = np.random.default_rng(0), Coverage()
    events = Events(*rng.integers(120, size=(2, 9600)), np.ones(9600))
    for release in run(events, vertices=size, window=1200, hop=1200, epsilon=1, engine=engine):
        truth = true_graph(events, release)
        coverage.add_active_cuts(release, truth, draws=10)
        coverage.add_flows(release, truth, np.minimum(np.arange(size) // 40, 3))
    kinds = "sets of 5 active vertices", "sets of 100 active vertices", "flows"
    results = coverage.results()
    assert [kind for kind in kinds if results[kind][0] < 0.9] == [], results


def test_a_degree_at_the_edge_of_the_noise_is_covered_and_an_idle_one_is_narrow():
    rng, size = np.random.default_rng(0), 4000
    activity = rng.lognormal(0, 2, size)
    events = Events(*rng.choice(size, (2, 24_000), p=activity / activity.sum()), np.ones(24_000))
    covered, idle_reach = [], []
    for release in run(events, vertices=size, window=6000, hop=6000, epsilon=0.5, engine="sparse"):
        intervals, truth = Intervals(release), true_graph(events, release).degrees()
        sds = release.network.degrees() / release.noise.degree
        for vertex in np.flatnonzero((sds > 1) & (sds < 3)):
            low, high = intervals.cut(np.arange(size) == vertex)
            covered.append(low <= truth[vertex] <= high)
        idle_reach.append(intervals.cut(np.arange(size) == sds.argmin())[1] / release.noise.degree)
    assert np.mean(covered) >= 0.9
    assert max(idle_reach) < 1.96 / 2
