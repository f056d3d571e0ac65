"""A random graph with given degrees, and given weights between groups."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Ints
from ...model.graph import Graph

__all__ = ["draw_graph"]

_ROUNDS = 30
_TINY = 1e-300


def draw_graph(
    names: Sequence[str],
    groups: Ints,
    degrees: Floats,
    flows: Floats,
    edge_count: int,
    rng: np.random.Generator,
) -> Graph:
    """About `edge_count` edges, and at most that or one for each vertex.

    `degrees` are positive. `flows` is symmetric, and each row adds up to its group's degrees.
    """
    n, count = len(names), len(flows)
    marks = np.floor(np.cumsum(degrees) / degrees.sum() * max(edge_count - n, 0) * (1 - 1e-12))
    picks = 1 + np.diff(marks, prepend=0).astype(np.int64)
    u = np.repeat(np.arange(n), picks)
    wanted = np.empty(len(u), np.int64)
    for group, row in enumerate(flows):
        ours = groups[u] == group
        wanted[ours] = rng.choice(count, ours.sum(), p=row / row.sum())
    v = np.empty(len(u), np.int64)
    for group in range(count):
        members, ours = np.flatnonzero(groups == group), wanted == group
        v[ours] = rng.choice(members, ours.sum(), p=degrees[members] / degrees[members].sum())
    graph = Graph.from_pairs(names, u, v, (degrees / picks / 2)[u])
    return Graph(names, graph.u, graph.v, _scaled(graph, groups, degrees, flows))


def _scaled(graph: Graph, groups: Ints, degrees: Floats, flows: Floats) -> Floats:
    """Scale by pairs of groups and by vertices in turn, to undo the luck of the draw."""
    u, v, weights, n = graph.u, graph.v, graph.w.copy(), graph.vertex_count
    blocks = groups[u] * len(flows) + groups[v]
    for _ in range(_ROUNDS):
        drawn = np.bincount(blocks, weights, flows.size).reshape(flows.shape)
        weights *= (flows / np.maximum(drawn + drawn.T, flows * 1e-3 + _TINY)).ravel()[blocks]
        sums = np.bincount(u, weights, n) + np.bincount(v, weights, n)
        factors = np.sqrt(degrees / np.maximum(sums, degrees * 1e-3))
        weights *= factors[u] * factors[v]
    return weights
