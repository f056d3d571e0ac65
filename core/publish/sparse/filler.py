"""Edges between random partners that only carry the degrees."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, Ints
from ...model.graph import Graph

__all__ = ["random_partners", "with_filler"]

_REPAIR_ROUNDS = 30
_END_BITS = 32


def random_partners(
    degrees: Floats, edge_count: int, rng: np.random.Generator
) -> tuple[Ints, Ints, float]:
    """The ends and the one weight of up to `edge_count` edges that give each vertex its degree.

    That holds to within one edge. A pair may repeat. A vertex that holds over half of all the
    degree cannot have it all.
    """
    weight = degrees.sum() / (2 * edge_count) if edge_count else 0.0
    if weight == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64), 0.0
    marks = np.floor(np.cumsum(degrees / weight) + rng.random()).astype(np.int64)
    ends = _shuffled(np.diff(marks, prepend=0), rng)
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
    if len(loops):
        u, v = np.delete(u, loops), np.delete(v, loops)
    return u, v, float(weight)


def _shuffled(counts: Ints, rng: np.random.Generator) -> Ints:
    """Each vertex this many times, in random order. Sorting misses the cache less than swapping."""
    bits = len(counts).bit_length()
    keys: Ints = rng.bit_generator.random_raw(int(counts.sum())).view(np.int64)
    keys <<= bits
    keys |= np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    keys.sort()
    keys &= (1 << bits) - 1
    return keys


def with_filler(graph: Graph, u: Ints, v: Ints, weight: float) -> Graph:
    """The graph with these edges added. They weigh the same, so a plain sort adds them up."""
    own = graph.u << _END_BITS | graph.v
    keys = np.concatenate([own, u])
    added = np.minimum(u, v, out=keys[len(own) :])
    added <<= _END_BITS
    added |= np.maximum(u, v)
    keys.sort()
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    keys = np.delete(keys, repeats)
    weights = np.full(len(keys), weight)
    np.add.at(weights, repeats - np.arange(len(repeats)), weight)
    places = np.searchsorted(keys, own)
    weights[places] = weights[places] - weight + graph.w
    higher = keys & ((1 << _END_BITS) - 1)
    keys >>= _END_BITS
    return Graph(graph.names, keys, higher, weights)
