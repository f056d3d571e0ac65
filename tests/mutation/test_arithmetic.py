"""core/privacy against its formulas, written a second time and held to many digits."""

import math

import numpy as np
import pytest
from scipy import optimize, signal, special

from hushgraph.core import InputError
from hushgraph.core.privacy import calibration
from hushgraph.core.privacy.admission import Admission
from hushgraph.core.privacy.correlation import NoiseFilter, best_filter
from hushgraph.core.privacy.grid import Grid
from hushgraph.core.privacy.mechanisms import Gaussian, Laplace, noise_norm, predicted_error
from tests.recording import recorded_warnings

SHAPE = NoiseFilter((0.9, 0.3), (0.6, 0.2))
SHARES = np.array([0.5, 1, 1])


def near(value, digits=9):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def delta_of(epsilon, sigma):
    half, shift = 0.5 / sigma, epsilon * sigma
    return special.ndtr(half - shift) - math.exp(epsilon) * special.ndtr(-half - shift)


def laplace_chances(scale):
    values = np.arange(-400, 401)
    chances = np.exp(-np.abs(values) / scale)
    return values, chances / chances.sum()


def test_a_budget_is_refused_or_doubted_at_its_limits():
    for budget in (0, 0), (-1, 0), (math.inf, 0), (math.nan, 0), (1, -1e-9), (1, 1):
        with pytest.raises(InputError):
            calibration.check_budget(*budget)
    for budget, doubts in [((10, 1e-3), 0), ((0.5, 0), 0), ((10.5, 0), 1), ((1, 0.002), 1)]:
        with recorded_warnings() as caught:
            calibration.check_budget(*budget)
        assert [w.filename for w in caught] == [calibration.__file__] * doubts


def test_laplace_noise_leaves_room_for_its_sampler():
    assert calibration.laplace_epsilon(2) == near(2 - 2e-12 - 1e-8, 14)
    assert calibration.laplace_epsilon(1e300) == near(1e24)


@pytest.mark.parametrize(("epsilon", "delta"), [(0.3, 1e-6), (4, 0.01), (1e-3, 1e-9)])
def test_gaussian_noise_is_the_least_that_suffices_and_a_little(epsilon, delta):
    least = optimize.brentq(lambda s: delta_of(epsilon, s) - delta, 0.1, 1e4, xtol=1e-13)
    assert calibration.gaussian_sigma(epsilon, delta) == near(least * (1 + 1e-5), 7)
    assert calibration.gaussian_epsilon(least, delta) == near(epsilon * (1 + 1e-5), 7)


def test_gaussian_noise_at_its_limits():
    with pytest.raises(InputError):
        calibration.gaussian_sigma(1, 0)
    assert calibration.gaussian_sigma(1e300, 1e-6) == near(1 / math.sqrt(2e24), 4)
    sound = calibration.gaussian_is_sound
    assert (sound(2, 1.5e-9, 1000, 3), sound(2, 1.49e-9, 1000, 3)) == (True, False)
    assert (sound(500, 1e-6, 1, 1), sound(500.5, 1e-6, 1, 1)) == (True, False)


def test_the_steps_of_a_grid():
    cases = [(1, 1, 1000), (0.5, 1, 1000), (7, 3, 7000), (7, 0.3, 23334), (1e9, 1, 10**7)]
    for weight, finest, steps in cases:
        assert Grid.protecting(weight, 2, finest=finest) == Grid(weight, steps, 2)
    grid = Grid.protecting(7, 1e-6)
    assert (grid.blind, grid.steps, grid.unit, grid.total_sensitivity) == (False, 7000, 1e-3, 7001)
    assert Grid.protecting(2, 2.5e-7) == Grid(8, 2000, 1e-6, blind=True)
    assert Grid.protecting(2, 1e-300).weight == 2e60


def test_a_unit_pays_for_each_cell_that_it_can_reach():
    cases = [(5, 1, 1, 5000), (5, 1 / 300, 1, 3330), (5, 1 / 300, 0.3, 3317), (5, 3.5e-6, 1, 3)]
    cases += [(0.5, 1 / 3000, 1, 333), (5, 1 / 300, 3, 3330), (3e4, 99, 1, 9_990_000)]
    cases += [(5, 1e-6, 1, 1)]
    for cap, epsilon, finest, steps in cases:
        grid = Grid.for_unit(cap, epsilon, finest=finest)
        assert (grid.weight, grid.steps, grid.blind) == (cap, steps, False)
        assert grid.epsilon == near(epsilon - 1e-8 * steps, 12)
    assert Grid.for_unit(5, 1e-9, finest=1).blind


def test_rounding_is_half_up_and_bounded():
    grid = Grid(2, 8, 1)
    assert grid.round([0.12, 0.125, 3, 1e308, -1e308]).tolist() == [0, 1, 12, 2**50, -(2**50)]
    assert grid.weights([1, 12]).tolist() == [0.25, 3]
    assert Grid(2, 8, 1, blind=True).round([5]).tolist() == [0]


