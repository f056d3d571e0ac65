"""How many empty pairs pass the threshold by luck, and which totals are more than that."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ...base.arrays import Floats, Ints
from ...model.pairs import pair_count
from ...privacy.mechanisms import Laplace

__all__ = ["Luck"]

_LEVELS = 256
_MOST_COHORTS = 16


class Luck:
    """For a window whose hops had these `sizes`, each with the threshold of its own size."""

    def __init__(self, mechanism: Laplace, sizes: Ints) -> None:
        self._scale = mechanism.pair_scale
        distinct, firsts, hops = np.unique(sizes, return_index=True, return_counts=True)
        chances = np.array([mechanism.passing_chance(size) for size in distinct.tolist()])
        thresholds = np.array([mechanism.threshold(size) for size in distinct.tolist()])
        # Pairs that were first measured in the same hop form a cohort. If there are many, some
        # are taken to have joined earlier, which expects more luck of them.
        starts = np.arange(0, len(distinct), -(-len(distinct) // _MOST_COHORTS))
        ends = np.r_[starts[1:], len(distinct)]
        counts = np.diff([0, *map(pair_count, distinct[ends - 1].tolist())])
        self._cohorts = []
        for start, count in zip(starts, counts, strict=True):
            rates, span = hops[start:] * chances[start:], int(len(sizes) - firsts[start])
            threshold = np.average(thresholds[start:], weights=rates + 1e-300)
            self._cohorts.append((count, span, rates.sum() / span, threshold))

    def expected(self, levels: Floats) -> Floats:
        """How many pairs of an empty graph are expected to total each level or more."""
        lucky = np.zeros(len(levels))
        for count, hops, chance, threshold in self._cohorts:
            passes = np.arange(1, min(hops, math.ceil(12 + 3 * hops * chance)) + 1)[:, None]
            chances = special.bdtrc(passes - 1, hops, chance)
            chances[:-1] -= chances[1:].copy()
            beyond = np.maximum(levels - passes * threshold, 0) / self._scale
            lucky += count * (chances * special.gammaincc(passes, beyond)).sum(axis=0)
        return lucky

    def convincing_totals(self, totals: Floats, *false_shares: float) -> list[float]:
        """For each share, the least total above which at most that share is expected to be luck.

        In an empty graph there is such a total with a chance of that share (Simes).
        """
        if not len(totals):
            return [math.inf] * len(false_shares)
        falling = np.sort(totals)[::-1]
        ranks = np.unique(np.geomspace(1, len(totals), _LEVELS).round().astype(np.int64))
        levels = falling[ranks - 1]
        lucky = self.expected(levels)
        return [
            float(levels[lucky <= share * ranks].min(initial=math.inf)) for share in false_shares
        ]
