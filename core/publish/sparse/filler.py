"""Edges between random partners that only carry the degrees."""

from __future__ import annotations

import numpy as np

from hushgraph.core.base.arrays import Floats, Ints

__all__ = ["random_partners"]

_REPAIR_ROUNDS = 30


def random_partners(
    degrees: Floats, edge_count: int, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """About `edge_count` equal edges, and no more, that give each vertex its degree to within one.

    A pair may repeat. A vertex that holds over half of all the degree cannot have it all.
    """
    weight = degrees.sum() / (2 * edge_count) if edge_count else 0.0
    if weight == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
    marks = np.floor(np.cumsum(degrees / weight) + rng.random()).astype(np.int64)
    ends = np.repeat(np.arange(len(degrees)), np.diff(marks, prepend=0))
    rng.shuffle(ends)
    count = min(len(ends) // 2, edge_count)
    u, v = ends[:count], ends[count : 2 * count]
    loops = np.flatnonzero(u == v)
    for _ in range(_REPAIR_ROUNDS):
        # A loop swaps an end with a random edge that does not touch its vertex.
        others, first = np.unique(rng.integers(max(count, 1), size=len(loops)), return_index=True)
        mine = loops[first]
        clear = (u[others] != u[mine]) & (v[others] != u[mine]) & (u[others] != v[others])
        mine, others = mine[clear], others[clear]
        v[mine], v[others] = v[others], v[mine]
        loops = loops[u[loops] == v[loops]]
    proper = u != v
    return u[proper], v[proper], np.full(int(proper.sum()), weight)
