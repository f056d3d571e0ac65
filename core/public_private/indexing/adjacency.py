"""Neighbour lists, and breadth-first search over them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hushgraph.core.public_private.indexing.parallel import compiled
from hushgraph.core.public_private.storage import Array

__all__ = ["Adjacency", "nearest_seeds"]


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


@compiled
def nearest_seeds(forward: Adjacency, backward: Adjacency, seeds: Array) -> tuple[Array, Array]:
    """For each vertex, the seed that reaches it in the fewest steps, and those steps; or -1.

    While the frontier is a large share of the graph, each unreached vertex looks backward for it
    instead (Beamer, Asanović and Patterson, 2012), which reads memory in order and stops early.
    """
    count = len(forward.starts) - 1
    seed_of, steps = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    queue = np.empty(count, np.int32)
    reached = np.zeros(count, np.bool_)
    first, end, step = 0, 0, 0
    for seed in seeds:
        seed_of[seed], steps[seed], queue[end] = seed, 0, seed
        end += 1
    while first < end:
        last, arcs = end, 0
        step += 1
        for vertex in queue[first:last]:
            reached[vertex] = True
            arcs += forward.starts[vertex + 1] - forward.starts[vertex]
        if 16 * arcs > len(forward.members) + count:
            for vertex in range(count):
                if not reached[vertex]:
                    for arc in range(backward.starts[vertex], backward.starts[vertex + 1]):
                        if reached[backward.members[arc]]:
                            seed_of[vertex] = seed_of[backward.members[arc]]
                            steps[vertex], queue[end] = step, vertex
                            end += 1
                            break
        else:
            for vertex in queue[first:last]:
                for arc in range(forward.starts[vertex], forward.starts[vertex + 1]):
                    head = forward.members[arc]
                    if not reached[head]:
                        reached[head], seed_of[head] = True, seed_of[vertex]
                        steps[head], queue[end] = step, head
                        end += 1
        first = last
    return seed_of, steps
