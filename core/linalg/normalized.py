"""The smallest eigenvalues of the regularised normalised Laplacian, which show communities."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..model.graph import Graph
from .block_iteration import lowest_eigenpairs
from .eigenpairs import check_room, suits_dense, suits_exact_filters, suits_filters
from .matrices import Matrix, laplacian_matrix, scaled_adjacency

__all__ = ["normalized_spectrum"]

_TOLERANCE = 5e-4


def normalized_spectrum(
    graph: Graph, count: int = 8, *, laplacian: Matrix | None = None
) -> list[float]:
    """The `count` smallest eigenvalues of I − (D + τ)^−½ A (D + τ)^−½, with τ the mean degree.

    They are right to 9 decimals up to 2,000 vertices that have an edge. Beyond that the work is
    bounded, and a value may be a little too high but never too low. A negative degree counts as 0,
    and without any weight every value is 1. `laplacian` saves making the graph's again.
    """
    laplacian = laplacian_matrix(graph) if laplacian is None else laplacian
    size, entries = graph.vertex_count, np.diff(laplacian.indptr)
    degrees = np.maximum(laplacian.diagonal(), 0)
    if not degrees.any():
        return [1.0] * min(count, size)
    matrix = scaled_adjacency(laplacian, (degrees + degrees.mean()) ** -0.5)
    # A vertex without an edge only adds a 1.
    if len(active := np.flatnonzero(entries)) < size:
        matrix = matrix[active][:, active]
    found = _lowest(matrix, graph, min(count, len(active)))
    every = np.concatenate([found, np.zeros(min(count, size - len(active)))])
    return [1 + float(value) for value in np.sort(every)[:count]]


def _lowest(matrix: Matrix, graph: Graph, count: int) -> Floats:
    size = matrix.shape[0]
    positive = graph.w.min() >= 0
    if count > 8 or not positive:
        check_room(size, count)
    if suits_dense(size, graph.edge_count, count):
        if positive and suits_exact_filters(matrix, count):
            from .extremes import unit_smallest_exactly

            if (values := unit_smallest_exactly(matrix)) is not None:
                return values[:count]
        return np.asarray(np.linalg.eigvalsh(matrix.toarray())[:count], np.float64)
    if positive and suits_filters(size, graph.edge_count, count):
        from .extremes import unit_smallest

        return unit_smallest(matrix, _TOLERANCE)[:count]
    start = np.random.default_rng(0).standard_normal((size, count + 4))
    found = lowest_eigenpairs(
        lambda block: np.asarray(matrix @ block), start, count, steps=200, tolerance=1e-6
    )
    return found.values
