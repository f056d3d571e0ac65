"""The public grid that weights and noise live on, so that low bits reveal nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints

__all__ = ["Grid"]

_STEPS = 1000
_MOST_STEPS = 10**7
_SMALLEST_EPSILON = 1e-6
_MOST_STRETCH = 1e60
_COST_OF_A_CELL = 1e-8  # with its two degrees: docs/privacy.md, "Sampling"
_MOST_HELD_BACK = 0.01
_MOST_ROUNDED = 2.0**50  # below this, the error of a float is far less than one step


@dataclass(frozen=True)
class Grid:
    """`steps` whole steps make up `weight`, the protected weight. Calibrate noise to `epsilon`.

    Below ε = 10⁻⁶ the noise would outgrow 64-bit integers. The grid is then `blind`: every
    weight rounds to 0, so releases do not depend on the data at all, and the steps are
    stretched so that the noise has the size that the budget implies.
    """

    weight: float
    steps: int
    epsilon: float
    blind: bool = False

    @classmethod
    def protecting(cls, weight: float, epsilon: float, *, finest: float = 1.0) -> Grid:
        """A grid with a thousand steps in the least of `weight`, `finest` and 1.

        Rounding errs the same way for all events of one weight, and so adds up. On this grid
        whole weights, and those of up to three decimals, are not rounded at all.
        """
        steps = min(math.ceil(_STEPS * weight / min(weight, finest, 1.0)), _MOST_STEPS)
        if epsilon >= _SMALLEST_EPSILON:
            return cls(weight, steps, epsilon)
        stretch = min(_SMALLEST_EPSILON / epsilon, _MOST_STRETCH)
        return cls(weight * stretch, steps, _SMALLEST_EPSILON, blind=True)

    @classmethod
    def for_unit(cls, cap: float, epsilon: float, *, finest: float) -> Grid:
        """The grid for a cap that may be spread over many cells, one step in each.

        The sampler's rounding costs a little of ε for each cell, which is held back here. The
        grid is made coarser where that would be more than a hundredth of ε.
        """
        grid = cls.protecting(cap, epsilon, finest=finest)
        most = min(_MOST_HELD_BACK * grid.epsilon / _COST_OF_A_CELL, _MOST_STEPS)
        events = cap / min(cap, finest, 1.0)
        steps = min(math.ceil(events * min(most // events, _STEPS)), grid.steps) or int(most)
        return cls(grid.weight, steps, grid.epsilon - _COST_OF_A_CELL * steps, grid.blind)

    @property
    def unit(self) -> float:
        """The weight of one step."""
        return self.weight / self.steps

    @property
    def total_sensitivity(self) -> int:
        """How many steps apart `round` can put two totals that are `weight` apart.

        In exact arithmetic that is `steps`. A float on the edge between two steps can add one.
        """
        return self.steps + 1

    def round(self, weights: ArrayLike) -> Ints:
        """The nearest whole steps, half up, and at most 2⁵⁰. It never reverses an order."""
        values = np.asarray(weights, np.float64)
        if self.blind:
            return np.zeros(values.shape, np.int64)
        with np.errstate(over="ignore"):
            steps = np.floor(values * (self.steps / self.weight) + 0.5)
        return np.clip(steps, -_MOST_ROUNDED, _MOST_ROUNDED).astype(np.int64)

    def weights(self, steps: ArrayLike) -> Floats:
        """Steps back into weights."""
        return np.asarray(steps, np.float64) / (self.steps / self.weight)
