import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from hushgraph.core.curate.samplers import discrete_laplace
from hushgraph.core.privacy.calibration import gaussian_epsilon, gaussian_sigma
from hushgraph.core.privacy.correlation import NoiseFilter, best_filter
from hushgraph.core.privacy.grid import Grid
from hushgraph.core.privacy.mechanisms import Gaussian, Laplace, noise_norm

roots = st.tuples(st.floats(0, 0.99), st.floats(0, 0.99))


def delta_of(epsilon, sigma):
    near, far = 0.5 / sigma - epsilon * sigma, -0.5 / sigma - epsilon * sigma
    return stats.norm.cdf(near) - np.exp(epsilon + stats.norm.logcdf(far))


@pytest.mark.parametrize("epsilon", [1e-6, 0.01, 1, 10, 500])
@pytest.mark.parametrize("delta", [1e-12, 1e-6, 0.01])
def test_sigma_is_enough_and_no_more(epsilon, delta):
    sigma = gaussian_sigma(epsilon, delta)
    assert delta_of(epsilon, sigma) <= delta < delta_of(epsilon, 0.999 * sigma)


def test_the_known_sigma():
    assert gaussian_sigma(1, 1e-6) == pytest.approx(4.2247, abs=1e-4)
    assert gaussian_epsilon(4.2247, 1e-6) == pytest.approx(1, abs=1e-4)


@given(st.floats(1e-6, 1e6), st.integers(1000, 10**7))
def test_laplace_scales_leave_room_for_the_sampler(epsilon, steps):
    mechanism = Laplace.calibrated(epsilon, steps)
    spent = steps * (1 / mechanism.pair_scale + 2 / mechanism.degree_scale)
    assert 0.98 * epsilon < spent < epsilon - 0.9e-8


@given(roots, roots)
def test_sensitivity_is_the_norm_of_the_whole_response(zeros, poles):
    response = signal.lfilter(np.poly(poles), np.poly(zeros), np.eye(1, 6000)[0])
    assert NoiseFilter(zeros, poles).sensitivity() == pytest.approx(np.linalg.norm(response))


@given(roots, roots)
def test_the_filter_that_runs_is_the_one_that_is_calibrated(zeros, poles):
    white, state = np.random.default_rng(0).normal(size=(30, 4)), np.zeros((2, 4))
    stepped = [NoiseFilter(zeros, poles).step(row, state) for row in white]
    assert np.allclose(stepped, signal.lfilter(np.poly(zeros), np.poly(poles), white, axis=0))


@pytest.mark.parametrize(("hops", "most"), [(1, 1.001), (2, 1.35), (12, 2.14), (120, 3.2)])
def test_correlation_beats_independent_noise(hops, most):
    shape = best_filter(hops)
    assert shape.sensitivity() * shape.gain(np.ones(hops)) ** 0.5 < most


@given(st.floats(0, 1e9), st.floats(1e-3, 1e3))
def test_rounding_keeps_totals_within_their_sensitivity(total, weight):
    grid = Grid.protecting(weight, 1)
    low, high = grid.round([total, total + weight])
    assert 0 <= high - low <= grid.total_sensitivity
    assert grid.round([weight])[0] == grid.steps


@pytest.mark.parametrize(
    ("size", "hops"), [(2, 1), (3, 1), (10, 1), (10, 12), (120, 1), (120, 6), (400, 3)]
)
@pytest.mark.parametrize("kind", ["laplace", "gaussian"])
def test_the_noise_norm_is_rarely_passed(size, hops, kind):
    rng, shares, trials = np.random.default_rng(0), np.ones(hops), 2000 // size**0.5
    mechanism = Laplace.calibrated(1, 1000)
    if kind == "gaussian":
        mechanism = Gaussian.calibrated(1, 1e-6, 1000, hops)

    def noise(which, count):
        if kind == "gaussian":
            return rng.normal(0, mechanism.deviations(shares)[which], count)
        scale = (mechanism.pair_scale, mechanism.degree_scale)[which]
        return discrete_laplace(rng, scale, hops * count).reshape(hops, count).sum(axis=0)

    norms = []
    for _ in range(int(trials)):
        upper = np.triu(noise(0, size * size).reshape(size, size), 1)
        norms.append(np.abs(np.linalg.eigvalsh(upper + upper.T + np.diag(noise(1, size)))).max())
    bound = noise_norm(mechanism, shares, size, 0.03)
    assert np.quantile(norms, 0.97) < bound < 8 * np.median(norms)


@pytest.mark.parametrize(("truth", "variance_left"), [(0, 0.75), (1000, 0.876), (50_000, 1)])
def test_settling_keeps_the_mean_and_lowers_the_variance(truth, variance_left):
    mechanism = Laplace.calibrated(1, 1000)
    noisy = truth + discrete_laplace(np.random.default_rng(0), mechanism.pair_scale, 500_000)
    settled, _ = mechanism.settle(noisy, noisy)
    assert settled.mean() == pytest.approx(truth, abs=10)
    assert settled.var() / noisy.var() == pytest.approx(variance_left, abs=0.01)
    assert np.array_equal(mechanism.settle(settled, settled)[0], settled)
