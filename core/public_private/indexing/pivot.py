"""Correlation clustering by Pivot (Ailon, Charikar and Newman, 2008), then local moves."""

from __future__ import annotations

import numpy as np

from ...linalg.compiling import compiled
from ..rows import starts_of
from ..storage import Array
from .adjacency import Adjacency
from .parallel import Workers
from .public_graph import PublicGraph

__all__ = ["cluster_arrays"]

_MOST_SWEEPS = 100


def cluster_arrays(
    graph: PublicGraph, rng: np.random.Generator, workers: Workers
) -> dict[str, Array]:
    """Clusters that cost, in expectation, at most 3 times the best. A non-edge is negative.

    Moving each vertex to its cheapest cluster only lowers the cost. It also means that users
    without private edges stay where they are, so they all see the same clusters.
    """
    order = rng.permutation(graph.vertex_count)
    labels = _pivot(graph.positive, order)
    for sweep in range(_MOST_SWEEPS):
        workers.report("clustering", sweep)
        labels = np.unique(labels, return_inverse=True)[1].astype(np.int32)
        if not _move_each(graph.positive, labels, np.bincount(labels, minlength=2 * len(labels))):
            break
    return {
        "labels": labels,
        "starts": starts_of(np.bincount(labels)),
        "members": np.argsort(labels, kind="stable").astype(np.int32),
    }


@compiled
def _pivot(positive: Adjacency, order: Array) -> Array:
    labels = np.full(len(order), -1, np.int32)
    for pivot in order:
        if labels[pivot] < 0:
            labels[pivot] = pivot
            for friend in positive.members[positive.starts[pivot] : positive.starts[pivot + 1]]:
                if labels[friend] < 0:
                    labels[friend] = pivot
    return labels


@compiled
def _move_each(positive: Adjacency, labels: Array, sizes: Array) -> int:
    """One sweep. A vertex that is best alone takes the spare label `count + vertex`."""
    count, moves = len(labels), 0
    friends_in = np.zeros(len(sizes), np.int64)
    for vertex in range(count):
        friends = positive.members[positive.starts[vertex] : positive.starts[vertex + 1]]
        for friend in friends:
            friends_in[labels[friend]] += 1
        best = own = labels[vertex]
        sizes[own] -= 1
        saving = 2 * friends_in[own] - sizes[own]
        if saving < 0:
            best, saving = count + vertex, 0
        for friend in friends:
            label = labels[friend]
            if 2 * friends_in[label] - sizes[label] > saving:
                best, saving = label, 2 * friends_in[label] - sizes[label]
        for friend in friends:
            friends_in[labels[friend]] = 0
        labels[vertex] = best
        sizes[best] += 1
        moves += best != own
    return moves
