"""How large the noise of the sparse engine is, and the weight that it does not see."""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Floats
from ...linalg.lanczos import lanczos_ends
from ...model.pairs import pair_count
from ...privacy.mechanisms import Laplace
from ..sums import NoisySums

__all__ = ["ThresholdedBounds"]

_PERRON_ROUNDS = 4
_TOLERANCE = 1e-3
_FEWEST_STEPS, _MOST_STEPS = 20, 120


class ThresholdedBounds:
    """For hops that kept only the pairs at a threshold, which never falls as vertices join."""

    def __init__(self, mechanism: Laplace, size: int) -> None:
        self._mechanism = mechanism
        self._size = size
        self._threshold = mechanism.threshold(size)
        self._passing_chance = mechanism.passing_chance(size)

    def noise_floor(self, hops_per_window: int) -> float:
        """About the spectral norm of a window's noise, which here is mostly the degrees'."""
        size = self._size
        lucky_per_vertex = size * hops_per_window * self._passing_chance
        pairs = 2 * math.sqrt(lucky_per_vertex) * (self._threshold + self._mechanism.pair_scale)
        _, degree_sd = self._mechanism.deviations(np.ones(hops_per_window))
        return max(pairs, degree_sd * math.sqrt(2 * math.log(size)))

    def is_below(self, sums: NoisySums, level: float) -> bool:
        """Whether the Laplacian of `sums` is below `level` × I: Gershgorin, or else Lanczos."""
        if (sums.degrees + sums.by_vertex(np.abs(sums.totals))).max() <= level:
            return True
        start = np.random.default_rng(0).standard_normal(self._size)
        laplacian = sums.laplacian()
        for steps, (_, top), (_, residual) in lanczos_ends(laplacian.__matmul__, start):
            if top + _TOLERANCE * abs(top) > level or steps > _MOST_STEPS:
                return False
            if steps >= _FEWEST_STEPS and residual <= _TOLERANCE * abs(top):
                break
        return True

    def uncertainty(self, sums: NoisySums, chance: float) -> float:
        """How far the Laplacian of `sums` is from the truth, but for this chance.

        Weight below the threshold is unseen. It is bounded in each pair by the threshold and in
        each row by the degrees, and this takes its worst arrangement.
        """
        size, hops = self._size, float(sums.shares.sum())
        degree_noise = self._mechanism.degree_limit(sums.shares, chance / 2 / size)
        # No pair's noise adds up to more than this in absolute value: the tail of a gamma sum.
        rarity = math.log(2 * pair_count(size) / chance)
        pair_noise = self._mechanism.pair_scale * (hops + math.sqrt(2 * hops * rarity) + rarity)
        overstated = np.minimum(sums.totals, pair_noise)
        rows = sums.degrees + degree_noise + sums.by_vertex(2 * overstated - sums.totals)
        entry = hops * (self._threshold - 1) + pair_noise
        return degree_noise + _largest_norm(np.maximum(rows, 0), entry)

    def size(self, sums: NoisySums, chance: float) -> float:
        """A bound on the norm of the true Laplacian behind `sums`, but for this chance."""
        noise = self._mechanism.degree_limit(sums.shares, chance / self._size)
        return 2 * max(float(sums.degrees.max()) + noise, 0)


def _largest_norm(rows: Floats, entry: float) -> float:
    """A bound on the norm of any symmetric matrix whose absolute row sums and entries are bounded.

    For every positive x the norm is at most max (|A| x)_u / x_u (Collatz and Wielandt), and a row
    makes that greatest by spending its sum on the largest x first.
    """
    rows = -np.sort(-rows[rows > 0])
    bound = float(rows.max(initial=0))
    vector = np.sqrt(rows)
    # A row fills this many whole entries, and a part of the next.
    part, whole = np.modf(np.minimum(rows / entry, len(rows)))
    filled = whole.astype(np.int64)
    for _ in range(_PERRON_ROUNDS if bound else 0):
        reached = np.append(vector[: filled[0] + 1], 0)
        image = entry * (np.r_[0, np.cumsum(reached)][filled] + part * reached[filled])
        bound = min(bound, float((image / vector).max()))
        vector = np.sqrt(vector * image / image[0])
    return bound