def test_the_mechanisms_spend_their_budget_in_their_shares():
    assert vars(Laplace.calibrated(2, 700)) == near(
        {"pair_scale": 500, "degree_scale": 7000 / 3}, 7
    )
    assert vars(Laplace.calibrated(2, 700, False)) == near(
        {"pair_scale": 350, "degree_scale": 0}, 7
    )
    shape = best_filter(3)
    sd = calibration.gaussian_sigma(2, 1e-6) * 700 * shape.sensitivity()
    both, alone = Gaussian.calibrated(2, 1e-6, 700, 3), Gaussian.calibrated(2, 1e-6, 700, 3, False)
    assert ((sd / both.pair_scale) ** 2, 2 * (sd / both.degree_scale) ** 2) == near((0.8, 0.2))
    assert (alone.pair_scale, alone.degree_scale, both.filter) == (sd, 0, shape)
    for kind in Laplace, lambda *scales: Gaussian(*scales, shape):
        assert (kind(1, 0).measures_degrees, kind(1, 0.5).measures_degrees) == (False, True)


def test_the_filter_that_runs_is_the_one_that_is_calibrated():
    impulse, (zeros, poles) = np.eye(1, 600)[0], map(np.poly, (SHAPE.zeros, SHAPE.poles))
    norm = np.linalg.norm(signal.lfilter(poles, zeros, impulse))
    assert 1e-13 < SHAPE.sensitivity() / norm - 1 < 1e-11
    state = np.zeros((2, 1))
    response = np.ravel([SHAPE.step(np.array([x]), state) for x in impulse[:80]])
    assert response == near(signal.lfilter(zeros, poles, impulse[:80]))
    assert SHAPE.gain(SHARES) == near(np.sum(np.convolve(response, SHARES[::-1]) ** 2), 11)


def test_what_laplace_noise_does_to_a_sum():
    mechanism = Laplace(3.0, 5.0)
    variances = [chances @ values**2 for values, chances in map(laplace_chances, (3, 5))]
    assert mechanism.deviations(SHARES) == near(tuple(1.5 * np.sqrt(variances)))
    assert Laplace(3.0, 0.0).deviations(SHARES)[1] == 0
    chernoff = optimize.minimize_scalar(
        lambda t: (math.log(200) - 2.25 * math.log(1 - t * t)) / t, bounds=(0.01, 0.99)
    )
    assert mechanism.degree_limit(SHARES, 0.01) == near(5 * chernoff.fun, 3)
    values, chances = laplace_chances(3)
    assert [mechanism.threshold(n) for n in (0, 1, 50)] == [1, 1, 12]
    assert mechanism.passing_chance(50) == near(chances[values >= 12].sum())
    settled = mechanism.settle(np.array([-9, -1, 0, 2]), np.array([-1, 7]))
    assert [part.tolist() for part in settled] == [[-4, -4, 0, 2], [-6, 7]]


def test_what_gaussian_noise_does_to_a_sum():
    mechanism, gain = Gaussian(0.2, 5.0, SHAPE), SHAPE.gain(SHARES)
    pair, degree = math.sqrt((gain + 2.25) * 0.04), math.sqrt(gain * 25 + 2.25 / 12)
    assert mechanism.deviations(SHARES) == near((pair, degree))
    assert mechanism.degree_limit(SHARES, 0.01) == near(degree * math.sqrt(2 * math.log(200)))


@pytest.mark.parametrize("size", [5, 5000])
def test_the_norm_of_the_noise(size):
    mechanism, ones = Laplace(3.0, 5.0), np.ones(4)
    pair, degree = mechanism.deviations(ones)
    spread, limit = pair * size**0.5, mechanism.degree_limit(ones, 0.5 / size)
    assert predicted_error(mechanism, 4, size) == near(2 * spread + limit)
    spike = max(spread, limit)
    assert noise_norm(mechanism, ones, size, 0.5) == near(
        spike + spread**2 / spike + degree + 3 * pair
    )
    assert noise_norm(Laplace(1e-9, 0.0), ones, size, 0.5) == 0


@pytest.mark.parametrize(
    ("steps", "max_weight", "event_steps"), [(10, 1, 2), (10, 1.5, 3), (10, 9, 10), (10, 0.01, 1)]
)
def test_a_unit_alone_gets_a_name_admitted_with_delta_at_most(steps, max_weight, event_steps):
    rule = Admission.calibrated(Grid(5, steps, 4), max_weight, 1e-3)
    assert (rule.event_steps, rule.scale) == (event_steps, near(5, 7))
    assert rule.events_needed == rule.threshold / event_steps
    values, chances = laplace_chances(rule.scale)
    names = 2 * (steps // event_steps)
    risks = [names * chances[steps + values >= rule.threshold - less].sum() for less in (0, 1)]
    assert risks[0] <= 1e-3 < risks[1]


def test_a_name_needs_more_than_one_unit_at_any_delta():
    assert Admission.calibrated(Grid(1, 1, 1e-3), 1, 2.0).threshold == 2


def test_the_threshold_is_rounded_up_on_a_fine_grid():
    for delta in np.geomspace(1e-9, 1e-3, 20):
        rule = Admission.calibrated(Grid(1, 10**6, 1), 1, delta)
        least = rule.scale * math.log(2 / (1 + math.exp(-1 / rule.scale)) / delta)
        assert 0 < rule.threshold - 10**6 - least * (1 + 1e-6) <= 1
