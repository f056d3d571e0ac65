"""The public grid that weights and noise live on, so that low bits reveal nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hushgraph.core.base.arrays import Floats, Ints

__all__ = ["Grid"]

_STEPS = 1000
_MOST_STEPS = 10**7
_SMALLEST_EPSILON = 1e-6
_MOST_STRETCH = 1e60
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
