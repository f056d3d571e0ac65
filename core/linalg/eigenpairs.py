"""Eigenpairs at either end of a Laplacian, for graphs of any size and weights of either sign."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np
from scipy import linalg, sparse

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..model.graph import Graph
from .block_iteration import BlockMap, Eigenpairs, lowest_eigenpairs
from .graded import graded_eigenpairs, recounted_eigenpairs
from .hot_spots import heavy_region, slow_region
from .matrices import Matrix, component_labels, laplacian_matrix
from .preconditioners import approximate_inverse, top_preconditioner

__all__ = [
    "End",
    "LaplacianEigensolver",
    "check_room",
    "suits_dense",
    "suits_exact_filters",
    "suits_filters",
]

End: TypeAlias = Literal["smallest", "largest"]

_SPARE_COLUMNS = 4
_FEWEST_FILTERED = 700  # vertices: below that, loading the compiled loop would not pay
_MAX_ENTRIES = 150_000_000
_REGION_VERTICES = 10_000
_QUICK_VERTEX_STEPS = 2_000_000
_FULL_VERTEX_STEPS = 100_000_000


def check_room(vertices: int, count: int) -> None:
    """Raise `InputError` if a full search for `count` eigenpairs would not fit in memory."""
    if min(vertices, 6 * count) * vertices > _MAX_ENTRIES:
        raise InputError(f"{count} eigenvectors of {vertices} vertices need too much memory")


def suits_dense(vertices: int, edges: int, count: int) -> bool:
    """Whether a dense decomposition is the cheaper way to `count` eigenpairs."""
    return vertices <= 2000 or vertices**3 <= 20_000 * edges or 12 * count > vertices


def suits_filters(vertices: int, edges: int, count: int) -> bool:
    """Whether the polynomial filters of `extremes` are the way to `count` eigenvalues."""
    return count <= 8 and vertices > 2000 and not suits_dense(vertices, edges, count)


def suits_exact_filters(matrix: Matrix, count: int) -> bool:
    """Whether filters, run until they are exact, are worth a try before a dense decomposition."""
    size = matrix.shape[0]
    return count <= 8 and size >= _FEWEST_FILTERED and matrix.nnz < size**2 / 6


class LaplacianEigensolver:
    """Finds the eigenpairs orthogonal to the constant vector, whose own eigenvalue is always 0.

    With `quick` the work is bounded, at the accuracy that `spectrum_of` states. `laplacian` saves
    making the graph's again.
    """

    def __init__(
        self, graph: Graph, *, quick: bool = False, laplacian: Matrix | None = None
    ) -> None:
        self._quick = quick
        self._signed = bool((graph.w < 0).any())
        self._edges = graph.edge_count
        laplacian = laplacian_matrix(graph) if laplacian is None else laplacian
        self.component_count, self._labels = component_labels(graph)
        self._sizes = np.bincount(self._labels)
        # Isolated vertices only add zeros, so the solvers never see them.
        self._active = np.flatnonzero(self._sizes[self._labels] > 1)
        if len(self._active) < graph.vertex_count:
            laplacian = laplacian[self._active][:, self._active]
        self._matrix = laplacian
        n, groups = len(self._active), self._labels[self._active]
        self._indicators: Matrix = sparse.csr_array(
            (1 / np.sqrt(self._sizes, dtype=np.float64)[groups], groups, np.arange(n + 1)),
            shape=(n, self.component_count),
        )

    def all_values(self, count: int) -> Floats | None:
        """Every eigenvalue in rising order, if that is the cheaper way to `count` of them."""
        n = len(self._active)
        if not self._suits_dense(count):
            return None
        values = np.zeros(len(self._labels))
        values[:n] = np.linalg.eigvalsh(self._matrix.toarray())
        values[np.argsort(np.abs(values), kind="stable")[: self.component_count]] = 0
        return np.sort(values if self._signed else np.maximum(values, 0))

    def exact_ends(self, count: int) -> tuple[Floats, Floats] | None:
        """The `count` smallest and largest eigenvalues, if the graph is small enough for that."""
        if not self._suits_dense(count):
            return None
        # With that many components the smallest are known, and the largest are quick to find.
        only_zeros = self.component_count >= count and not self._signed
        if only_zeros and suits_exact_filters(self._matrix, count):
            from .extremes import laplacian_largest_exactly

            if (largest := laplacian_largest_exactly(self._matrix)) is not None:
                return np.zeros(count), largest[:count]
        values = self.all_values(count)
        return None if values is None else (values[:count], values[::-1][:count])

    def values(self, count: int, end: End) -> Floats:
        """Up to `count` eigenvalues, the most extreme first."""
        filtered = self._filtered(count, end) if self._quick else None
        return self._merged(count, end)[0] if filtered is None else filtered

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

    def _suits_dense(self, count: int) -> bool:
        n = len(self._active)
        # The quick search takes no step on a huge graph, so it fits wherever the graph does.
        if not (self._quick and count <= 8):
            check_room(n, count)
        return suits_dense(n, self._edges, count)

    def _filtered(self, count: int, end: End) -> Floats | None:
        """`values` by polynomial filters, where they are faster and do as well."""
        n = len(self._active)
        zeros = min(count, self.component_count - 1)
        if self._signed or not suits_filters(n, self._edges, count):
            return None
        from .extremes import laplacian_largest, laplacian_smallest

        if end == "largest":
            largest = laplacian_largest(self._matrix)
            return None if largest is None else largest[:count]
        if zeros == count:
            return np.zeros(count)
        found = laplacian_smallest(self._matrix, self._indicators, count - zeros)
        if found is None:
            return None
        values = np.concatenate([np.zeros(zeros), np.maximum(found.values, 0)])
        if found.change <= (1e-5 if n <= 3 * _REGION_VERTICES else 3e-4) or self._steps < 15:
            return values
        return np.asarray(np.minimum(values, self._merged(count, end)[0]))

    @property
    def _steps(self) -> int:
        n = len(self._active)
        if self._quick:
            return min(100, max(0, _QUICK_VERTEX_STEPS // n - 2))
        return min(1000, max(50, _FULL_VERTEX_STEPS // n))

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
        solve = self._dense if self._suits_dense(count) else self._iterative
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
        matrix, steps = self._matrix, self._steps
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
