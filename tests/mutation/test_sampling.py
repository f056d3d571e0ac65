"""The samplers, on chosen bytes and by the laws of their results."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

from hushgraph.core import InputError
from hushgraph.core.curate import noise, samplers
from hushgraph.core.curate.randomness import SecureRandomness
from hushgraph.core.privacy.mechanisms import Laplace

COUNT = 40_000  # more than one block


class Script:
    """Each request gets the next of these fractions of 2⁶⁴, in each of its words."""

    def __init__(self, *fractions):
        self.left = list(fractions)

    def bytes(self, length):
        return (int(self.left.pop(0) * 2**64).to_bytes(8, "little") * length)[:length]


def follows(values, cdf):
    """Whether each of a few dozen quantiles is within 4 sd of its place."""
    points = np.unique(np.quantile(values[:4000], np.linspace(0.002, 0.998, 30), method="lower"))
    seen, wanted = np.searchsorted(np.sort(values), points, "right") / len(values), cdf(points)
    return (np.abs(seen - wanted) <= 4 * np.sqrt(wanted * (1 - wanted) / len(values))).all()


def test_a_uniform_number_has_53_bits():
    assert samplers.uniform(Script(0.75 + 2**-53), 2).tolist() == [0.75 + 2**-53] * 2


@pytest.mark.parametrize("scale", [0.7, 30, 5000, 3e7])
def test_geometric_and_laplace_numbers_follow_their_laws(scale):
    rng, q = np.random.default_rng(0), np.exp(-1 / scale)
    assert follows(samplers.geometric(rng, scale, COUNT), lambda x: 1 - q ** (x + 1))
    assert follows(
        samplers.discrete_laplace(rng, scale, COUNT),
        lambda x: np.where(x < 0, q ** np.abs(x), 1 + q - q ** np.abs(x + 1)) / (1 + q),
    )


def test_no_tail_is_cut_off_and_no_digit_is_rare():
    assert samplers.geometric(Script(0, 0, 0.5), 2.6, 1).tolist() == [11 + 11 + 1]
    assert samplers.geometric(Script(0.5), 4096, 1).tolist() == [2839]
    assert samplers.geometric(Script(0.5, 0.3), 4096.5, 1).tolist() == [1556 + 4096]
    assert samplers.geometric(Script(1 - 2**-53, 0.9), 4100, 1).tolist() == [4095]


def test_a_scale_beyond_the_integers_is_refused():
    rng = np.random.default_rng(0)
    assert samplers.geometric(rng, 2.0**55, 1) > 0
    for scale in 0, -1, np.nan, 2.0**55 * 1.01:
        with pytest.raises(InputError):
            samplers.geometric(rng, scale, 1)


def test_gaussian_numbers_are_normal_far_into_the_tails():
    assert follows(samplers.gaussian(np.random.default_rng(0), COUNT), special.ndtr)
    assert samplers.gaussian(Script(0, 0.0156, 0.5, 0), 1) == special.ndtri(2.0**-14)
    assert samplers.gaussian(Script(2**-6, 0), 1) == special.ndtri(2.0**-7)


def test_secure_bytes_are_fresh():
    first, second = SecureRandomness().bytes(4000), SecureRandomness().bytes(4000)
    assert (len(first), len(set(first)) > 240, first == second) == (4000, True, False)


def test_thresholded_pairs_have_the_law_of_dense_ones():
    rng, mechanism, n = np.random.default_rng(0), Laplace(2.0, 1.0), 4
    q, threshold, runs = np.exp(-0.5), mechanism.threshold(n), 500
    totals, kept, sums = np.array([0, 3, 0, 0, 40, 0]), np.zeros(6), np.zeros(6)
    for _ in range(runs):
        pairs, noisy = noise.noisy_pairs_over_threshold(
            rng, mechanism, n, np.array([1, 4]), np.array([3, 40])
        )
        assert (np.diff(pairs) > 0).all()
        assert noisy.min() >= threshold
        kept[pairs] += 1
        sums[pairs] += noisy
    values = np.arange(threshold, 100)
    chances = q ** np.abs(values - totals[:, None]) * (1 - q) / (1 + q)
    assert kept / runs == pytest.approx(chances.sum(axis=1), abs=0.06)
    assert sums / runs == pytest.approx(chances @ values, abs=0.35)


def test_each_empty_pair_has_the_same_chance(monkeypatch):
    rng = np.random.default_rng(0)
    found = noise._bernoulli_positions(rng, 0.3, 30_000)
    assert len(found) == pytest.approx(9000, abs=300)
    assert len(noise._bernoulli_positions(rng, 1e-30, 30)) == 0
    monkeypatch.setattr(noise, "geometric", lambda _, scale, count: np.zeros(count, np.int64))
    assert noise._bernoulli_positions(rng, 0.01, 30).tolist() == list(range(30))
    monkeypatch.setattr(noise, "geometric", lambda _, scale, count: np.full(count, 2**62))
    assert len(noise._bernoulli_positions(rng, 0.01, 30)) == 0


def test_both_digits_of_a_large_number_have_their_own_scales():
    assert samplers.geometric(Script(0.999, 0.05), 4096 * 4000, 1).tolist() == [11982 * 4096 + 4091]
    for scale in np.geomspace(4100, 1e7, 200):
        assert samplers.geometric(Script(1 - 2**-53, 1 - 2**-53), scale, 1).tolist() == [4095]


def test_every_coin_is_a_random_bit():
    ones = SimpleNamespace(bytes=lambda length: b"\xff" * length)
    assert all(samplers._coins(ones, count).all() for count in range(1, 18))
