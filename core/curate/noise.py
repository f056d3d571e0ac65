"""Drawing a hop's noise. What is drawn here, and the filter's state, are secret."""

from __future__ import annotations

import math

import numpy as np

from hushgraph.core.base.arrays import Ints
from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.base.storage import pack, unpack
from hushgraph.core.curate.randomness import Randomness
from hushgraph.core.curate.samplers import LARGEST_SCALE, discrete_laplace, gaussian, geometric
from hushgraph.core.privacy.correlation import NoiseFilter
from hushgraph.core.privacy.mechanisms import Gaussian, Laplace

__all__ = ["CorrelatedNoise", "noisy_pairs_over_threshold"]

_STATE = "filter state"
_STATE_FORMAT = 1


class CorrelatedNoise:
    """Gaussian noise for every pair and degree, one hop after another."""

    def __init__(self, mechanism: Gaussian, pair_count: int, vertex_count: int) -> None:
        self._mechanism = mechanism
        self._pair_count = pair_count
        self._state = np.zeros((2, pair_count + vertex_count))

    def draw(self, randomness: Randomness) -> tuple[Ints, Ints]:
        """The next hop's noise on the pairs and on the degrees, in whole grid steps."""
        mechanism = self._mechanism
        noise = mechanism.filter.step(gaussian(randomness, self._state.shape[1]), self._state)
        pairs = np.rint(noise[: self._pair_count] * mechanism.pair_scale)
        degrees = np.rint(noise[self._pair_count :] * mechanism.degree_scale)
        return pairs.astype(np.int64), degrees.astype(np.int64)

    def save(self) -> bytes:
        mechanism = self._mechanism
        fields = {
            "scales": [mechanism.pair_scale, mechanism.degree_scale],
            "zeros": mechanism.filter.zeros,
            "poles": mechanism.filter.poles,
        }
        return pack(_STATE, _STATE_FORMAT, fields, {"memory": self._state.ravel()})

    def restore(self, saved: bytes) -> None:
        """Go on from `save`, with its filter: the proof needs one filter for the whole stream."""
        fields, arrays = unpack(_STATE, _STATE_FORMAT, saved)
        if arrays["memory"].size != self._state.size:
            raise HushgraphError("the filter state belongs to another vertex set")
        shape = NoiseFilter(tuple(fields["zeros"]), tuple(fields["poles"]))
        pair_scale, degree_scale = fields["scales"]
        self._mechanism = Gaussian(pair_scale, degree_scale, shape)
        self._state = arrays["memory"].reshape(self._state.shape).copy()


def noisy_pairs_over_threshold(
    randomness: Randomness, mechanism: Laplace, vertex_count: int, pairs: Ints, totals: Ints
) -> tuple[Ints, Ints]:
    """Add Laplace noise to every pair and keep those at the threshold, without visiting them all.

    `pairs` are the sorted numbers of the pairs that have `totals`; all others are 0. The result
    is sorted, so its order does not tell the two kinds apart.
    """
    threshold = mechanism.threshold(vertex_count)
    noisy = totals + discrete_laplace(randomness, mechanism.pair_scale, len(totals))
    passed = noisy >= threshold

    pair_count = vertex_count * (vertex_count - 1) // 2
    lucky = _bernoulli_positions(randomness, mechanism.passing_chance(vertex_count), pair_count)
    lucky = lucky[np.isin(lucky, pairs, assume_unique=True, invert=True)]
    lifted = threshold + geometric(randomness, mechanism.pair_scale, len(lucky))

    kept = np.concatenate([pairs[passed], lucky])
    order = np.argsort(kept)
    return kept[order], np.concatenate([noisy[passed], lifted])[order]


def _bernoulli_positions(randomness: Randomness, chance: float, count: int) -> Ints:
    """Each of 0..count−1 with this chance, independently, by drawing the gaps between them."""
    found, last = [np.empty(0, np.int64)], -1
    while last < count and chance * LARGEST_SCALE >= 1:
        wanted = math.ceil(1.1 * chance * (count - last)) + 8
        gaps = geometric(randomness, -1 / math.log1p(-chance), wanted)
        found.append(last + np.cumsum(np.minimum(gaps, count) + 1))
        last = int(found[-1][-1])
    positions = np.concatenate(found)
    return positions[positions < count]
