"""Vertices as points that lie in one direction if they belong to one community."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...base.arrays import Floats, Ints
from .bands import row_bands
from .measured import Matrix

__all__ = ["Embedding", "leading_eigenpairs"]

_RANK = 16
_KNEE = 0.2
_BLOCKS = 5
_LLOYD_ROUNDS = 8
_CLEAR_RATIO, _CLEAR_DROP = 1.15, 1.8


@dataclass(frozen=True, eq=False, repr=False)
class Embedding:
    """The leading eigenpairs of `matrix`, a graph's regularised and normalised weights."""

    values: Matrix
    vectors: Matrix
    matrix: Matrix

    @classmethod
    def of(cls, weights: Matrix, start: Embedding | np.random.Generator) -> Embedding:
        """`start` is that of a similar graph, which saves work, or a source of random vectors.

        The new `matrix` takes the memory of that one's.
        """
        # The root keeps a few heavy pairs from claiming the eigenvectors.
        spare = start.matrix if isinstance(start, Embedding) else None
        matrix = np.add(weights, np.float32(_KNEE), spare)
        np.sqrt(matrix, out=matrix)
        matrix -= np.sqrt(np.float32(_KNEE))
        degrees = matrix @ np.ones(len(matrix), np.float32)
        scale = (degrees + degrees.mean() + np.float32(1e-12)) ** -0.5
        matrix *= scale
        matrix *= scale[:, None]
        if isinstance(start, Embedding):
            return cls(*leading_eigenpairs(matrix, start.vectors, _BLOCKS - 2), matrix)
        shape = len(weights), min(_RANK, len(weights) // 2)
        block = start.standard_normal(shape, np.float32)
        block *= np.sqrt(degrees + 1e-12)[:, None]
        return cls(*leading_eigenpairs(matrix, block, _BLOCKS), matrix)

    def into_likeness(self) -> Matrix:
        """For each pair, the cosine of the angle between its ends, were the pair itself absent.

        Otherwise a pair that noise made heavy would vouch for itself, and false communities grow.
        The result overwrites `matrix`.
        """
        points = self.vectors * np.sqrt(np.maximum(self.values, 0))
        squares = np.square(points).sum(axis=1)
        scale = (squares + 0.01 * squares.mean() + 1e-20) ** -0.5
        points *= scale[:, None]
        # A pair's own pull is the sum of those of its ends, scaled as they are: one product.
        pulls = np.c_[np.square(self.vectors).sum(axis=1) * scale, scale]
        other_points, other_pulls = points.T.copy(), pulls.T[::-1].copy()
        for rows in row_bands(len(points)):
            own = (pulls[rows] @ other_pulls) * self.matrix[rows]
            np.subtract(points[rows] @ other_points, own, self.matrix[rows])
        return self.matrix

    def few_communities(self, most: int) -> int | None:
        """Their number, if it is 2 to `most` and the eigenvalues drop far more there than later."""
        values, drops = self.values, -np.diff(self.values)
        count = int(drops[1:most].argmax()) + 2
        if values[count - 1] <= _CLEAR_RATIO * max(values[count], 0):
            return None
        return count if drops[count - 1] > _CLEAR_DROP * drops[count:].max() else None

    def clusters(self, count: int, weights: Floats) -> Ints:
        """At most `count` clusters, by k-means on the directions of as many eigenvectors."""
        vectors = self.vectors[:, :count]
        points = vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + np.float32(1e-20))
        # Clusters are near orthogonal, so pivoting picks a vertex from each.
        pivots = linalg.qr(vectors.T, mode="r", pivoting=True, check_finite=False)[1]
        centres = points[pivots[:count]]
        weighted = points * weights[:, None].astype(np.float32)
        members = np.eye(len(centres), dtype=np.float32)
        for _ in range(_LLOYD_ROUNDS):
            centres = members[(points @ centres.T).argmax(axis=1)].T @ weighted
            centres /= np.linalg.norm(centres, axis=1, keepdims=True) + np.float32(1e-20)
        return np.asarray((points @ centres.T).argmax(axis=1), np.int64)


def leading_eigenpairs(matrix: Matrix, block: Matrix, depth: int) -> tuple[Matrix, Matrix]:
    """Roughly the largest eigenpairs, one for each column of `block`, from its Krylov space."""
    size, count = block.shape
    if size <= depth * count:
        values, vectors = np.linalg.eigh(matrix)
        return values[::-1][:count], vectors[:, ::-1][:, :count]
    basis = np.empty((size, depth * count), np.float32, order="F")
    images = np.empty_like(basis)
    for at in range(0, depth * count, count):
        # Twice, since a block that has converged is all rounding error after once.
        for _ in range(2 if at else 1):
            rest = block - basis[:, :at] @ (basis[:, :at].T @ block)
            block = np.asarray(linalg.qr(rest, mode="economic", check_finite=False)[0], np.float32)
        basis[:, at : at + count] = block
        images[:, at : at + count] = block = matrix @ block
    values, vectors = np.linalg.eigh(basis.T @ images)
    return values[::-1][:count], basis @ vectors[:, ::-1][:, :count]
