"""The nearest non-negative graph to noisy pair totals that has about the measured degrees."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from hushgraph.core.base.arrays import Floats, Ints
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_ends, pair_rows

__all__ = ["favour_heavy", "fit_graph"]

_SLACK = 0.1
_MOST_ROUNDS = 12
_MOST_STEPS = 40
_TOLERANCE_SDS = 0.05
_MARGIN_SDS = 0.3
_CLEAR_SDS, _RAMP_SDS = 2.5, 1.5


def fit_graph(
    names: Sequence[str],
    pairs: Floats,
    degrees: Floats,
    *,
    pair_variance: float,
    degree_variance: float,
) -> Graph:
    """Fit a graph to `pairs`, the noisy total of every pair, and to the noisy `degrees`.

    The degrees are first fused with the row sums by inverse variance. With y = favour_heavy(pairs),
    the answer has the form w_uv = max(0, y_uv − a_u − a_v), and Newton's method finds the offsets
    `a`. Noisy degrees may belong to no graph, so each is met only up to a tenth of its offset.
    """
    size = len(names)
    row_sums = _row_sums(size, pairs)
    spread = (size - 1) * pair_variance + degree_variance
    trust_in_rows = degree_variance / spread if spread else 0.0
    targets = np.maximum(degrees + trust_in_rows * (row_sums - degrees), 0)

    deviation = pair_variance**0.5
    tolerance = _TOLERANCE_SDS * deviation + 1e-12 * targets.max()
    pairs = favour_heavy(pairs, deviation)
    offsets = np.full(size, _common_level(pairs, targets.sum() / 2) / 2)
    # Most pairs are far below their offsets. Newton's method leaves them out, and each round
    # checks that it was right to.
    considered = np.zeros(len(pairs), np.bool_)
    for round_ in range(_MOST_ROUNDS + 1):
        excess = _less_offsets(pairs, offsets)
        if round_ == _MOST_ROUNDS or (round_ and not ((excess > 0) & ~considered).any()):
            break
        considered |= excess > -_MARGIN_SDS * deviation
        near = np.flatnonzero(considered)
        offsets = _Dual(*pair_ends(size, near), pairs[near], targets).solve(offsets, tolerance)
    kept = np.flatnonzero(excess > 0)
    return Graph(names, *pair_ends(size, kept), excess[kept])


def favour_heavy(pairs: Floats, deviation: float) -> Floats:
    """Lift the pairs that noise cannot explain, so that the offsets take less from them.

    The offsets are there to remove noise, but they also move weight from real edges to false ones.
    """
    lift = np.clip(pairs - _CLEAR_SDS * deviation, 0, _RAMP_SDS * deviation)
    lift *= 0.5
    lift += pairs
    return lift


def _common_level(pairs: Floats, total: float) -> float:
    """About the one level above which the pairs hold `total`. It is only a first guess."""
    stride = 1 + len(pairs) // 50_000
    falling = -np.sort(-pairs[::stride])
    return float(((np.cumsum(falling) - total / stride) / np.arange(1, len(falling) + 1)).max())


def _row_sums(size: int, pairs: Floats) -> Floats:
    sums = np.zeros(size)
    for u, row in pair_rows(size):
        sums[u] += pairs[row].sum()
        sums[u + 1 :] += pairs[row]
    return sums


def _less_offsets(pairs: Floats, offsets: Floats) -> Floats:
    excess = np.repeat(-offsets, np.arange(len(offsets))[::-1])
    excess += pairs
    for u, row in pair_rows(len(offsets)):
        excess[row] -= offsets[u + 1 :]
    return excess


class _Dual:
    """Minimises ½ Σ max(0, y_uv − a_u − a_v)² + targets·a + ½ slack ‖a‖² over the offsets a."""

    def __init__(self, u: Ints, v: Ints, totals: Floats, targets: Floats) -> None:
        self._u, self._v, self._totals, self._targets = u, v, totals, targets

    def solve(self, offsets: Floats, tolerance: float) -> Floats:
        gradient, active = self._gradient(offsets)
        for _ in range(_MOST_STEPS):
            if np.abs(gradient).max() <= tolerance:
                break
            direction = self._newton_direction(gradient, active)
            descent, length = -float(gradient @ direction), 1.0
            # The search goes by slopes: with heavy weights, the values differ only in digits
            # that a float does not have.
            for _ in range(_MOST_STEPS):
                trial = offsets + length * direction
                gradient, active = self._gradient(trial)
                overshoot = float(gradient @ direction)
                if overshoot <= 0.5 * descent:
                    break
                length *= max(0.2, descent / (descent + overshoot))
            offsets = trial
        return offsets

    def _gradient(self, offsets: Floats) -> tuple[Floats, Ints]:
        excess = self._totals - offsets[self._u] - offsets[self._v]
        active = np.flatnonzero(excess > 0)
        weights, size = excess[active], len(offsets)
        reached = np.bincount(self._u[active], weights, size)
        reached = reached + np.bincount(self._v[active], weights, size)
        return self._targets - reached + _SLACK * offsets, active

    def _newton_direction(self, gradient: Floats, active: Ints) -> Floats:
        size = len(gradient)
        u, v = self._u[active], self._v[active]
        row_starts = np.searchsorted(u, np.arange(size + 1))
        upper = sparse.csr_array((np.ones(len(v)), v, row_starts), (size, size))
        # A vertex with no edge counts as having one, or its step would be 1 / slack too long.
        counts = np.maximum(np.diff(row_starts) + np.bincount(v, minlength=size), 1) + _SLACK
        lower, scale = upper.T, counts**-0.5

        def balanced_hessian(x: Floats) -> Floats:
            return np.asarray(x + scale * (upper @ (scale * x) + lower @ (scale * x)))

        operator = LinearOperator((size, size), balanced_hessian, dtype=np.float64)
        step, _ = cg(operator, -scale * gradient, rtol=0.01, maxiter=50)
        return np.asarray(scale * step)
