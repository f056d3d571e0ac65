from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import isotonic_regression, nnls
from scipy.spatial.distance import squareform

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.linalg.normalized import normalized_spectrum
from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.publish.dense import bands
from hushgraph.core.publish.dense.history import History
from hushgraph.core.publish.dense.likelihood import CELLS, CELLS_PER_SD, LOWEST, TRUE, likelihood
from hushgraph.core.publish.dense.measured import Measured, row_sums, symmetric
from hushgraph.core.publish.dense.posterior import Posterior
from hushgraph.core.publish.dense.regression import non_negative_line, rising
from hushgraph.core.publish.dense.thinning import thin
from hushgraph.core.publish.publisher import Publisher
from hushgraph.core.settings.window import WindowSettings
from tests.benchmarks.streams import contact_events
from tests.core.publish.hops import noisy_hops
from tests.core.window.streams import random_events, run, true_error, true_graph

MECHANISMS = [{}, {"mechanism": "gaussian", "delta": 1e-6}]


def one_pair(count, partner=1):
    """Events between vertex 0 and `partner`. Those of a vertex with itself only fill hops."""
    return Events(np.zeros(count, np.int64), np.full(count, partner), np.ones(count))


def crossing_weight(graph, groups):
    return graph.w[graph.u % groups != graph.v % groups].sum()


@pytest.mark.parametrize("options", MECHANISMS)
def test_communities_keep_their_weight_and_their_eigenvalues(options):
    events = random_events(160, 30_000, groups=8)
    last = run(events, vertices=160, window=20_000, hop=5000, epsilon=1, **options)[-1]
    truth = true_graph(events, last)
    assert last.structure
    assert crossing_weight(last.network, 8) == pytest.approx(crossing_weight(truth, 8), rel=0.3)
    assert last.spectrum.normalized == pytest.approx(normalized_spectrum(truth, 8), abs=0.03)
    assert last.network.w.sum() == pytest.approx(last.total.value, rel=0.002)


@pytest.mark.parametrize("groups", [2, 3])
def test_a_few_large_communities_keep_their_weight(groups):
    events = contact_events(120, 30_000, groups=groups, inside=0.9)
    releases = run(events, vertices=120, window=18_000, hop=3000, epsilon=0.7)[5:]
    found = sum(crossing_weight(release.network, groups) for release in releases)
    truth = sum(crossing_weight(true_graph(events, release), groups) for release in releases)
    assert found == pytest.approx(truth, rel=0.3)


