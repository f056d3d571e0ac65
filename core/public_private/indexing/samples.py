"""Nested edge samples for social affinity (Panigrahy, Najork and Xie, 2012)."""

from __future__ import annotations

import numpy as np

from ...linalg.compiling import compiled
from ..storage import Array
from .parallel import Workers
from .public_graph import PublicGraph

__all__ = ["affinity_arrays"]

_SHUFFLES = 251


def affinity_arrays(
    graph: PublicGraph, samples: int, rng: np.random.Generator, workers: Workers
) -> dict[str, Array]:
    """For each sample, one forest that holds the components at every level of deletion.

    In a sample each edge has a level, and survives deletions up to it. Edges join a union-find
    from the highest level down, and each link keeps the level that made it.

    Over the samples an edge takes every level once, in an order of its own (a Latin hypercube).
    Within one sample levels are still independent, but far fewer samples are needed.
    """
    count = graph.vertex_count
    tails, heads = graph.either.tails(), graph.either.members
    tails, heads = tails[tails < heads], heads[tails < heads]
    level_type = np.uint8 if samples <= 256 else np.uint16
    shuffles = rng.permuted(np.tile(np.arange(samples, dtype=np.int32), (_SHUFFLES, 1)), axis=1)
    shuffle_of = rng.integers(0, _SHUFFLES, len(tails), np.int32)
    shift_of = rng.integers(0, samples, len(tails), np.int32)
    parents, levels = np.empty((count, samples), np.int32), np.empty((count, samples), level_type)

    def grow(sample: int) -> None:
        edge_levels = ((shuffles[:, sample][shuffle_of] + shift_of) % samples).astype(level_type)
        order = np.argsort(edge_levels, kind="stable")
        forest = _forest(count, tails[order], heads[order], edge_levels[order].astype(np.int32))
        parents[:, sample], levels[:, sample] = forest

    workers.map(grow, range(samples), "sampling edges")
    return {"parents": parents, "levels": levels, "shuffles": shuffles}


@compiled
def _forest(count: int, tails: Array, heads: Array, rising_levels: Array) -> tuple[Array, Array]:
    """Union by size. Compressing paths would lose the levels, and they are O(log n) without."""
    parents, levels = np.empty(count, np.int32), np.zeros(count, np.int32)
    sizes = np.empty(count, np.int32)
    for vertex in range(count):
        parents[vertex], sizes[vertex] = vertex, 1
    for edge in range(len(tails) - 1, -1, -1):
        small, large = tails[edge], heads[edge]
        while parents[small] != small:
            small = parents[small]
        while parents[large] != large:
            large = parents[large]
        if small != large:
            if sizes[small] > sizes[large]:
                small, large = large, small
            parents[small], levels[small] = large, rising_levels[edge]
            sizes[large] += sizes[small]
    return parents, levels
