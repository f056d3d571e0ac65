"""The graph that a query is about."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base import checks
from ..base.arrays import Bools, Floats, Ints
from ..base.errors import InputError
from ..files.convert import GraphLike, as_graph
from ..model.graph import Graph
from ..model.vertices import VertexSet
from ..releases.release import Release

__all__ = ["Subject"]


@dataclass(frozen=True, eq=False)
class Subject:
    """`graph` with `overlay` taken off every pair, which is never written out.

    Only a release has an `error_bound`.
    """

    graph: Graph
    overlay: float = 0.0
    error_bound: float | None = None

    @classmethod
    def of(cls, source: GraphLike) -> Subject:
        if isinstance(source, Release):
            return cls(source.network, source.overlay or 0.0, source.error_bound)
        return cls(as_graph(source, signed=True))

    @property
    def size(self) -> int:
        return self.graph.vertex_count

    @property
    def signed(self) -> bool:
        """Whether some pair may have a negative weight."""
        return self.overlay > 0 or bool((self.graph.w < 0).any())

    @cached_property
    def adjacency(self) -> sparse.csr_array[np.float64]:
        """The weights with the overlay still on."""
        return self.graph.adjacency()

    @cached_property
    def rows(self) -> tuple[Ints, Ints, Floats]:
        """`adjacency` as row starts, neighbours and weights, for compiled loops."""
        matrix = self.adjacency
        return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data

    def degrees(self) -> Floats:
        return self.graph.degrees() - self.overlay * (self.size - 1)

    def weights_times(self, block: Floats) -> Floats:
        """The weight matrix times a vector or the columns of a matrix."""
        product = np.asarray(self.adjacency @ block)
        if self.overlay:
            product -= self.overlay * (block.sum(axis=0) - block)
        return product

    def dense_weights(self) -> Floats:
        weights = self.adjacency.toarray() - self.overlay
        np.fill_diagonal(weights, 0)
        return weights

    def weight_between(self, first: Bools, second: Bools) -> float:
        """The total weight between two disjoint sets, counted from the edges."""
        u, v = self.graph.u, self.graph.v
        crossing = (first[u] & second[v]) | (first[v] & second[u])
        pairs = int(first.sum()) * int(second.sum())
        return float(self.graph.w[crossing].sum()) - self.overlay * pairs

    def among(self, members: Bools) -> Subject:
        """The graph that these vertices induce."""
        graph, position = self.graph, np.cumsum(members) - 1
        kept = members[graph.u] & members[graph.v]
        u, v = position[graph.u[kept]], position[graph.v[kept]]
        return replace(self, graph=Graph(self.names_in(members), u, v, graph.w[kept]))

    def positions(self, names: Iterable[str | int]) -> Ints:
        if isinstance(names, str):
            raise InputError(f"expected a list of vertices, not the text {names!r}")
        wanted = list(names)
        found = VertexSet(self.graph.names).positions(wanted)
        if (found < 0).any():
            raise InputError(f"unknown vertex {str(wanted[int(found.argmin())])!r}")
        return found

    def names_in(self, members: Bools) -> list[str]:
        return [self.graph.names[position] for position in np.flatnonzero(members).tolist()]

    def check_count(self, k: int) -> None:
        if checks.whole_number("k", k) < 1:
            raise InputError(f"k must be at least 1, not {k}")
        if k > self.size:
            raise InputError(f"k is {k}, more than the graph's {self.size} vertices")
