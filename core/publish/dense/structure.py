"""Whether the noisy pairs show anything that the degrees do not already say."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ...base.arrays import Floats
from .embedding import leading_eigenpairs
from .likelihood import CELLS_PER_SD, FAR, LOWEST, TRUE, likelihood
from .measured import Matrix, Measured

__all__ = ["has_structure"]

_LEVELS = np.array([3.0, 4.0, 5.0, 7.0])
_COUNT_CHANCE = 0.002
_LEAST_EXCESS = 2.0
_FEWEST_VERTICES = 12
_LEAST_SETTLED_VARIANCE = 0.75
_LANCZOS_STEPS = 12


def has_structure(measured: Measured, expected: Matrix, rng: np.random.Generator) -> bool:
    """Whether single pairs, or a pattern of many, depart from `expected` by more than noise would.

    Noise alone passes about once in a hundred windows.
    """
    residual = measured.matrix - expected
    if max(float(residual.max()), -float(residual.min())) > measured.clear:
        return True
    # Busy vertices may show a pattern that the noise of many idle ones would hide.
    busiest = np.argsort(-measured.degrees, kind="stable")
    while True:
        if _has_heavy_tail(residual, measured) or _has_pattern(residual, measured, rng):
            return True
        busiest = busiest[: len(busiest) // 3]
        if len(busiest) < _FEWEST_VERTICES:
            return False
        among = np.ix_(busiest, busiest)
        residual = measured.matrix[among] - expected[among]


def _has_heavy_tail(residual: Matrix, measured: Measured) -> bool:
    """Whether twice as many pairs lie far above as noise puts there, and not by chance."""
    size = len(residual)
    high = residual[residual > _LEVELS[0]]
    counts = (high[:, None] > _LEVELS).sum(axis=0) // 2
    lucky = size * (size - 1) / 2 * _tail_chances(measured.laplace_hops)
    rare = special.pdtrc(np.maximum(counts - 1, 0), lucky) < _COUNT_CHANCE / len(_LEVELS)
    return bool((rare & (counts > _LEAST_EXCESS * lucky)).any())


def _tail_chances(laplace_hops: int) -> Floats:
    """The chance that noise lifts a pair above each level, or a little more."""
    row = int(np.searchsorted(TRUE, FAR - _LEVELS[-1]))
    cells = ((TRUE[row] + _LEVELS - LOWEST) * CELLS_PER_SD).astype(np.int64)
    return np.asarray(np.cumsum(likelihood(laplace_hops)[row, ::-1])[::-1][cells])


def _has_pattern(residual: Matrix, measured: Measured, rng: np.random.Generator) -> bool:
    """Whether an eigenvalue lies beyond those of noise, which end near 2 sds × √n."""
    size = len(residual)
    variance = float(np.square(residual).sum(dtype=np.float64)) / (size * (size - 1))
    least = _LEAST_SETTLED_VARIANCE if measured.laplace_hops else 1.0
    bulk = math.sqrt(size * min(max(variance, least), 1.0))
    # One large entry x pulls an eigenvalue out to x + bulk² / x.
    spike = max(bulk, float(np.abs(residual).max()))
    edge = spike + bulk**2 / spike + 2.5 * size ** (-1 / 6) + 0.02 * bulk
    start = rng.standard_normal((size, 2), np.float32)
    return any(
        leading_eigenpairs(signed, start, _LANCZOS_STEPS)[0][0] > edge
        for signed in (residual, -residual)
    )
