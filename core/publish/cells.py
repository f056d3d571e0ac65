"""Cells that are read one by one: flows between groups, and each vertex's weight to itself."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Ints
from ..privacy.mechanisms import Mechanism
from .dense_bounds import DenseBounds
from .estimator import Estimate, NoisyWindow
from .sums import NoisySums

__all__ = ["CellBounds", "CellEstimator", "non_negative"]

_LEAST_CLEAR_SDS = 4.0
_STANDS_OUT_SDS = 4.0
_VARIANCE_OF_A_SQUARE = 5.0  # of Laplace noise with sd 1; sums of hops and Gaussian noise have less


def non_negative(noisy: Floats, deviation: float) -> Floats:
    """Values near `noisy` that are not negative, and as far as can be have the same sum.

    Clipping at 0 alone would invent weight in every empty cell. That weight is taken back from
    the values that noise could explain, and those that stand clear of it stay as they are.
    """
    values = np.maximum(noisy, 0)
    clear = deviation * max(_LEAST_CLEAR_SDS, 2 + math.log(len(noisy) or 1) / math.sqrt(2))
    doubtful = np.flatnonzero((values > 0) & (values < clear))
    if not len(doubtful):
        return values
    doubts = np.minimum(2 * (1 - values[doubtful] / clear), 1)
    order = np.argsort(-values[doubtful] / doubts)
    left = values[doubtful].sum() + np.minimum(noisy, 0).sum()
    level = ((np.cumsum(values[doubtful][order]) - left) / np.cumsum(doubts[order])).max()
    values[doubtful] = np.maximum(values[doubtful] - np.clip(level, 0, clear) * doubts, 0)
    return values


class CellEstimator:
    """For groups, whose cells got the whole budget, and for graphs too small to have a pair."""

    def __init__(self, mechanism: Mechanism, names: Sequence[str]) -> None:
        self._mechanism = mechanism
        self._names = names

    def grow(self, names: Sequence[str], places: Ints) -> None:
        self._names = names

    def memory(self) -> bytes:
        return b""

    def estimate(self, window: NoisyWindow, max_edges: int, rng: np.random.Generator) -> Estimate:
        sums = window.sums
        deviation, _ = self._mechanism.deviations(sums.shares)
        fitted = replace(sums, totals=non_negative(sums.totals, deviation))
        return Estimate(fitted.graph(self._names), self.stands_out(sums))

    def stands_out(self, sums: NoisySums) -> bool:
        """Whether the cells are further from random mixing of the groups than noise explains."""
        if len(self._names) < 2:
            return False
        within = np.zeros(len(self._names)) if sums.within is None else sums.within
        volumes = np.maximum(sums.degrees + 2 * within, 0)
        shares = volumes / (volumes.sum() or 1)
        low, high = np.triu_indices(len(volumes), 1)
        rest = np.r_[sums.totals - volumes[low] * shares[high], within - volumes * shares / 2]
        usual = len(rest) + _STANDS_OUT_SDS * math.sqrt(_VARIANCE_OF_A_SQUARE * len(rest))
        return bool(rest @ rest > usual * self._mechanism.deviations(sums.shares)[0] ** 2)


class CellBounds(DenseBounds):
    """For hops whose degrees are only the sums of their noisy cells."""

    def uncertainty(self, sums: NoisySums, chance: float) -> float:
        """The largest noise in a row's sum, plus the norm of the noise off the diagonal."""
        size = self._size
        if size < 2:
            return float(np.abs(sums.degrees).sum())  # The truth is 0.
        # As a degree with a cell's scale, whose tail the mechanism can bound.
        alike = replace(self._mechanism, degree_scale=self._mechanism.pair_scale)
        row = alike.degree_limit(sums.shares * math.sqrt(size - 1), chance / 2 / size)
        cell = alike.degree_limit(sums.shares, chance / size**2)
        return row + cell + 2 * math.sqrt(size) * alike.deviations(sums.shares)[0]
