"""From an expected weight on every pair to a graph within the edge budget."""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Floats, Ints
from .measured import Matrix

__all__ = ["thin"]

_LIGHTEST, _HEAVIEST = 0.05, 1.0
_MOST_ROUNDS = 20


def thin(means: Matrix, max_edges: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Pair numbers and weights that are `means` on average.

    Pairs above a level are kept. The others are drawn by their weight, and get that level. It is
    never above the noise's sd, so that a drawn pair cannot pass for a measured edge: a graph that
    is too heavy for this keeps more than `max_edges`.
    """
    weights = means[~np.tri(len(means), dtype=np.bool_)]
    level = _level(weights, max_edges - 1)
    sure = weights >= level
    # Lay the chances end to end, and keep the pair under a random mark in each unit of length.
    ends = np.multiply(weights * ~sure, 1 / level, dtype=np.float64)
    np.cumsum(ends, out=ends)
    marks = np.arange(math.ceil(ends[-1])) + rng.random(math.ceil(ends[-1]))
    drawn = np.searchsorted(ends, marks[marks < ends[-1]], "right")
    kept, times = np.unique(np.r_[np.flatnonzero(sure), drawn], return_counts=True)
    return kept, times * np.maximum(weights[kept], level, dtype=np.float64)


def _level(weights: Matrix, count: int) -> float:
    """About the least level at which Σ min(1, weight / level) is at most `count`."""
    level = _HEAVIEST
    for _ in range(_MOST_ROUNDS):
        heavy = weights >= level
        room, light = count - np.count_nonzero(heavy), float((weights * ~heavy).sum())
        lower = max(light / room, _LIGHTEST) if room > 0 else level
        if lower > 0.99 * level:
            break
        level = lower
    return level
