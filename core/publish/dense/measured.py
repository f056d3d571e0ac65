"""A window's noisy sums as matrices, in units of a pair's noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from ...base.arrays import Floats

__all__ = ["Matrix", "Measured", "row_sums", "symmetric"]

Matrix: TypeAlias = NDArray[np.float32]
"""A value for each pair, both ways round, and 0 on the diagonal. Single precision halves the time,
and the weights that need more are taken from `Measured.totals`."""


@dataclass(frozen=True, eq=False, repr=False)
class Measured:
    """All weights are in sds of the noise on a pair that was measured throughout the window.

    `totals` has each pair once and `matrix` both ways round. `laplace_hops` is how many settled
    Laplace terms make up the noise, or 0 if it is Gaussian. `spread` is the sd of each pair, if
    some joined late. Noise alone exceeds `clear` in no pair, but for a small chance.
    """

    totals: Floats
    matrix: Matrix
    degrees: Floats
    degree_sd: float
    laplace_hops: int
    clear: float
    spread: Matrix | None = None

    @property
    def size(self) -> int:
        return len(self.degrees)


def symmetric(values: Floats, size: int) -> Matrix:
    """The matrix of one value for each pair."""
    # LAPACK packs a triangle by columns, which is our order for the matrix without its diagonal.
    lower = lapack.stpttr(size - 1, values.astype(np.float32), uplo="L")[0]
    matrix = np.zeros((size, size), np.float32)
    matrix[:-1, 1:] = lower.T
    matrix[1:, :-1] += lower
    return matrix


def row_sums(values: Floats, size: int) -> Floats:
    """Each vertex's sum of one value for each pair, in full precision."""
    sums, ones = np.zeros(size), np.ones(size - 1)
    sums[:-1] += blas.dtpmv(size - 1, values, ones, lower=1, trans=1)
    sums[1:] += blas.dtpmv(size - 1, values, ones, lower=1)
    return sums
