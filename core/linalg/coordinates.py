"""Coordinates in which a Laplacian is invertible, and stays accurate for any range of weights.

A Laplacian's diagonal adds weights of 1e9 and 1e-9, and so forgets the light ones. Here vertices
are clustered at successive scales of weight, and a potential is stored relative to the root of
its cluster. Heavy edges then never touch the coordinates that light edges decide. With one scale
this is the usual Laplacian with one vertex of each component grounded.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..model.components import components
from ..model.graph import Graph

__all__ = ["Coordinates", "Differences"]

_SCALE_RATIO = 1e4


@dataclass(frozen=True)
class Differences:
    """Potential differences across pairs: a sum over scales of `heads` minus `tails`.

    Both have one row for each scale. The position `size` stands for no coordinate.
    """

    heads: Ints
    tails: Ints
    size: int

    def matrix(self) -> sparse.csr_array[np.float64]:
        """One row for each pair. Its entries are 1 and -1, so it is exact."""
        columns = np.concatenate([self.heads, self.tails]).T
        used = columns < self.size
        signs = np.broadcast_to(np.repeat([1.0, -1.0], len(self.heads)), columns.shape)
        starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
        return sparse.csr_array((signs[used], columns[used], starts), (len(columns), self.size))

    def laplacian(self, weights: Floats) -> sparse.csr_array[np.float64]:
        """The Laplacian of these pairs with these weights, in the coordinates."""
        rows = self.matrix()
        return sparse.csr_array(rows.T @ (sparse.diags_array(weights) @ rows))

    def forms(self, symmetric: Floats | sparse.csr_array[np.float64]) -> Floats:
        """bᵀ S b for the row b of each pair. Only the lower triangle of S is read."""
        terms = [(row, 1.0) for row in self.heads] + [(row, -1.0) for row in self.tails]
        total = np.zeros(self.heads.shape[1])
        for index, (first, sign) in enumerate(terms):
            present = np.flatnonzero(first < self.size)
            for second, other_sign in terms[index:]:
                used = present[second[present] < self.size]
                if len(used):
                    ends = first[used], second[used]
                    factor = 1.0 if first is second else 2 * sign * other_sign
                    total[used] += factor * symmetric[np.maximum(*ends), np.minimum(*ends)]
        return total


class Coordinates:
    """The coordinates of a graph with positive weights: one for each vertex but the roots.

    `scales` gives the scale of each coordinate, 0 being the heaviest.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        roots = np.array([np.arange(graph.vertex_count), *_cluster_roots(graph)])
        self.component_roots: Ints = roots[-1]
        free = self.component_roots != roots[0]
        self.size = int(free.sum())
        self.scales: Ints = (roots[1:] == roots[0]).sum(axis=0)[free]
        numbers = np.cumsum(free) - 1
        self._paths = np.where(roots[:-1] != roots[1:], numbers[roots[:-1]], self.size)
        self.edges = self.across(graph.u, graph.v)

    def across(self, u: Ints, v: Ints) -> Differences:
        """The differences across pairs, each of which lies within one component."""
        heads, tails = self._paths[:, u], self._paths[:, v]
        shared = heads == tails
        heads[shared] = tails[shared] = self.size
        return Differences(heads, tails, self.size)

    def laplacian(self) -> sparse.csr_array[np.float64]:
        """The graph's Laplacian, positive definite in these coordinates."""
        return self.edges.laplacian(self.graph.w)


def _cluster_roots(graph: Graph) -> Iterator[Ints]:
    """For each scale, heaviest first, the vertex of most weight in each vertex's cluster."""
    by_degree = np.argsort(-graph.degrees(), kind="stable")
    crossing = graph.w
    while True:
        heavy = graph.w >= crossing.max(initial=0) / _SCALE_RATIO
        _, labels = components(graph, heavy)
        _, firsts = np.unique(labels[by_degree], return_index=True)
        yield by_degree[firsts][labels]
        crossing = graph.w[labels[graph.u] != labels[graph.v]]
        if not len(crossing):
            return