@pytest.mark.parametrize("size", [2, 3, 300])
def test_packed_pairs_give_their_matrix_and_its_row_sums(size):
    values = np.random.default_rng(0).normal(size=size * (size - 1) // 2)
    assert np.array_equal(symmetric(values, size), squareform(values.astype(np.float32)))
    assert row_sums(values, size) == pytest.approx(squareform(values).sum(axis=1), abs=1e-10)


def test_the_posterior_does_not_depend_on_its_bands(monkeypatch):
    rng = np.random.default_rng(0)
    totals = rng.normal(size=4950) + 6 * (rng.random(4950) < 0.1)
    measured = Measured(totals, symmetric(totals, 100), np.zeros(100), 5.0, 0, 5.0)
    predicted = symmetric(rng.exponential(size=4950), 100)
    whole = Posterior(measured).means(predicted)
    monkeypatch.setattr(bands, "_CELLS", 1700)
    assert np.array_equal(Posterior(measured).means(predicted), whole)
    assert np.array_equal(whole, whole.T)


def test_heavy_pairs_at_random_are_not_made_into_communities():
    rng = np.random.default_rng(0)
    ends = rng.integers(200, size=(2500, 2))[rng.geometric(1 / 800, 20_000) % 2500]
    events = Events(*ends.T, np.ones(len(ends)))
    last = run(events, vertices=200, window=20_000, hop=2500, epsilon=1)[-1]
    truth = normalized_spectrum(true_graph(events, last), 8)
    assert last.spectrum.normalized == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("options", MECHANISMS)
@pytest.mark.parametrize(("size", "hops"), [(2, 1), (12, 1), (80, 1), (40, 4)])
def test_an_empty_window_is_nearly_always_an_empty_graph(size, hops, options):
    releases = run(one_pair(100, 0), vertices=size, window=hops, hop=1, epsilon=1, **options)
    assert np.mean([release.structure for release in releases]) <= 0.05
    assert np.mean([release.network.edge_count > 0 for release in releases]) <= 0.1


def test_raw_sums_of_nothing_have_no_structure():
    releases = run(one_pair(100, 0), vertices=60, window=2, hop=1, epsilon=1, estimator="raw")
    assert [release.structure for release in releases].count(False) >= 95


def test_partners_by_chance_show_degrees_and_no_structure():
    rng = np.random.default_rng(0)
    events = Events(*(100 * rng.random((2, 8000)) ** 1.3).astype(np.int64), np.ones(8000))
    releases = run(events, vertices=100, window=800, hop=800, epsilon=0.5)
    assert sum(release.structure for release in releases) <= 1
    assert sum(r.network.w.sum() for r in releases) == pytest.approx(8000, rel=0.1)


@pytest.mark.parametrize("estimator", ["fit", "raw"])
def test_communities_of_pairs_below_the_noise_are_structure(estimator):
    [release] = run(
        random_events(200, 6000, groups=2),
        vertices=200,
        window=6000,
        hop=6000,
        epsilon=1,
        estimator=estimator,
    )
    assert release.structure


@pytest.mark.parametrize("options", MECHANISMS)
@pytest.mark.parametrize("size", [2, 100])
def test_one_heavy_pair_stands_alone(size, options):
    last = run(one_pair(900), vertices=size, window=900, hop=300, epsilon=1, **options)[-1]
    assert last.edges == [("0", "1", pytest.approx(900, abs=4 * last.noise.pair))]


def test_a_hub_of_light_edges_is_kept():
    events = Events(np.zeros(150, np.int64), np.arange(1, 151), np.ones(150))
    [release] = run(events, vertices=400, window=150, hop=150, epsilon=1)
    assert release.network.degrees()[0] == pytest.approx(150, rel=0.4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("options", MECHANISMS)
@pytest.mark.parametrize("epsilon", [1e-3, 0.3, 30, 1e4, 1e6])
@pytest.mark.parametrize("size", [2, 3, 35])
def test_any_budget_gives_a_valid_release(size, epsilon, options):
    events = random_events(size, 900)
    for release in run(events, vertices=size, window=600, hop=300, epsilon=epsilon, **options):
        assert (release.network.w > 0).all()
        assert true_error(events, release) <= release.error_bound


@pytest.mark.parametrize(("options", "tolerance"), [(MECHANISMS[0], 0), (MECHANISMS[1], 0.01)])
def test_a_huge_budget_gives_back_the_graph(options, tolerance):
    events = random_events(60, 1500)
    last = run(events, vertices=60, window=1000, hop=500, epsilon=1e6, **options)[-1]
    truth = true_graph(events, last)
    assert [edge[:2] for edge in last.edges] == [edge[:2] for edge in truth.edges()]
    assert last.network.w == pytest.approx(truth.w, abs=tolerance)


def test_the_memory_helps_and_is_all_that_a_restart_needs():
    rng = np.random.default_rng(0)
    ends = rng.integers(80, size=(300, 2))[rng.geometric(1 / 100, 9600) % 300]
    events = Events(*ends.T, np.ones(len(ends)))
    settings = WindowSettings(vertices=80, window=1600, hop=800, epsilon=1)
    publisher, errors = Publisher(settings), []
    for hop in noisy_hops(settings, events):
        restarted = Publisher(settings, publisher.segments, publisher.memory())
        forgetful = Publisher(settings, publisher.segments).advance(hop)
        release = publisher.advance(hop)
        assert restarted.advance(hop).to_json() == release.to_json()
        assert restarted.memory() == publisher.memory()
        truth = true_graph(events, release).adjacency()
        errors.append([abs(r.network.adjacency() - truth).sum() for r in (release, forgetful)])
    remembering, forgetting = np.sum(errors[6:], axis=0)
    assert remembering < 0.85 * forgetting


def test_the_history_holds_no_hop_of_the_window_and_follows_growth():
    history = History(3, hops_per_window=2)
    history.add(1, Graph.from_pairs("abc", [0, 1], [2, 2], [10, 20]))
    history.add(2, Graph.from_pairs("abc", [0], [2], [100]))
    assert not len(history.before(0)[0])
    assert np.array(history.before(1)).T.tolist() == [[0, 2, 10], [1, 2, 20]]
    history.grow(np.array([0, 1, 4]), 5)
    assert np.array(history.before(2)).T.tolist() == [[0, 4, 108], [1, 4, 16]]


def test_a_stored_history_opens():
    saved = Path(__file__).with_name("history-1.bin").read_bytes()
    assert np.array(History(3, 2, saved).before(2)).T.tolist() == [[0, 2, 108], [1, 2, 16]]
    with pytest.raises(HushgraphError, match="another vertex set"):
        History(4, 2, saved)


@pytest.mark.parametrize("hops", [1, 2, 12])
@pytest.mark.parametrize("row", [0, 4, 20])
def test_the_likelihood_is_that_of_settled_laplace_noise(hops, row):
    rng, sd = np.random.default_rng(0), np.sqrt(2 * hops)
    busy = min(hops, max(1, round(TRUE[row] * sd)))
    noisy = rng.laplace(size=(100_000, hops)) + (np.arange(hops) < busy) * TRUE[row] * sd / busy
    sums = np.where(noisy < 0, -1, noisy).sum(axis=1) / sd
    cells = np.clip(np.rint((sums - LOWEST) * CELLS_PER_SD), 0, CELLS - 1).astype(int)
    seen = np.bincount(cells, minlength=CELLS) / len(cells)
    assert np.abs(seen - likelihood(hops)[row]).sum() < 0.05


def test_the_small_regressions_match_scipy():
    for seed in range(50):
        rng = np.random.default_rng(seed)
        x, y = rng.random(24) * (seed > 0), rng.normal(size=24)
        y += rng.normal() * x + rng.normal() / 2
        columns, weights = np.c_[np.ones(24), x], x + 1e-9
        assert non_negative_line(x, y) == pytest.approx(columns @ nnls(columns, y)[0])
        assert rising(y * weights, weights) == pytest.approx(
            isotonic_regression(y, weights=weights).x
        )


def test_thinning_keeps_heavy_pairs_the_budget_and_the_weight():
    rng = np.random.default_rng(0)
    means = np.triu(rng.exponential(0.1, (100, 100)), 1).astype(np.float32)
    means[0, 1] = 50
    kept, weights = thin(means + means.T, 1000, rng)
    assert 850 <= len(kept) <= 1000
    assert (kept[0], weights[0]) == (0, 50)
    assert weights.sum() == pytest.approx(means.sum(), abs=1)
