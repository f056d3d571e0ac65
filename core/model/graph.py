"""The one graph type."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from .totals import pair_totals

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["Graph"]


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected weighted graph on named vertices.

    Edge `i` joins `names[u[i]]` and `names[v[i]]` with weight `w[i]`. Always `u < v`, each pair
    appears once, and pairs are sorted. `from_pairs` establishes that; the constructor trusts it.
    """

    names: Sequence[str]
    u: Ints
    v: Ints
    w: Floats

    @classmethod
    def from_pairs(
        cls, names: Sequence[str], u: ArrayLike, v: ArrayLike, w: ArrayLike | None = None
    ) -> Graph:
        """Build from vertex positions. Repeated pairs add up; self-loops and zeros are dropped."""
        n = len(names)
        first, second = np.asarray(u, np.int64), np.asarray(v, np.int64)
        weights = np.ones(len(first)) if w is None else np.asarray(w, np.float64)
        if not first.shape == second.shape == weights.shape:
            raise InputError("u, v and w must have the same length")
        if any(ends.size and (ends.min() < 0 or ends.max() >= n) for ends in (first, second)):
            raise InputError(f"a vertex position is outside 0..{n - 1}")
        low, high, totals, _ = pair_totals(n, first, second, weights)
        kept = totals != 0
        return cls(names, low[kept], high[kept], totals[kept])

    @property
    def vertex_count(self) -> int:
        return len(self.names)

    @property
    def edge_count(self) -> int:
        return len(self.w)

    def degrees(self) -> Floats:
        """The weighted degree of each vertex."""
        n = self.vertex_count
        totals = np.bincount(self.u, self.w, n) + np.bincount(self.v, self.w, n)
        return totals.astype(np.float64, copy=False)

    def adjacency(self) -> sparse.csr_array[np.float64]:
        """The symmetric weight matrix, in the order of `names`."""
        n = self.vertex_count
        upper = sparse.csr_array((self.w, (self.u, self.v)), shape=(n, n))
        return sparse.csr_array(upper + upper.T)

    def laplacian(self) -> sparse.csr_array[np.float64]:
        """Degrees minus weights, in the order of `names`."""
        return sparse.csr_array(sparse.diags_array(self.degrees()) - self.adjacency())

    def edges(self) -> list[tuple[str, str, float]]:
        """Each edge as (name, name, weight)."""
        names = self.names
        rows = zip(self.u.tolist(), self.v.tolist(), self.w.tolist(), strict=True)
        return [(names[u], names[v], w) for u, v, w in rows]

    def to_networkx(self) -> nx.Graph[str]:
        """A NetworkX graph with every vertex, isolated ones too, and a `weight` on each edge."""
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(self.names)
        graph.add_weighted_edges_from(self.edges())
        return graph

    def __repr__(self) -> str:
        return f"Graph({self.vertex_count} vertices, {self.edge_count} edges)"
