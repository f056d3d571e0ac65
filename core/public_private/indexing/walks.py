"""A personalised PageRank vector for each vertex, by the push of Andersen, Chung and Lang."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse

from ...linalg.compiling import compiled
from ..rows import starts_of
from ..settings import RESTART
from ..storage import Array
from .adjacency import Adjacency
from .parallel import Workers, split
from .public_graph import PublicGraph
from .search import nearest_seeds

__all__ = ["ppr_arrays"]

# A small graph spreads a walk over a large share of its vertices, and can afford long vectors.
_DEFAULT_ENTRIES = 4_000_000
_LEAST_DEFAULT_SIZE = 100
_PUSHES_AN_ENTRY = 100
_JOBS = 256
_POPULAR = 1000
_LONG_WALK_STEPS = 20
_GO_ON = 1 - RESTART


def ppr_arrays(graph: PublicGraph, size: int | None, workers: Workers) -> dict[str, Array]:
    """The expected visits of a walk from each vertex to the `size` that it visits most.

    A walk ends when it would restart, or at a vertex without outgoing edges. `lengths` holds its
    expected visits in all, which turn visits into PageRank. A vertex costs O(size + its degree).
    """
    count = graph.vertex_count
    size = size or max(_LEAST_DEFAULT_SIZE, _DEFAULT_ENTRIES // count)
    thresholds = np.maximum(graph.outgoing.degrees(), 1) / (_PUSHES_AN_ENTRY * size)
    push = partial(_push_each, graph.outgoing, thresholds, _returns(graph), min(size, count))
    results = workers.map(
        lambda sources: push(sources.start, sources.stop),
        split(count, -(-count // _JOBS)),
        "pushing PageRank",
    )
    amounts, members, visits, placed = map(np.concatenate, zip(*results, strict=True))
    arcs = graph.outgoing.matrix().astype(np.float64)
    share = _GO_ON / np.maximum(graph.outgoing.degrees(), 1)
    lengths = _walk_lengths(arcs, share)
    core = graph.strong_component == np.bincount(graph.strong_component).argmax()
    _, steps_to_core = nearest_seeds(
        graph.incoming, graph.outgoing, np.flatnonzero(core).astype(np.int32)
    )
    unplaced = np.where(steps_to_core >= 0, np.maximum(lengths - placed, 0), 0)
    popular, shares = _where_long_walks_go(arcs, share, core * graph.outgoing.degrees())
    return {
        "starts": starts_of(amounts),
        "members": members,
        "visits": visits,
        "lengths": lengths.astype(np.float32),
        "unplaced": unplaced.astype(np.float32),
        "popular": popular.astype(np.int32),
        "popular_shares": shares.astype(np.float32),
    }


def _walk_lengths(arcs: sparse.csr_array[np.float64], share: Array) -> Array:
    lengths, change = np.full(len(share), 1 / RESTART), np.inf
    while change > 1e-6:
        previous, lengths = lengths, 1 + share * (arcs @ lengths)
        change = np.abs(lengths - previous).max()
    return lengths


def _where_long_walks_go(
    arcs: sparse.csr_array[np.float64], share: Array, start: Array
) -> tuple[Array, Array]:
    """The vertices that walks from `start` visit most, and their shares of all visits.

    A push stops once its walk is thinly spread. By then the walk has mostly forgotten its source,
    so this one vector stands in for the rest of every walk that can reach the graph's core.
    """
    walking, visits = start, np.zeros(len(share))
    for _ in range(_LONG_WALK_STEPS):
        walking = arcs.T @ (walking * share)
        visits += walking
    popular = np.argsort(-visits, kind="stable")[: min(_POPULAR, np.count_nonzero(visits))]
    return popular, visits[popular] / visits.sum()


def _returns(graph: PublicGraph) -> Array:
    """Visits to a vertex for each arrival at it, counting returns in two steps.

    A hub is too dear to push from each of its leaves, yet they send most of a walk back to it.
    """
    share = _GO_ON / np.maximum(graph.outgoing.degrees(), 1)
    mutual = graph.outgoing.matrix().multiply(graph.incoming.matrix())
    return np.asarray(1 / (1 - share * np.asarray(mutual @ share)))


@compiled
def _push_each(
    outgoing: Adjacency, thresholds: Array, returns: Array, size: int, first: int, last: int
) -> tuple[Array, Array, Array, Array]:
    """How many entries each source keeps, those entries, and all the visits that it placed."""
    count = len(thresholds)
    visits, waiting = np.zeros(count), np.zeros(count)
    touched, queue = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    amounts, placed = np.empty(last - first, np.int32), np.zeros(last - first)
    members = np.empty((last - first) * size, np.int32)
    kept = np.empty((last - first) * size, np.float32)
    end = 0
    for source in range(first, last):
        reached = touched[: _push(outgoing, thresholds, source, visits, waiting, touched, queue)]
        totals = np.empty(len(reached))
        for slot, vertex in enumerate(reached):
            counted = visits[vertex] + waiting[vertex]
            returning = waiting[vertex] * (returns[vertex] - 1)
            if vertex == source:  # A hub's leaves may all be left unpushed.
                returning = max(returning, returns[source] - counted)
            totals[slot] = counted + returning
            # Each return also accounts for the visits to a neighbour on the way.
            placed[source - first] += totals[slot] + returning / _GO_ON
            visits[vertex] = waiting[vertex] = 0.0
        amount = _move_largest_first(totals, reached, size)
        for slot in range(amount):
            members[end + slot], kept[end + slot] = reached[slot], totals[slot]
        amounts[source - first] = amount
        end += amount
    return amounts, members[:end].copy(), kept[:end].copy(), placed


@compiled
def _push(
    outgoing: Adjacency,
    thresholds: Array,
    source: int,
    visits: Array,
    waiting: Array,
    touched: Array,
    queue: Array,
) -> int:
    """Spread a walk until little waits at any vertex. Returns how many vertices it touched."""
    waiting[source], touched[0], queue[0] = 1.0, source, source
    touched_count, front, back = 1, 0, 1
    while front != back:
        vertex = queue[front]
        front = front + 1 if front + 1 < len(queue) else 0
        heads = outgoing.members[outgoing.starts[vertex] : outgoing.starts[vertex + 1]]
        share = _GO_ON * waiting[vertex] / max(len(heads), 1)
        visits[vertex] += waiting[vertex]
        waiting[vertex] = 0.0
        for head in heads:
            before = waiting[head]
            waiting[head] = before + share
            if before == 0 and visits[head] == 0:
                touched[touched_count] = head
                touched_count += 1
            if before < thresholds[head] <= before + share:
                queue[back] = head
                back = back + 1 if back + 1 < len(queue) else 0
    return touched_count


@compiled
def _move_largest_first(values: Array, owners: Array, size: int) -> int:
    """Hoare's selection, on two arrays in step. Returns `size`, or the length if that is less."""
    low, high = 0, len(values) - 1
    while low < size <= high:
        pivot, left, right = values[(low + high) // 2], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                owners[left], owners[right] = owners[right], owners[left]
                left, right = left + 1, right - 1
        low, high = (low, right) if size <= right else (left, high)
    return min(size, len(values))
