"""A block of 16 vectors that Chebyshev polynomials turn towards a matrix's lowest eigenvectors.

A step costs about two products with one vector, and dense algebra is needed only now and then.
So this is many times faster than LOBPCG where the wanted values are not crowded at the very end.
Like any block method it finds repeated eigenvalues (Zhou, Saad, Tiago and Chelikowsky, 2006).
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..base.arrays import Floats
from .kernels import WIDTH, advance_rows, packed

__all__ = ["WIDTH", "Subspace"]

Block: TypeAlias = NDArray[np.float32]

_LINE_BYTES = 64
_PIECE_ROWS = 8192  # Dense steps go piece by piece: in the cache, and without a third block.
_MOST_DRIFT = math.log(1e4)  # how far one column may outgrow another, of 7 digits
_MOST_GROWTH = math.log(1e15)  # its square must not overflow
_RIDGE = 1e-5


class Subspace:
    """`vectors` starts at random. The matrix is symmetric, and `factor` brings it near 1."""

    def __init__(self, matrix: sparse.csr_array[np.float64], factor: float = 1.0) -> None:
        self.size = matrix.shape[0]
        self.steps = 0
        self._matrix = packed(matrix, factor)
        self._ones = np.ones(self.size, np.float32)
        self.vectors, self._earlier = _block(self.size), _block(self.size)
        self._pieces = [slice(row, row + _PIECE_ROWS) for row in range(0, self.size, _PIECE_ROWS)]
        bits = np.random.PCG64(0).random_raw(self.vectors.size // 8).view(np.int8)
        noise, unit = bits.reshape(self.vectors.shape), np.float32(1 / (74 * math.sqrt(self.size)))
        for rows in self._pieces:
            np.multiply(noise[rows] + np.float32(0.5), unit, out=self.vectors[rows])

    def filter(
        self,
        degree: int,
        floor: float,
        cut: float,
        ceiling: float,
        *,
        shifts: ArrayLike = 0.0,
        masses: Floats | None = None,
    ) -> None:
        """Damp the eigenvalues of (matrix − shifts) / masses that lie from `cut` to `ceiling`.

        None is below `floor`. With one shift for all, the columns are kept apart on the way.
        """
        half, middle = (ceiling - cut) / 2, (ceiling + cut) / 2
        scales = (self._ones if masses is None else 1 / masses).astype(np.float32)
        scales *= np.float32(-1 / half)
        self._step(shifts, scales, middle / half, 0)
        scales *= 2
        longest = max(1, int(_MOST_GROWTH / math.acosh(max((middle - floor) / half, 1.001))))
        run, allowed = 1, min(3, longest)
        for _ in range(degree - 1):
            if run >= allowed and np.ndim(shifts) == 0:
                drift = max(self._separate(), 1e-9) / run
                run, allowed = 0, max(1, min(longest, 4 * run, int(_MOST_DRIFT / drift)))
            self._step(shifts, scales, 2 * middle / half, -1)
            run += 1

    def rotate(self) -> Floats:
        """Turn the vectors into the best eigenvectors of their span, and give their values."""
        for _ in range(3):
            lengths, spread, axes = self._shape()
            basis = axes / np.sqrt(spread) / lengths[:, None]
            if spread[0] > 0.01:
                break
            self._turn(self.vectors, basis)
        self._apply(0.0, self._ones, 0, 0)
        values, rotation = np.linalg.eigh(basis.T @ self._gram(self._earlier) @ basis)
        self._turn(self.vectors, basis @ rotation)
        return values

    def energies(self) -> Floats:
        """How much of the vectors lies on each vertex."""
        return np.asarray(np.einsum("ij,ij->i", self.vectors, self.vectors), np.float64)

    def weighed(self, masses: Floats) -> Floats:
        """Σ mass × entry² for each vector."""
        single = masses.astype(np.float32)
        parts = [single[rows] @ np.square(self.vectors[rows]) for rows in self._pieces]
        return np.asarray(np.sum(parts, axis=0, dtype=np.float64))

    def _step(self, shifts: ArrayLike, scales: Block, own: float, back: float) -> None:
        self._apply(shifts, scales, own, back)
        self.vectors, self._earlier = self._earlier, self.vectors
        self.steps += 1

    def _apply(self, shifts: ArrayLike, scales: Block, own: float, back: float) -> None:
        each, factors = np.full(WIDTH, shifts, np.float32), (np.float32(own), np.float32(back))
        advance_rows(self._matrix, each, scales, *factors, self.vectors, self._earlier)

    def _separate(self) -> float:
        """Take earlier columns out of later ones, in both terms of the recurrence alike.

        Returns the logarithm of how much the first has grown.
        """
        lengths, spread, axes = self._shape()
        lower = np.linalg.cholesky(axes * spread @ axes.T)
        basis = np.linalg.inv(lower).T / lengths[:, None]
        self._turn(self.vectors, basis)
        self._turn(self._earlier, basis)
        return math.log(lengths.max())

    def _shape(self) -> tuple[Floats, Floats, Floats]:
        """The columns' lengths, and the eigenpairs of their cosines, as far as rounding shows."""
        gram = self._gram(self.vectors)
        lengths = np.sqrt(np.maximum(np.diag(gram), 1e-30))
        spread, axes = np.linalg.eigh(gram / np.outer(lengths, lengths))
        return lengths, np.maximum(spread, _RIDGE), axes

    def _gram(self, other: Block) -> Floats:
        parts = [self.vectors[rows].T @ other[rows] for rows in self._pieces]
        gram: Floats = np.sum(parts, axis=0, dtype=np.float64)
        return (gram + gram.T) / 2

    def _turn(self, block: Block, small: Floats) -> None:
        single = small.astype(np.float32)
        for rows in self._pieces:
            block[rows] = block[rows] @ single


def _block(rows: int) -> Block:
    """Zeros, with each row on one line of the cache."""
    room = np.zeros((rows + 1) * WIDTH, np.float32)
    first = -room.ctypes.data % _LINE_BYTES // room.itemsize
    return room[first : first + rows * WIDTH].reshape(rows, WIDTH)
