"""The total weight of each pair, without the error that builds up in a running sum."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints

__all__ = ["pair_totals"]


def pair_totals(n: int, u: Ints, v: Ints, w: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The sorted pairs with u < v, their totals, and what rounding each total left out.

    A static release relies on the accuracy: a running sum could put two graphs that differ in
    one row further apart than that row weighs.
    """
    low, high = np.minimum(u, v), np.maximum(u, v)
    proper = low != high
    keys, slot = np.unique(low[proper] * n + high[proper], return_inverse=True)
    return *np.divmod(keys, max(n, 1)), *_sums(slot, w[proper], len(keys))


def _sums(slot: Ints, weights: Floats, count: int) -> tuple[Floats, Floats]:
    def add(values: Floats) -> Floats:
        return np.bincount(slot, values, count).astype(np.float64, copy=False)

    if count == len(weights):
        return add(weights), np.zeros(count)
    # Adding and removing a power of two above the total splits each weight into a coarse part,
    # whose sum is exact, and a tiny rest (Rump, Ogita and Oishi).
    size = add(np.abs(weights))
    pivot = np.ldexp(1.0, np.frexp(np.minimum(size, 1e300))[1] + 1)[slot]
    with np.errstate(over="ignore", invalid="ignore"):
        coarse = (pivot + weights) - pivot
        exact, rest = add(coarse), add(np.where(np.isfinite(coarse), weights - coarse, 0.0))
        totals = exact + rest
        return totals, np.where(np.isfinite(totals), rest - (totals - exact), 0.0)
