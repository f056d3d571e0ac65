"""How strongly each edge's ends are connected, for the cut sparsifier of Benczúr and Karger."""

from __future__ import annotations

import heapq

import numpy as np

from ..base.arrays import Floats
from ..model.components import components
from ..model.graph import Graph

__all__ = ["connectivity_bounds"]


_THRESHOLDS = 32


def connectivity_bounds(graph: Graph) -> Floats:
    """For each edge, a lower bound on the lightest cut between its ends.

    Sampling by weight over such a bound keeps all cuts (Fung, Hariharan, Harvey and Panigrahi).
    It takes m log m operations.
    """
    # A scan understates the edges that it meets first, so a second one starts where it ended.
    first, visited = _scan(graph, list(range(graph.vertex_count)))
    bounds = np.maximum(first, _scan(graph, visited[::-1])[0])
    # Vertices joined by a path of k-connected pairs are k-connected themselves.
    for threshold in np.unique(np.sort(bounds)[:: len(bounds) // _THRESHOLDS + 1]):
        _, labels = components(graph, bounds >= threshold)
        bounds[(labels[graph.u] == labels[graph.v]) & (bounds < threshold)] = threshold
    return np.asarray(bounds, np.float64)


def _scan(graph: Graph, preference: list[int]) -> tuple[Floats, list[int]]:
    """The indices of Nagamochi and Ibaraki, and the order of the visits.

    Visit next the vertex most heavily attached to those visited, or else the earliest in
    `preference`. An edge's index is the attachment of its later end once the edge has arrived.
    """
    n, m = graph.vertex_count, graph.edge_count
    ends = np.concatenate([graph.u, graph.v])
    order = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[order], np.arange(n + 1))
    neighbours, edges = np.concatenate([graph.v, graph.u])[order], order % max(m, 1)
    bounds, attachment, waiting = np.zeros(m), np.zeros(n), np.ones(n, np.bool_)
    queue, ranks, visited = [(0.0, rank) for rank in range(n)], np.argsort(preference), []
    while queue:
        vertex = preference[heapq.heappop(queue)[1]]
        if not waiting[vertex]:
            continue
        waiting[vertex] = False
        visited.append(vertex)
        row = slice(starts[vertex], starts[vertex + 1])
        ahead = waiting[neighbours[row]]
        others, arriving = neighbours[row][ahead], edges[row][ahead]
        attachment[others] += graph.w[arriving]
        bounds[arriving] = attachment[others]
        for entry in zip((-attachment[others]).tolist(), ranks[others].tolist(), strict=True):
            heapq.heappush(queue, entry)
    return bounds, visited
