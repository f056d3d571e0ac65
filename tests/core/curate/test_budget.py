"""An audit that sees only `raw` releases and the events, as a consumer who knows them might."""

from dataclasses import replace

import numpy as np
import pytest

from hushgraph.core.curate.curator import Curator
from hushgraph.core.model.graph import Graph
from hushgraph.core.privacy.calibration import gaussian_epsilon
from hushgraph.core.privacy.mechanisms import Gaussian, Laplace
from hushgraph.core.releases.release import Release
from hushgraph.core.static.release import release_graph
from tests.core.window.streams import random_events, run, true_graph

SIZE, HOP, HOPS_PER_WINDOW, HOPS, RUNS = 40, 50, 3, 8, 50
UPPER = np.triu_indices(SIZE, 1)
MECHANISMS = [{"mechanism": "laplace"}, {"mechanism": "gaussian", "delta": 1e-6}]


def hop_noise(options):
    """The noise of each hop (rows) on pairs and on degrees, over many runs (columns)."""
    events = random_events(SIZE, HOP * HOPS)
    runs = []
    for seed in range(RUNS):
        hops = []
        for made in run(
            events, seed, vertices=SIZE, window=HOP * HOPS_PER_WINDOW, hop=HOP, epsilon=1, rho=0,
            estimator="raw", **options,
        ):  # fmt: skip
            release = Release.from_json(made.to_json())
            truth = true_graph(events, release)
            pairs = (release.network.adjacency() - truth.adjacency()).toarray()[UPPER]
            window = np.r_[pairs, release.degrees - truth.degrees()]
            hops.append(window - sum(hops[1 - HOPS_PER_WINDOW :]))
        runs.append(np.array(hops))
    return np.hstack([r[:, :-SIZE] for r in runs]), np.hstack([r[:, -SIZE:] for r in runs])


def unexplained_sd(noise):
    """For each hop, the sd of the noise that is left once all other hops' noise is known."""
    covariance = np.cov(noise)
    return np.diag(np.linalg.inv(covariance + 1e-9 * np.eye(len(covariance)))) ** -0.5


def epsilon_spent(options, weight=1):
    pair_sd, degree_sd = (unexplained_sd(noise) / weight for noise in hop_noise(options))
    if options["mechanism"] == "laplace":
        return np.max(np.sqrt(2) / pair_sd + 2 * np.sqrt(2) / degree_sd)
    return gaussian_epsilon(np.min((pair_sd**-2 + 2 * degree_sd**-2) ** -0.5), options["delta"])


@pytest.mark.parametrize("options", MECHANISMS)
def test_all_releases_together_spend_epsilon(options):
    assert epsilon_spent(options) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize(("option", "weight"), [("max_weight", 5), ("pair_cap", 20)])
def test_noise_follows_the_protected_weight(option, weight):
    spent = epsilon_spent({"mechanism": "laplace", option: weight}, weight)
    assert spent == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("options", MECHANISMS)
@pytest.mark.parametrize(("pairs", "degrees"), [(0.5, 0.5), (1, 0.5)])
def test_the_audit_rejects_too_little_noise(options, pairs, degrees, monkeypatch):
    kind = Laplace if options["mechanism"] == "laplace" else Gaussian
    honest = kind.calibrated

    def cheating(*arguments):
        made = honest(*arguments)
        return replace(
            made, pair_scale=made.pair_scale * pairs, degree_scale=made.degree_scale * degrees
        )

    monkeypatch.setattr(kind, "calibrated", cheating)
    assert epsilon_spent(options) > 1.2


@pytest.mark.parametrize("options", MECHANISMS)
def test_the_audit_rejects_noise_reused_between_hops(options, monkeypatch):
    honest, starts = Curator.measure, {}

    def reusing(curator, hop):
        generator = curator._randomness.bit_generator
        if curator.next_hop % 4 == 0:
            starts[curator] = generator.state
        elif curator.next_hop % 4 == 3:
            generator.state = starts[curator]
        return honest(curator, hop)

    monkeypatch.setattr(Curator, "measure", reusing)
    assert epsilon_spent(options) > 10


def test_noisy_values_lie_on_the_grid_whatever_the_weights():
    events = random_events(10, 100, whole=False)
    for options in MECHANISMS:
        [release] = run(
            events, vertices=10, window=100, hop=100, epsilon=1, estimator="raw", **options
        )
        for values in release.network.w, release.degrees:
            assert np.array_equal(values, np.rint(values * 1000) / 1000)


def test_a_tiny_budget_leaves_the_data_out():
    options = {"vertices": 6, "window": 50, "hop": 50, "epsilon": 1e-12, "estimator": "raw"}
    [one], [other] = (run(random_events(6, 50, seed), **options) for seed in (1, 2))
    assert one.to_json() == other.to_json()
    assert np.abs(one.network.w).mean() > 1e11


@pytest.mark.parametrize(
    "options", [{"engine": "dense"}, {"engine": "sparse"}, MECHANISMS[1]], ids=str
)
def test_a_static_graph_gets_noise_for_its_protected_weight(options, monkeypatch):
    measured, honest = [], Curator.measure

    def recording(curator, hop):
        measured.append(honest(curator, hop))
        return measured[-1]

    monkeypatch.setattr(Curator, "measure", recording)
    size = 100
    graph = Graph.from_pairs(list(map(str, range(size))), *np.triu_indices(size, 1))
    graph = replace(graph, w=graph.w * 3000)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        release_graph(
            graph, vertices=graph.names, epsilon=0.5, max_weight=3, randomness=rng, **options
        )
    pairs = np.array([hop.totals / 3000 - 1000 for hop in measured])
    degrees = np.array([hop.degrees / 3000 - 1000 * (size - 1) for hop in measured])
    if "delta" in options:
        spent = gaussian_epsilon((1 / pairs.var() + 2 / degrees.var()) ** -0.5, options["delta"])
    else:
        spent = 1 / np.abs(pairs).mean() + 2 / np.abs(degrees).mean()
    assert spent == pytest.approx(0.5, rel=0.03)
