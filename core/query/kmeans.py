"""Exactly k groups of points."""

from __future__ import annotations

import numpy as np
from scipy import linalg
from scipy.cluster.vq import vq

from ..base.arrays import Floats, Ints

__all__ = ["kmeans"]

_SAMPLE = 20_000
_RESTARTS = 10
_STEPS = 50


def kmeans(points: Floats, k: int) -> Ints:
    """The best of several runs of Lloyd's algorithm. Deterministic, and no group is empty."""
    rng = np.random.default_rng(0)
    size = max(_SAMPLE, k)
    sample = points if len(points) <= size else rng.choice(points, size, replace=False)
    starts = [_spread_out(sample, k, rng) for _ in range(_RESTARTS if k <= 100 else 1)]
    if k <= points.shape[1]:
        # Clusters of a spectral embedding are near orthogonal, so pivoting picks one from each.
        starts.append(sample[linalg.qr(sample.T, mode="r", pivoting=True)[1][:k]])
    centres, _ = min((_lloyd(sample, start) for start in starts), key=lambda run: run[1])
    return _assign(points, centres)[0]


def _spread_out(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """The k-means++ start."""
    chosen, squared = [], np.full(len(points), 1e9)
    for _ in range(k):
        chosen.append(points[rng.choice(len(points), p=squared / squared.sum())])
        squared = np.minimum(squared, np.square(points - chosen[-1]).sum(axis=1) + 1e-30)
    return np.array(chosen)


def _lloyd(points: Floats, centres: Floats) -> tuple[Floats, float]:
    previous = np.inf
    for _ in range(_STEPS):
        labels, cost = _assign(points, centres)
        if cost >= previous * (1 - 1e-6):
            break
        sums = np.column_stack([np.bincount(labels, column) for column in points.T])
        centres, previous = sums / np.bincount(labels)[:, None], cost
    return centres, cost


def _assign(points: Floats, centres: Floats) -> tuple[Ints, float]:
    nearest, distances = vq(points, centres, check_finite=False)
    labels = nearest.astype(np.int64)
    sizes = np.bincount(labels, minlength=len(centres))
    for empty in np.flatnonzero(sizes == 0):
        outlier = np.where(sizes[labels] > 1, distances, -1).argmax()
        sizes[labels[outlier]] -= 1
        labels[outlier], sizes[empty] = empty, 1
    return labels, float(np.square(distances).sum())
