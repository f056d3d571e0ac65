"""Better guesses at many noisy degrees, from how they are spread as a whole."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats

__all__ = ["shrink_degrees"]

_BINS_PER_SD = 8
_REACH_SDS = 12
_MOST_ROUNDS = 2000
_PLAIN_ROUNDS = 60
_STRIDE = 10


def shrink_degrees(noisy: Floats, deviation: float, hops: float) -> Floats:
    """Each degree's posterior mean, under the non-negative prior that best explains them all.

    In a large graph most degrees are far below the noise, and clipping them at 0 would invent
    more weight than the graph has. The noise is a sum of `hops` Laplace terms with this
    `deviation` in all. Degrees far above it are left as they are.
    """
    low = np.flatnonzero(noisy < _REACH_SDS * deviation)
    if deviation == 0 or not len(low):
        return np.maximum(noisy, 0)
    edge = _REACH_SDS * _BINS_PER_SD
    seen = np.arange(-edge, edge + 1)
    true = np.arange(edge + 4 * _BINS_PER_SD)
    likelihood = _noise_chances(hops)[seen[:, None] - true]
    in_bins = noisy[low] / deviation * _BINS_PER_SD
    counts = np.bincount(
        np.rint(np.maximum(in_bins, -edge)).astype(np.int64) + edge, None, len(seen)
    )

    # Expectation-maximisation, from a prior that falls as degrees do in most networks.
    prior = 1 / (1.0 + true) ** 2
    # Stopping early keeps the prior smooth when there are few degrees to learn it from.
    rounds = min(_MOST_ROUNDS, 20 + len(low) // 10)
    strides = max(rounds - _PLAIN_ROUNDS, 0) // _STRIDE
    plain, factors = rounds - strides * _STRIDE, np.ones(len(true))
    for done in range(plain + strides):
        # Once the prior changes slowly, momentum makes each round go as far as `_STRIDE`.
        factors **= 0 if done < plain else 1 - 1 / _STRIDE
        factors *= (counts / (likelihood @ prior)) @ likelihood / len(low)
        prior = prior * factors + 1e-30
        prior /= prior.sum()
    means = (likelihood @ (prior * true)) / (likelihood @ prior)
    degrees = noisy.copy()
    degrees[low] = np.interp(in_bins, seen, means) * deviation / _BINS_PER_SD
    return degrees


def _noise_chances(hops: float) -> Floats:
    """The chance of each bin, negative ones from the end, from the characteristic function."""
    bins = 128 * _BINS_PER_SD
    frequencies = 2 * np.pi * np.fft.rfftfreq(bins, 1 / _BINS_PER_SD)
    return np.maximum(np.fft.irfft((1 + frequencies**2 / (2 * hops)) ** -hops), 1e-12)
