"""Neighbour lists, in a form that compiled loops can take."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..storage import Array

__all__ = ["Adjacency"]


class Adjacency(NamedTuple):
    """The neighbours of `v` are `members[starts[v]:starts[v + 1]]`, sorted, without repeats."""

    starts: Array
    members: Array

    @classmethod
    def of_matrix(cls, matrix: sparse.csr_array[np.bool_]) -> Adjacency:
        matrix.sum_duplicates()
        return cls(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False))

    @classmethod
    def of_arcs(cls, count: int, tails: Array, heads: Array) -> Adjacency:
        present = np.ones(len(tails), np.bool_)
        return cls.of_matrix(sparse.csr_array((present, (tails, heads)), shape=(count, count)))

    def matrix(self) -> sparse.csr_array[Any]:
        count = len(self.starts) - 1
        # SciPy's graph routines take only 32-bit indices, and one wide array would widen both.
        starts = self.starts.astype(np.int32) if len(self.members) < 2**31 else self.starts
        present = np.ones(len(self.members), np.bool_)
        return sparse.csr_array((present, self.members, starts), shape=(count, count))

    def reversed(self) -> Adjacency:
        return Adjacency.of_matrix(sparse.csr_array(self.matrix().T))

    def union(self, other: Adjacency) -> Adjacency:
        return Adjacency.of_matrix(sparse.csr_array(self.matrix() + other.matrix()))

    def degrees(self) -> Array:
        return np.diff(self.starts)

    def tails(self) -> Array:
        """The vertex that owns each entry of `members`."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), self.degrees())
