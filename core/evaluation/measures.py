"""Ways to compare two graphs, none of which needs a square matrix."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..model.graph import Graph
from ..model.pairs import pair_count
from .truth import Weights

__all__ = ["adjusted_rand_index", "closest_partners", "cluster_cuts", "pair_distance"]


def pair_distance(found: Weights, truth: Weights) -> float:
    """Σ |difference| over all pairs and `within`."""
    a, b, overlay = found.graph, truth.graph, found.overlay - truth.overlay
    gaps = Graph.from_pairs(a.names, np.r_[a.u, b.u], np.r_[a.v, b.v], np.r_[a.w, -b.w]).w
    elsewhere = (pair_count(a.vertex_count) - len(gaps)) * abs(overlay)
    return float(
        np.abs(gaps - overlay).sum() + elsewhere + np.abs(found.within - truth.within).sum()
    )


def cluster_cuts(weights: Weights, labels: Ints) -> Floats:
    """The weight that leaves each cluster."""
    graph, sizes = weights.graph, np.bincount(labels)
    crossing = graph.w * (labels[graph.u] != labels[graph.v])
    ends = (np.bincount(labels[end], crossing, len(sizes)) for end in (graph.u, graph.v))
    return np.asarray(sum(ends) - weights.overlay * sizes * (len(labels) - sizes), np.float64)


def closest_partners(found: Graph, truth: Graph) -> float:
    """The share of vertices with a true edge whose heaviest partner in `found` is a true one."""
    weights, named = truth.adjacency(), found.adjacency()
    heaviest = weights.max(axis=1).toarray().ravel()
    vertices = np.flatnonzero((heaviest > 0) & (named.max(axis=1).toarray().ravel() > 0))
    if not len(vertices):
        return 0.0
    partners = np.ravel(named.argmax(axis=1))[vertices]
    right = np.asarray(weights[vertices, partners]) >= heaviest[vertices]
    return float(right.sum() / np.count_nonzero(heaviest))


def adjusted_rand_index(first: Ints, second: Ints) -> float:
    """Hubert and Arabie's agreement of two labellings."""
    table = sparse.csr_array((np.ones(len(first)), (first, second)))
    both, rows, columns, every = (
        float((sizes * (sizes - 1.0)).sum())
        for sizes in (table.data, np.bincount(first), np.bincount(second), np.array([len(first)]))
    )
    if both == rows == columns:
        return 1.0
    chance = rows * columns / every
    return (both - chance) / ((rows + columns) / 2 - chance)
