from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from hushgraph.core.base.errors import InputError
from hushgraph.core.evaluation.accuracy import Accuracy
from hushgraph.core.evaluation.evaluate import evaluate
from hushgraph.core.evaluation.measures import adjusted_rand_index
from hushgraph.core.evaluation.text import describe_evaluation
from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.synthetic import shifting_communities
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.window.engine import WindowEngine
from tests.core.query.graphs import graph_of, laplacian_of, overlaid, random_weights, release_of

pytestmark = pytest.mark.filterwarnings("ignore::hushgraph.core.base.errors.PrivacyWarning")

RNG = np.random.default_rng(0)
EVENTS = Events(
    *RNG.integers(6, size=(2, 950)), RNG.integers(4, size=950) * 1.0, RNG.random(950) * 600
)
COUNTS = {"window": 400, "hop": 200}
TIMES = {"window": "4m", "hop": "2m", "start": 0, "end": 600}


def run(events, n=6, epsilon=1e4, **options):
    settings = WindowSettings(vertices=n, epsilon=epsilon, rho=0, **options)
    engine = WindowEngine(settings, randomness=np.random.default_rng(0))
    return engine.push(events) + engine.finish()


def events_of(graph):
    return Events(graph.u, graph.v, graph.w)


@pytest.mark.parametrize(
    ("settings", "repeated"),
    [
        (COUNTS, {}),
        (TIMES, {}),
        (COUNTS | {"max_weight": 2}, {}),
        (COUNTS | {"pair_cap": 8}, {}),
        (TIMES | {"pair_cap": 16, "max_weight": 2}, {"max_weight": 2}),
        (TIMES | {"start": 50, "end": 500}, {"start": 50, "end": 500}),
    ],
)
@pytest.mark.parametrize("skipped", [0, 2])
@pytest.mark.filterwarnings("ignore:releases with a pair cap")
def test_without_noise_the_truth_is_what_the_engine_released(settings, repeated, skipped):
    releases = run(EVENTS, **settings)[skipped:]
    evaluation = evaluate(EVENTS, releases, k=2, **repeated)
    assert len(evaluation.releases) == 5 - skipped
    assert max(row.release.spectral_error for row in evaluation.releases) < 0.002


@pytest.mark.parametrize(("settings", "hop"), [(COUNTS, 200), (TIMES, 120)])
@pytest.mark.filterwarnings("ignore:releases with a pair cap")
def test_a_lone_capped_release_needs_its_hop(settings, hop):
    last = run(EVENTS, pair_cap=8, **settings)[-1:]
    with pytest.raises(InputError, match="--hop"):
        evaluate(EVENTS, last)
    assert evaluate(EVENTS, last, hop=hop).release.spectral_error < 0.002


@pytest.mark.parametrize("n", [10, 320])
def test_errors_match_a_dense_computation_with_the_overlay_off(n):
    truth, noise = 9 * random_weights(n, 0), random_weights(n, 1, signed=True)
    norm = np.linalg.norm(laplacian_of(noise), 2)
    release = overlaid(truth + noise, 2.0)
    releases = [replace(release, error_bound=norm * share) for share in (0.99, 1.01)]
    evaluation = evaluate(events_of(graph_of(truth)), releases, k=2)
    found, degrees = evaluation.release, np.linalg.norm(truth.sum(axis=0))
    assert found.spectral_error == pytest.approx(norm / np.linalg.norm(laplacian_of(truth), 2))
    assert found.degree_error == pytest.approx(np.linalg.norm(noise.sum(axis=0)) / degrees)
    assert [row.bound_held for row in evaluation.releases] == [False, True]
    assert evaluation.bound_held_share == 0.5


def test_cut_errors_and_the_baseline_of_two_cliques():
    weights = np.kron(np.eye(2), np.ones((10, 10)))
    weights[0, 10] = 1e-9
    evaluation = evaluate(events_of(graph_of(weights)), [release_of(graph_of(1.25 * weights))])
    assert evaluation.release.cut_error == pytest.approx(0.25)
    assert evaluation.release.cluster_agreement == 1
    # The baseline is the complete graph of weight 9/19, with eigenvalue 180/19 against 0 and 10.
    assert evaluation.degrees_only.spectral_error == pytest.approx(18 / 19)
    assert evaluation.degrees_only.degree_error == pytest.approx(0, abs=1e-9)
    assert evaluation.degrees_only.cluster_cut_error == pytest.approx(10 / 19)


@pytest.mark.parametrize(("epsilon", "verdict"), [(2, "\nStructure survived"), (0.01, "Little or")])
def test_the_verdict_follows_the_noise(epsilon, verdict):
    events = shifting_communities(60, [(6000, 3)], rng=np.random.default_rng(0))
    releases = run(events, 60, epsilon, window=6000, hop=3000)
    assert verdict in describe_evaluation(evaluate(events, releases))


def test_empty_windows_have_no_relative_error():
    releases = run(EVENTS, **TIMES | {"start": 720, "end": 840})
    evaluation = evaluate(EVENTS, releases)
    assert evaluation.release == evaluation.degrees_only == Accuracy()
    assert "only noise" in describe_evaluation(evaluation)


def test_a_large_sparse_graph_needs_no_square_matrix():
    n = 60_000
    graph = Graph.from_pairs(list(map(str, range(n))), np.zeros(50, int), np.arange(1, 51))
    doubled = release_of(replace(graph, w=2 * graph.w))
    assert evaluate(events_of(graph), [doubled], k=2).release.spectral_error == pytest.approx(1)


def test_mismatched_input_is_refused():
    releases = run(EVENTS, **COUNTS)
    for events, given_releases, options, message in [
        (EVENTS[:500], releases, {}, "only 500"),
        (EVENTS, releases + run(EVENTS, **TIMES), {}, "one run at a time"),
        (EVENTS, [], {}, "no releases"),
        (EVENTS, releases, {"max_weight": 3}, "max_weight of 1"),
        (EVENTS, releases, {"every": 0}, "every"),
        (EVENTS, releases, {"k": 7}, "6 vertices"),
        (replace(EVENTS, t=None), run(EVENTS, **TIMES), {}, "needs a time"),
    ]:
        with pytest.raises(InputError, match=message):
            evaluate(events, given_releases, **options)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=12))
def test_the_rand_index_matches_scikit_learn(pairs):
    first, second = np.array(pairs).T
    assert adjusted_rand_index(first, second) == pytest.approx(adjusted_rand_score(first, second))
