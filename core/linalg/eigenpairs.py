"""Eigenpairs at either end of a Laplacian, for graphs of any size and weights of either sign."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np
from scipy import linalg, sparse

from hushgraph.core.base.arrays import Floats, Ints
from hushgraph.core.base.errors import InputError
from hushgraph.core.linalg.block_iteration import BlockMap, Eigenpairs, lowest_eigenpairs
from hushgraph.core.linalg.graded import graded_eigenpairs, recounted_eigenpairs
from hushgraph.core.linalg.hot_spots import heavy_region, slow_region
from hushgraph.core.linalg.preconditioners import approximate_inverse, top_preconditioner
from hushgraph.core.model.components import components
from hushgraph.core.model.graph import Graph

__all__ = ["End", "LaplacianEigensolver", "suits_dense"]

End: TypeAlias = Literal["smallest", "largest"]

_SPARE_COLUMNS = 4
_MAX_ENTRIES = 150_000_000
_REGION_VERTICES = 10_000
_QUICK_VERTEX_STEPS = 2_000_000
_FULL_VERTEX_STEPS = 100_000_000


def suits_dense(vertices: int, edges: int, count: int) -> bool:
    """Whether a dense decomposition is the cheaper way to `count` eigenpairs."""
    if min(vertices, 6 * count) * vertices > _MAX_ENTRIES:
        raise InputError(f"{count} eigenvectors of {vertices} vertices need too much memory")
    return vertices <= 2000 or vertices**3 <= 20_000 * edges or 12 * count > vertices


class LaplacianEigensolver:
    """Finds the eigenpairs orthogonal to the constant vector, whose own eigenvalue is always 0.

    With `quick` the work is bounded, at the accuracy that `spectrum_of` states.
    """

    def __init__(self, graph: Graph, *, quick: bool = False) -> None:
        self._quick = quick
        self._signed = bool((graph.w < 0).any())
        self._edges = graph.edge_count
        laplacian = graph.laplacian()
        self.component_count, self._labels = components(graph)
        self._sizes = np.bincount(self._labels)
        # Isolated vertices only add zeros, so the solvers never see them.
        self._active = np.flatnonzero(self._sizes[self._labels] > 1)
        if len(self._active) < graph.vertex_count:
            laplacian = laplacian[self._active][:, self._active]
        self._matrix = laplacian
        n, groups = len(self._active), self._labels[self._active]
        self._indicators = sparse.csr_array(
            (self._sizes[groups] ** -0.5, (np.arange(n), groups)), shape=(n, self.component_count)
        )

    def all_values(self, count: int) -> Floats | None:
        """Every eigenvalue in rising order, if that is the cheaper way to `count` of them."""
        n = len(self._active)
        if not suits_dense(n, self._edges, count):
            return None
        values = np.zeros(len(self._labels))
        values[:n] = np.linalg.eigvalsh(self._matrix.toarray())
        values[np.argsort(np.abs(values), kind="stable")[: self.component_count]] = 0
        return np.sort(values if self._signed else np.maximum(values, 0))

    def values(self, count: int, end: End) -> Floats:
        """Up to `count` eigenvalues, the most extreme first."""
        return self._merged(count, end)[0]

    def pairs(self, count: int, end: End) -> Eigenpairs:
        """Up to `count` eigenpairs, the most extreme first."""
        values, origin, varying = self._merged(count, end)
        vectors = np.zeros((len(self._labels), len(values)))
        by_size = np.argsort(-self._sizes, kind="stable")
        rank = np.argsort(by_size)[self._labels]
        for column, index in enumerate(origin - len(varying.values)):
            if index < 0:
                vectors[self._active, column] = varying.vectors[:, index]
            else:
                # One component against all the smaller ones: these contrasts are orthogonal.
                this, rest = rank == index, rank > index
                contrast = this / this.sum() - rest / rest.sum()
                vectors[:, column] = contrast / np.linalg.norm(contrast)
        return Eigenpairs(values, vectors, varying.converged)

    def _merged(self, count: int, end: End) -> tuple[Floats, Ints, Eigenpairs]:
        """Merge the zeros of the components with the eigenpairs that vary inside them."""
        zeros = max(0, min(count, self.component_count - 1))
        wanted = count if self._signed or end == "largest" else count - zeros
        varying = self._varying(min(wanted, len(self._labels) - self.component_count), end)
        values = np.concatenate([varying.values, np.zeros(zeros)])
        if not self._signed:
            values = np.maximum(values, 0)
        origin = np.argsort(values if end == "smallest" else -values, kind="stable")[:count]
        return values[origin], origin, varying

    def _varying(self, count: int, end: End) -> Eigenpairs:
        n = len(self._active)
        if count <= 0:
            return Eigenpairs(np.empty(0), np.empty((n, 0)))
        sign = 1.0 if end == "smallest" else -1.0
        solve = self._dense if suits_dense(n, self._edges, count) else self._iterative
        found = solve(count, sign)
        return found._replace(values=sign * found.values)

    def _dense(self, count: int, sign: float) -> Eigenpairs:
        laplacian = self._matrix.toarray()
        scale = np.abs(laplacian).sum(axis=1).max()
        null_space = (self._indicators @ self._indicators.T).toarray()
        values, vectors = linalg.eigh(sign * laplacian + 2 * scale * null_space, driver="evd")
        found = Eigenpairs(values[:count], vectors[:, :count])
        if not self._is_graded(found.values, scale):
            return found
        values, vectors, _ = graded_eigenpairs(laplacian)
        order = np.argsort(sign * values)[:count]
        return Eigenpairs(sign * values[order], vectors[:, order])

    def _iterative(self, count: int, sign: float) -> Eigenpairs:
        matrix, n = self._matrix, len(self._active)
        bounded = min(100, max(0, _QUICK_VERTEX_STEPS // n - 2))
        steps = bounded if self._quick else min(1000, max(50, _FULL_VERTEX_STEPS // n))
        start = self._start(count + _SPARE_COLUMNS, sign)
        precondition = self._preconditioner(matrix, sign, factorise=steps >= 15)
        if sign < 0 and not (self._signed or self._quick):
            precondition = top_preconditioner(matrix) or precondition
        found = lowest_eigenpairs(
            lambda block: np.asarray(matrix @ block) * sign,
            start,
            count,
            steps=steps,
            tolerance=1e-7 if self._quick else 1e-11,
            precondition=precondition,
            project=lambda block: block - self._indicators @ (self._indicators.T @ block),
        )
        scale = matrix.diagonal().max()
        if sign < 0 or not self._is_graded(found.values, scale):
            return found
        values, vectors, _ = recounted_eigenpairs(matrix, found.vectors)
        # Values lost in rounding are right only if the search went on past all of them.
        return Eigenpairs(values, vectors, found.converged and values[-1] > 1e-12 * scale)

    def _is_graded(self, values: Floats, scale: float) -> bool:
        """Whether a value is so far below the largest that rounding has spoilt it."""
        return not (self._signed or self._quick) and np.abs(values).min() < 1e-8 * scale

    def _start(self, width: int, sign: float) -> Floats:
        """Random vectors, or on a large graph the eigenvectors of its most promising region."""
        matrix, n = self._matrix, len(self._active)
        rng = np.random.default_rng(0)
        if n <= 3 * _REGION_VERTICES or 12 * width > _REGION_VERTICES:
            return rng.standard_normal((n, width))
        degrees = matrix.diagonal()
        if sign < 0 or self._signed:
            region = heavy_region(matrix, -sign * degrees, 4 * width, _REGION_VERTICES)
        else:
            region = slow_region(matrix, _REGION_VERTICES, rng)
        rows = matrix[region]
        local = rows[:, region]
        # A small component may lie wholly inside; its constant vector is not wanted.
        indicators = self._indicators[region]
        whole = indicators[:, np.flatnonzero(indicators.power(2).sum(axis=0) > 1 - 1e-9)]
        values, vectors, _ = lowest_eigenpairs(
            lambda block: np.asarray(local @ block) * sign,
            rng.standard_normal((len(region), width)),
            width,
            steps=40,
            tolerance=1e-6,
            precondition=self._preconditioner(local, sign, factorise=True),
            project=lambda block: block - whole @ (whole.T @ block),
        )
        # Extend each vector to the region's neighbours by the eigenvalue equation.
        start = np.asarray(rows.T @ vectors)
        for column, value in enumerate(values):
            start[:, column] /= -sign * np.maximum(sign * degrees - min(value, 0), abs(value) / 4)
        start[region] = vectors
        if not self._quick:
            start += rng.standard_normal(start.shape) * (1e-2 / np.sqrt(n))
        return start

    def _preconditioner(
        self, matrix: sparse.csr_array[np.float64], sign: float, *, factorise: bool
    ) -> BlockMap:
        if sign < 0 or self._signed:
            return lambda block: block
        if not factorise:
            degrees = matrix.diagonal()[:, None]
            return lambda block: block / degrees
        return approximate_inverse(matrix)
