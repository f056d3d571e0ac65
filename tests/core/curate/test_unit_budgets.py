"""The budget that each unit, and each grown vertex, loses, recovered from raw releases."""

from dataclasses import replace

import numpy as np
import pytest

from hushgraph.core.model.events import Events
from hushgraph.core.privacy.calibration import gaussian_epsilon
from hushgraph.core.privacy.mechanisms import Gaussian, Laplace
from hushgraph.core.window.engine import WindowEngine
from tests.core.curate.test_budget import MECHANISMS, unexplained_sd
from tests.core.curate.units import released, timed

CAP, SIZE = 5, 40
ROSTER = {f"p{number}": f"g{number}" for number in range(SIZE)}
UNITS = [
    {"protect": "pair", "vertices": SIZE, "period": "all"},
    {"protect": "sender", "vertices": SIZE, "self_loops": "keep"},
    {"protect": "owner", "vertices": SIZE, "period": "20s"},
    {"protect": "pair", "groups": ROSTER},
    {"protect": "person", "groups": ROSTER},
]


def spent(options, cell_sd, degree_sd):
    if options["mechanism"] == "laplace":
        return np.sqrt(2) / cell_sd + 2 * np.sqrt(2) / degree_sd
    return gaussian_epsilon(np.min((cell_sd**-2 + 2 * degree_sd**-2) ** -0.5), options["delta"])


def unit_epsilon(unit, options):
    """Without events a raw release is its noise. `within` is audited beside the pairs."""
    made = released(timed(cap=CAP, epsilon=1, estimator="raw", **unit, **options), [], 1500)
    pair_sd = np.concatenate([release.network.w for release in made]).std() / CAP
    degree_sd = np.inf if "groups" in unit else np.std([r.degrees for r in made]) / CAP
    if made[0].within is not None:
        assert np.std([r.within for r in made]) / CAP == pytest.approx(pair_sd, rel=0.05)
    return spent(options, pair_sd, degree_sd)


@pytest.mark.parametrize("options", MECHANISMS, ids=lambda options: options["mechanism"])
@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit["protect"])
def test_a_unit_loses_epsilon_and_half_the_noise_is_rejected(unit, options, monkeypatch):
    assert unit_epsilon(unit, options) == pytest.approx(1, abs=0.03)
    kind = Laplace if options["mechanism"] == "laplace" else Gaussian
    honest = kind.calibrated

    def halved(*arguments):
        made = honest(*arguments)
        return replace(made, pair_scale=made.pair_scale / 2, degree_scale=made.degree_scale / 2)

    monkeypatch.setattr(kind, "calibrated", halved)
    assert unit_epsilon(unit, options) > 1.8


@pytest.mark.parametrize("options", MECHANISMS, ids=lambda options: options["mechanism"])
def test_old_and_new_pairs_lose_epsilon_across_growth(options):
    old, new, hops = 30, 60, 5
    nothing, runs = Events(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0)), []
    for seed in range(120):
        settings = timed(vertices=old, window="30s", epsilon=1, estimator="raw", **options)
        engine = WindowEngine(settings, randomness=np.random.default_rng(seed))
        made = engine.advance_to(20)
        engine.grow(new)
        engine.push(nothing)
        noise = []
        for release in made + engine.advance_to(10 * hops):
            window, size = np.zeros((new, new)), len(release.vertices)
            window[:size, :size] = release.network.adjacency().toarray() + np.diag(release.degrees)
            noise.append(window - sum(noise[-2:]))
        runs.append(noise)
    noise = np.moveaxis(runs, 1, 0)
    u, v = np.triu_indices(new, 1)
    for first, pairs, vertices in (0, v < old, np.arange(old)), (2, v >= old, np.arange(old, new)):
        on_pairs = noise[first:, :, u[pairs], v[pairs]].reshape(hops - first, -1)
        on_degrees = noise[first:, :, vertices, vertices].reshape(hops - first, -1)
        lost = spent(options, unexplained_sd(on_pairs), unexplained_sd(on_degrees))
        assert np.max(lost) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("cap", "epsilon"), [(100, 1), (1e6, 1), (47, 1e-3), (3, 1e-6)])
def test_the_sampler_is_paid_for_in_every_cell_that_a_unit_can_change(cap, epsilon):
    settings = timed(protect="sender", cap=cap, epsilon=epsilon)
    noise, steps = settings.mechanism, settings.sensitivity
    lost = steps / noise.pair_scale + 2 * steps / noise.degree_scale
    assert 0.97 * epsilon < lost < epsilon - 8 * 3e-10 * steps
