"""A graph's matrices, in the forms that are quickest to build and to multiply."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..model.components import components, upper_triangle
from ..model.graph import Graph

__all__ = [
    "EdgeStored",
    "HalfStored",
    "Matrix",
    "component_labels",
    "dense_upper",
    "is_large",
    "laplacian_matrix",
    "scaled_adjacency",
]

Matrix: TypeAlias = "sparse.csr_array[np.float64]"

_FEWEST_COMPILED = 5000  # vertices: a graph of more loads Numba for its spectrum anyway


def is_large(vertices: int) -> bool:
    """Whether the compiled loops of `edge_loops` are worth loading."""
    return vertices > _FEWEST_COMPILED


def laplacian_matrix(graph: Graph) -> Matrix:
    """`graph.laplacian()`, with 32-bit indices and without sorting the pairs again."""
    size, room = graph.vertex_count, 2 * graph.edge_count + graph.vertex_count
    if is_large(size) and room < 2**31:
        from .edge_loops import fill_laplacian

        starts = np.zeros(size + 2, np.int32)
        columns, values = np.empty(room, np.int32), np.empty(room)
        fill_laplacian(graph.u, graph.v, graph.w, starts, columns, values)
        end = starts[size]
        return sparse.csr_array((values[:end], columns[:end], starts[:-1]), (size, size))
    upper = upper_triangle(size, graph.u, graph.v, -graph.w)
    places = np.arange(size + 1, dtype=np.int32)
    diagonal = sparse.csr_array((graph.degrees(), places[:-1], places), (size, size))
    return sparse.csr_array((diagonal + upper) + upper.T)


def component_labels(graph: Graph) -> tuple[int, Ints]:
    """The number of components and each vertex's label."""
    if not is_large(graph.vertex_count):
        return components(graph)
    from .edge_loops import label_components

    labels = np.arange(graph.vertex_count, dtype=np.int32)
    return label_components(graph.u, graph.v, labels), labels.astype(np.int64)


def scaled_adjacency(laplacian: Matrix, scales: Floats) -> Matrix:
    """The entries off the diagonal, each times the scales of its row and its column."""
    starts, columns = laplacian.indptr, laplacian.indices
    if is_large(len(scales)):
        from .edge_loops import scale_adjacency

        scale_adjacency(starts, columns, laplacian.data, scales, values := np.empty(len(columns)))
    else:
        rows = np.repeat(np.arange(len(scales)), np.diff(starts))
        values = laplacian.data * scales[columns] * scales[rows] * (columns != rows)
    return sparse.csr_array((values, columns, starts), laplacian.shape)


def dense_upper(values: Floats, size: int) -> NDArray[np.float32]:
    """Each pair's value above the diagonal, and 0 elsewhere."""
    upper = np.zeros((size, size), np.float32)
    upper[np.less.outer(*[np.arange(size, dtype=np.int32)] * 2)] = values
    return upper


@dataclass(frozen=True, eq=False, repr=False)
class HalfStored:
    """The symmetric matrix with this `diagonal` and `upper` triangle, good to about 6 digits."""

    diagonal: Floats
    upper: NDArray[np.float32] | sparse.csr_array[np.float32]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.diagonal), len(self.diagonal)

    def __matmul__(self, vector: Floats) -> Floats:
        single = vector.astype(np.float32)
        return np.asarray(self.diagonal * vector + (self.upper @ single + self.upper.T @ single))

    def toarray(self) -> Floats:
        upper = self.upper if isinstance(self.upper, np.ndarray) else self.upper.toarray()
        return np.asarray(np.diag(self.diagonal) + upper + upper.T)


class EdgeStored:
    """The same for a large matrix, from lists of (u, v, value) in which a pair may repeat."""

    def __init__(self, diagonal: Floats, lists: Iterable[tuple[Ints, Ints, Floats]]) -> None:
        self.shape = len(diagonal), len(diagonal)
        self._diagonal = diagonal
        self._lists = [
            (u.astype(np.uint32), v.astype(np.uint32), values.astype(np.float32))
            for u, v, values in lists
        ]
        self._pairs = np.empty((len(diagonal), 2), np.float32)

    def __matmul__(self, vector: Floats) -> Floats:
        from .edge_loops import add_products

        self._pairs[:, 0], self._pairs[:, 1] = vector, 0
        for edges in self._lists:
            add_products(*edges, self._pairs)
        product = self._diagonal * vector
        product += self._pairs[:, 1]
        return product
