"""Spectral clustering that withstands the noise in a release."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph

from hushgraph.core.arrays import Floats, Ints
from hushgraph.core.convert import GraphLike
from hushgraph.core.estimate.block_iteration import Eigenpairs, lowest_eigenpairs
from hushgraph.core.estimate.eigenpairs import suits_dense
from hushgraph.core.query.kmeans import kmeans
from hushgraph.core.query.subject import Subject

__all__ = ["cluster_labels", "clusters", "likely_cluster_count"]

_MOST_LIKELY = 12
_DENSE_VERTICES = 600
_CLEAR_GAP = 1e-3


def clusters(graph: GraphLike, k: int | None = None) -> dict[str, int]:
    """Each vertex's cluster, numbered from 0 in the order of the vertices. None is empty.

    This is regularised spectral clustering (Qin and Rohe, 2013) on the square roots of the weights:
    the mean degree is added to each degree, so that neither a light vertex with noisy edges nor a
    few heavy pairs claim an eigenvector. Without `k`, the widest spectral gap picks from 2 to 12.
    """
    subject = Subject.of(graph)
    labels = cluster_labels(subject, likely_cluster_count(subject) if k is None else k)
    return dict(zip(subject.graph.names, labels.tolist(), strict=True))


def cluster_labels(subject: Subject, k: int) -> Ints:
    if k == subject.size:
        return np.arange(k)
    subject.check_count(k)
    if k == 1:
        return np.zeros(subject.size, np.int64)
    labels = _evident_clusters(subject, k)
    if labels is None:
        labels = kmeans(_directions(_leading(subject, k).vectors), k)
    _, first, numbered = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[numbered]


def likely_cluster_count(subject: Subject) -> int:
    """The number of leading eigenvalues, from 2 to 12, before the widest gap."""
    if subject.size < 3 or not subject.graph.edge_count:
        return min(subject.size, 1)
    values = _leading(subject, min(_MOST_LIKELY, max(2, subject.size // 2)) + 1).values
    return int(np.diff(values)[1:].argmax()) + 2


def _evident_clusters(subject: Subject, k: int) -> Ints | None:
    """The pieces of an exact graph that falls, or all but falls, into k of them.

    Regularising would hide a piece that is small or light. In a release such a piece is noise.
    """
    if subject.error_bound is not None or subject.signed:
        return None
    count, labels = csgraph.connected_components(subject.adjacency, connection="strong")
    if count == k:
        return labels.astype(np.int64)
    if count > k or subject.size > _DENSE_VERTICES:
        return None
    normalised = csgraph.laplacian(subject.dense_weights(), normed=True)
    values, vectors = linalg.eigh(normalised, subset_by_index=(0, k))
    if values[k] < 1e-12 or values[k - 1] > _CLEAR_GAP * values[k]:
        return None
    return kmeans(_directions(vectors[:, :k]), k)


def _leading(subject: Subject, count: int) -> Eigenpairs:
    """The top eigenpairs of the regularised, normalised weights, with the values negated."""
    tempered, n = _tempered(subject), subject.size
    degrees = np.maximum(tempered.degrees(), 0)
    typical = degrees[degrees > 0].mean() if degrees.any() else 1.0
    scale = (degrees + typical)[:, None] ** -0.5
    # These eigenvalues are well apart, so iteration pays sooner than it does for a Laplacian.
    if suits_dense(n, subject.graph.edge_count, count) and n <= max(_DENSE_VERTICES, 30 * count):
        matrix = -scale * tempered.dense_weights() * scale.T
        values, vectors = np.linalg.eigh(matrix)
        return Eigenpairs(values[:count], vectors[:, :count])
    return lowest_eigenpairs(
        lambda block: -scale * tempered.weights_times(scale * block),
        np.random.default_rng(0).standard_normal((n, count + 3)) * (degrees[:, None] + typical / n),
        count,
        steps=int(np.clip(5_000_000 // n, 25, 300)),
        tolerance=1e-5,
    )


def _tempered(subject: Subject) -> Subject:
    """The signed square root of each pair's weight, which evens out the variance of counts."""
    weights = subject.graph.w - subject.overlay
    overlay = np.sqrt(subject.overlay)
    roots = np.sign(weights) * np.sqrt(np.abs(weights))
    return Subject(replace(subject.graph, w=roots + overlay), float(overlay))


def _directions(vectors: Floats) -> Floats:
    """Rows at unit length. Those that are only rounding error stay together, at the origin."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, 1e-10))
