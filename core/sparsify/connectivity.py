"""Spanning forests, and the fewest edges that a sparsifier can keep."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..base.arrays import Bools, Floats
from ..base.errors import InputError
from ..model.components import components, upper_triangle
from ..model.graph import Graph

__all__ = ["check_edge_budget", "spanning_forest"]


def spanning_forest(
    graph: Graph, scores: Floats, rng: np.random.Generator, *, preferred: Bools | None = None
) -> Bools:
    """Which edges are in a spanning forest with high scores, and as many `preferred` as can be."""
    # Without the jitter, near ties would put most of the forest on a few vertices.
    order = np.argsort(-scores * rng.uniform(1, 1.3, len(scores)))
    if preferred is not None:
        order = order[np.argsort(~preferred[order], kind="stable")]
    ranks = np.empty(len(order))
    ranks[order] = np.arange(1, len(order) + 1)
    links = upper_triangle(graph.vertex_count, graph.u, graph.v, ranks)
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
            f" that takes at least {needed} edge{'s' * (needed != 1)}"
        )
