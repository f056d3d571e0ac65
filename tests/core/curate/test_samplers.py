import numpy as np
import opendp.prelude as dp
import pytest
from scipy import stats

from hushgraph.core.curate.randomness import SecureRandomness
from hushgraph.core.curate.samplers import discrete_laplace, gaussian, geometric

# OpenDP cannot be seeded, so a true sampler must fail only once in a hundred million runs.
SURE = 1e-8


def reference(scale, count):
    dp.enable_features("contrib")
    space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l1_distance(T="i64")
    return dp.m.make_laplace(*space, scale=scale)([0] * count)


@pytest.mark.parametrize("scale", [0.8, 1428.6, 6666.7, 3e9])
def test_laplace_matches_opendp_and_a_wrong_scale_does_not(scale):
    exact, rng = reference(scale, 20_000), np.random.default_rng(0)
    for factor, same in (1, True), (0.7, False), (1.3, False):
        ours = discrete_laplace(rng, scale * factor, 200_000)
        assert (stats.ks_2samp(ours, exact).pvalue > SURE) == same


@pytest.mark.parametrize("scale", [0.5, 3.0])
def test_each_laplace_outcome_has_its_probability(scale):
    draws = discrete_laplace(np.random.default_rng(1), scale, 2_000_000)
    edge = int(9 * scale)
    counts = np.bincount(np.clip(draws, -edge, edge) + edge)
    chances = np.diff(np.r_[0, stats.dlaplace.cdf(np.arange(-edge, edge), 1 / scale), 1])
    assert stats.chisquare(counts, chances * len(draws)).pvalue > 1e-3


def test_low_digits_of_wide_noise_are_even():
    draws = geometric(np.random.default_rng(2), 1e15, 500_000)
    assert stats.chisquare(np.bincount(draws % 4096)).pvalue > 1e-3


class Unlucky:
    """All zero bits for a while: the rarest draws there are."""

    def __init__(self, requests):
        self.requests = requests

    def bytes(self, length):
        self.requests -= 1
        return (b"\0" if self.requests >= 0 else b"\x80") * length


def test_tails_are_not_cut_off():
    assert geometric(Unlucky(50), 1000, 1)[0] > 200 * 1000
    assert 25 < abs(gaussian(Unlucky(100), 1)[0]) < 37


def test_gaussian_is_standard_normal_into_its_tails():
    draws = gaussian(np.random.default_rng(3), 2_000_000)
    assert stats.kstest(draws, "norm").pvalue > 1e-3
    assert stats.kstest(draws * 0.99, "norm").pvalue < SURE
    assert np.mean(np.abs(draws) > 3.3) == pytest.approx(2 * stats.norm.sf(3.3), rel=0.08)


def test_secure_bytes_are_even_and_never_repeat():
    source = SecureRandomness()
    assert len({source.bytes(16) for _ in range(1000)}) == 1000
    assert stats.chisquare(np.bincount(list(source.bytes(100_000)))).pvalue > SURE
