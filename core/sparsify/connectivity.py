"""Components, spanning forests, and the fewest edges that a sparsifier can keep."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from hushgraph.core.arrays import Bools, Floats, Ints
from hushgraph.core.errors import InputError
from hushgraph.core.graph import Graph

__all__ = ["check_edge_budget", "components", "spanning_forest"]


def components(graph: Graph, kept: Bools | None = None) -> tuple[int, Ints]:
    """The number of components and each vertex's label, using only the `kept` edges if given."""
    u, v = (graph.u, graph.v) if kept is None else (graph.u[kept], graph.v[kept])
    links = _upper_triangle(graph.vertex_count, u, v, np.ones(len(u)))
    count, labels = csgraph.connected_components(links, directed=False)
    return int(count), labels.astype(np.int64)


def spanning_forest(graph: Graph, scores: Floats, rng: np.random.Generator) -> Bools:
    """Which edges are in a spanning forest with high scores."""
    # Without the jitter, near ties would put most of the forest on a few vertices.
    order = np.argsort(-scores * rng.uniform(1, 1.3, len(scores)))
    ranks = np.empty(len(order))
    ranks[order] = np.arange(1, len(order) + 1)
    links = _upper_triangle(graph.vertex_count, graph.u, graph.v, ranks)
    chosen = np.zeros(len(order), np.bool_)
    chosen[order[csgraph.minimum_spanning_tree(links).data.astype(np.int64) - 1]] = True
    return chosen


def check_edge_budget(graph: Graph, max_edges: int) -> None:
    """Raise `InputError` if `max_edges` cannot keep every component connected."""
    if max_edges >= graph.vertex_count - 1:
        return
    needed = graph.vertex_count - components(graph)[0]
    if max_edges < needed:
        raise InputError(
            f"max-edges {max_edges} is too small to keep the graph's components connected:"
            f" that takes at least {needed} edges"
        )


def _upper_triangle(n: int, u: Ints, v: Ints, values: Floats) -> sparse.csr_array[np.float64]:
    starts = np.searchsorted(u, np.arange(n + 1))
    return sparse.csr_array((values, v.astype(np.int32), starts.astype(np.int32)), (n, n))
