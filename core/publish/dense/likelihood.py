"""The chance of each noisy total given the true one, on a coarse scale of sds."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy import special

from ...base.arrays import Floats

__all__ = ["CELLS", "CELLS_PER_SD", "FAR", "LOWEST", "TRUE", "likelihood"]

CELLS_PER_SD = 8
LOWEST, FAR = -5, 10
"""The first cell takes all totals below `LOWEST` sds, and the last all above `FAR`."""
CELLS = (FAR - LOWEST) * CELLS_PER_SD + 1
TRUE: Floats = np.r_[0:8, 8:24:2, 24:104:4] / CELLS_PER_SD
"""The true totals that are told apart."""

_EDGES = LOWEST + (np.arange(CELLS - 1) + 0.5) / CELLS_PER_SD
_MOST_HOPS = 24  # a sum of more looks the same
_POINTS_PER_SCALE, _TAIL_SCALES = 32, 30
_GAUSSIAN_SHARE = 0.02


def likelihood(laplace_hops: int) -> Floats:
    """A row for each of `TRUE` and a column for each cell. No Laplace hops means Gaussian noise."""
    return _likelihood(min(laplace_hops, _MOST_HOPS))


@cache
def _likelihood(hops: int) -> Floats:
    below = special.ndtr(_EDGES - TRUE[:, None])
    if hops:
        # Settling puts much of the chance on single points, which a hop that is only partly
        # inside the window shifts. A little smooth noise keeps those totals possible.
        settled = _settled_below(hops)
        below = settled + _GAUSSIAN_SHARE * (below - settled)
    return np.asarray(np.maximum(np.diff(below, prepend=0, append=1), 1e-14))


def _settled_below(hops: int) -> Floats:
    """For each of `TRUE`, the chance that the sum of settled hops lies below each edge.

    The weight is taken to come in equal parts of at least the noise's scale, one part a hop.
    """
    scales_per_sd = math.sqrt(2 * hops)
    weights = TRUE * scales_per_sd
    points = 2 ** math.ceil(math.log2((weights[-1] + 2 * hops + _TAIL_SCALES) * _POINTS_PER_SCALE))
    ends = (np.arange(points) - 0.5) / _POINTS_PER_SCALE - hops
    empty, rows = _one_hop(0.0, points), []
    for weight in weights.tolist():
        busy = min(hops, max(1, round(weight)))
        sums = _one_hop(weight / busy, points) ** busy * empty ** (hops - busy)
        chances = np.roll(np.fft.irfft(sums), hops * _POINTS_PER_SCALE + 1)
        rows.append(np.interp(_EDGES * scales_per_sd, ends, np.cumsum(chances)))
    return np.array(rows)


def _one_hop(weight: float, points: int) -> np.typing.NDArray[np.complex128]:
    """The Fourier transform of weight + Laplace noise of scale 1, with negative values at −1."""
    beyond = np.maximum(np.arange(points // 2) - 0.5, 0) / _POINTS_PER_SCALE - weight
    below = 0.5 - 0.5 * np.sign(beyond) * np.expm1(-np.abs(beyond))
    chances = np.zeros(points)
    chances[: len(below) - 1] = np.diff(below)
    chances[-_POINTS_PER_SCALE] = below[0]
    return np.fft.rfft(chances)
