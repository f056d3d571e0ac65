"""The linear program of Gupta, Roth and Ullman: a graph whose cuts are all near noisy ones.

    minimise t   subject to   |x(S, rest) − noisy(S, rest)| ≤ t for every set S,   0 ≤ x ≤ 1

There are 2ⁿ constraints, so violated ones are searched for and added as cutting planes. Plain
cutting planes jump between far corners of the box. A small pull towards a sensible graph steadies
them (the proximal method), and lets each round be solved in its dual, where a cut is a matrix of
rank one and is never written out.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize

from ...base.arrays import Floats, Progress
from ...base.errors import HushgraphError

__all__ = ["nearest_in_cuts"]

# On dense graphs the last of the gap closes slowly, and closing it would only fit the noise.
_AIM, _AIM_ROUNDS = 1.1, 25
_ENOUGH, _MOST_ROUNDS = 2.0, 100
_SEARCHES = 24
_PULL = 3.0


def nearest_in_cuts(
    noisy: Floats, start: Floats, rng: np.random.Generator, progress: Progress | None = None
) -> Floats:
    """Weights in [0, 1] for which the worst cut found is near a proven lower bound on the optimum.

    Near is within 10%, or after 25 rounds within a factor of 2.
    `noisy`, `start` and the result are symmetric matrices with a zero diagonal.
    """
    planes, weights, centre, floor, best = _Planes(noisy), start, start, 0.0, np.inf
    slack = 1e-3 * np.abs(noisy).max()
    for done in range(_MOST_ROUNDS):
        if progress:
            progress("cutting planes", done, None)
        worst = planes.add_worst_cuts(weights, rng)
        if worst < best:
            centre, best = weights, worst
        if best <= (_AIM if done < _AIM_ROUNDS else _ENOUGH) * floor + slack:
            return centre
        weights = planes.solve(centre, _PULL * worst / len(noisy) ** 2)
        floor = max(floor, planes.lower_bound())
    raise HushgraphError(f"the linear program was not solved in {_MOST_ROUNDS} rounds")


class _Planes:
    """The cuts found so far: columns of ±1, the sign of each one's error, and its multiplier."""

    def __init__(self, noisy: Floats) -> None:
        self._noisy = noisy
        self._sides = np.zeros((len(noisy), 0))
        self._signs = self._multipliers = np.zeros(0)

    def add_worst_cuts(self, weights: Floats, rng: np.random.Generator) -> float:
        """Replace the slack cuts by newly found ones, and return the worst error of any."""
        residual = weights - self._noisy
        known = self._errors(residual).max(initial=0)
        tight = self._multipliers > 0
        found = [_heavy_cuts(sign * residual, rng) for sign in (1, -1)]
        self._sides = np.hstack([self._sides[:, tight], *found])
        self._signs = np.concatenate([self._signs[tight], np.repeat([1.0, -1.0], _SEARCHES)])
        self._multipliers = np.concatenate([self._multipliers[tight], np.zeros(2 * _SEARCHES)])
        return float(max(known, self._errors(residual).max()))

    def solve(self, centre: Floats, pull: float) -> Floats:
        """Minimise t² plus a pull towards `centre`, over the cuts so far. It may stop early, as
        `lower_bound` holds for any multipliers."""
        unit = float(np.abs(self._errors(centre - self._noisy)).max())
        pull /= unit

        def weights_for(multipliers: Floats) -> Floats:
            return np.clip(centre - self._prices(multipliers) / (unit * pull), 0.0, 1.0)

        def negated_dual(multipliers: Floats) -> tuple[float, Floats]:
            weights = weights_for(multipliers)
            errors, total = self._errors(weights - self._noisy) / unit, multipliers.sum()
            value = multipliers @ errors - total**2 / 2 + pull / 4 * np.sum((weights - centre) ** 2)
            return -value, total - errors

        result = optimize.minimize(
            negated_dual,
            self._multipliers,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(0, np.inf),
            options={"maxiter": 40},
        )
        self._multipliers = result.x
        return weights_for(result.x)

    def lower_bound(self) -> float:
        """No weights in [0, 1] do better than this on the multipliers' average of the cuts."""
        prices = self._prices(self._multipliers / max(self._multipliers.sum(), 1e-300))
        return float(np.sum(np.minimum(prices, 0) - prices * self._noisy) / 2)

    def _prices(self, multipliers: Floats) -> Floats:
        signed = multipliers * self._signs
        prices: Floats = (signed.sum() - (self._sides * signed) @ self._sides.T) / 2
        np.fill_diagonal(prices, 0)
        return prices

    def _errors(self, residual: Floats) -> Floats:
        inside: Floats = np.einsum("ij,ij->j", self._sides, residual @ self._sides)
        return self._signs * (float(residual.sum()) - inside) / 4


def _heavy_cuts(weights: Floats, rng: np.random.Generator) -> Floats:
    """Cuts that no move of one vertex makes heavier, from random starts, as columns of ±1."""
    sides = rng.choice([-1.0, 1.0], (_SEARCHES, len(weights)))
    fields, searches = sides @ weights, np.arange(_SEARCHES)
    least_gain = 1e-9 * np.abs(weights).max()
    while True:
        gains = sides * fields
        moved = gains.argmax(axis=1)
        change = -2 * sides[searches, moved] * (gains[searches, moved] > least_gain)
        if not change.any():
            return sides.T
        sides[searches, moved] += change
        fields += change[:, None] * weights[moved]
