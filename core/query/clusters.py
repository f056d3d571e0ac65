"""Spectral clustering that withstands the noise in a release."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph

from ..base.arrays import Floats, Ints
from ..files.convert import GraphLike
from ..linalg.block_iteration import Eigenpairs, lowest_eigenpairs
from ..linalg.eigenpairs import check_room, suits_dense
from ..model.components import components
from .kmeans import kmeans
from .standing import warn_if_noise
from .subject import Subject

__all__ = ["Guess", "cluster_labels", "clusters", "guess_cluster_count"]

_MOST_LIKELY = 12
_DENSE_VERTICES = 600
_CLEAR_GAP = 1e-3


class Guess(NamedTuple):
    """A number of clusters. It is `clear` if no other number comes close."""

    k: int
    clear: bool


def clusters(graph: GraphLike, k: int | None = None) -> dict[str, int]:
    """Each vertex's cluster, numbered from 0 in the order of the vertices. None is empty.

    This is regularised spectral clustering (Qin and Rohe, 2013) on the square roots of the weights:
    the mean degree is added to each degree, so that neither a light vertex with noisy edges nor a
    few heavy pairs claim an eigenvector. Without `k`, the gaps in the spectrum pick from 2 to 12.
    """
    warn_if_noise(graph)
    subject = Subject.of(graph)
    labels = cluster_labels(subject, guess_cluster_count(subject).k if k is None else k)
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


def guess_cluster_count(subject: Subject) -> Guess:
    """The number of leading eigenvalues, from 2 to 12, before the last gap that stands out."""
    if subject.size < 3 or not subject.graph.edge_count:
        return Guess(min(subject.size, 1), clear=False)
    most = min(_MOST_LIKELY, max(2, subject.size // 2))
    gaps = np.diff(_leading(subject, min(most + 5, subject.size)).values)[1:]
    candidates = gaps[: most - 1]
    usual = np.median(gaps[most - 1 :]) if len(gaps) >= most else 0.0
    widest = int(candidates.argmax())
    # Clusters within clusters leave several gaps, and the finer split says more.
    notable = np.flatnonzero(candidates > max(0.4 * candidates[widest], 4 * usual))
    clear = candidates[widest] > 3 * np.delete(gaps, widest).max(initial=0)
    return Guess(int(notable.max(initial=widest)) + 2, bool(clear))


def _evident_clusters(subject: Subject, k: int) -> Ints | None:
    """The pieces of an exact graph that falls, or all but falls, into k of them.

    Regularising would hide a piece that is small or light. In a release such a piece is noise.
    """
    if subject.error_bound is not None or subject.signed:
        return None
    count, labels = components(subject.graph)
    if count == k:
        return labels
    if count > k or subject.size > _DENSE_VERTICES:
        return None
    normalised = np.asarray(csgraph.laplacian(subject.dense_weights(), normed=True), np.float64)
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
    check_room(n, count)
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
    """The signed square root of each pair's weight, which evens out the variance of counts.

    With negative weights most pairs are plain noise. A root would magnify that, so the curve is
    straight at the size of a typical pair and bends only above it.
    """
    weights = subject.graph.w - subject.overlay
    knee = 4 * np.median(np.abs(weights)) if subject.signed and len(weights) else 0.0
    roots = np.sign(weights) * (np.sqrt(np.abs(weights) + knee) - np.sqrt(knee))
    overlay = float(np.sqrt(subject.overlay + knee) - np.sqrt(knee))
    return Subject(replace(subject.graph, w=roots + overlay), overlay)


def _directions(vectors: Floats) -> Floats:
    """Rows at unit length. Those that are only rounding error stay together, at the origin."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, 1e-10))
