"""Laplacian eigenvalues and the Laplacian eigenmap."""

from __future__ import annotations

import warnings
from typing import get_args

import msgspec
import numpy as np

from ..base import checks
from ..base.errors import HushgraphWarning
from ..files.convert import GraphLike
from ..linalg.block_iteration import Eigenpairs, lowest_eigenpairs
from ..linalg.eigenpairs import End, LaplacianEigensolver
from ..linalg.normalized import normalized_spectrum
from ..releases.release import Spectrum
from .standing import warn_if_noise
from .subject import Subject

__all__ = ["Eigenmap", "eigenmap", "laplacian_spectrum", "spectrum_of_subject"]

_MOST_DENSE = 2000


class Eigenmap(msgspec.Struct, frozen=True):
    """Coordinate `i` of the vertices is a unit eigenvector, with value `eigenvalues[i]`."""

    coordinates: dict[str, list[float]]
    eigenvalues: list[float]


def laplacian_spectrum(graph: GraphLike, k: int | None = None) -> Spectrum:
    """The `k` smallest eigenvalues, rising, and the `k` largest, falling. By default up to 8.

    Each is within a release's `error_bound` of the true graph's, when that bound holds (Weyl).
    `normalized` has the `k` smallest of I − (D + τ)^−½ A (D + τ)^−½, with τ the mean degree: about
    one stands below the others for each community. The bound is not about those.
    """
    warn_if_noise(graph)
    return spectrum_of_subject(Subject.of(graph), k)


def spectrum_of_subject(subject: Subject, k: int | None = None) -> Spectrum:
    if k is not None:
        subject.check_count(k)
    elif not (k := min(8, subject.size)):
        return Spectrum([], [], [])
    solver = LaplacianEigensolver(subject.graph)
    # Unless a value can be negative, the constant vector's zero is the first of the smallest.
    below = k if subject.signed else k - 1
    smallest = _pairs(subject, solver, below, "smallest").values.tolist()
    largest = _pairs(subject, solver, k, "largest").values.tolist()
    return Spectrum(
        sorted([0.0, *smallest])[:k],
        sorted([0.0, *largest], reverse=True)[:k],
        _normalized(subject, k),
    )


def _normalized(subject: Subject, k: int) -> list[float]:
    n, degrees = subject.size, np.maximum(subject.degrees(), 0)
    dense = n <= max(_MOST_DENSE, 5 * k)
    if not degrees.any():
        return [1.0] * k
    if dense and not subject.overlay:
        return normalized_spectrum(subject.graph, k)
    scale = (degrees + degrees.mean())[:, None] ** -0.5
    if dense:
        values = np.linalg.eigvalsh(np.eye(n) - scale * subject.dense_weights() * scale.T)[:k]
    else:
        # Unlike a release, a query may take the time to converge.
        values = lowest_eigenpairs(
            lambda block: block - scale * subject.weights_times(scale * block),
            np.random.default_rng(0).standard_normal((n, k + 4)),
            k,
            steps=int(np.clip(5_000_000 // n, 30, 300)),
            tolerance=1e-6,
        ).values
    return [float(value) for value in values]


def eigenmap(graph: GraphLike, k: int = 2, *, end: End = "smallest") -> Eigenmap:
    """Place each vertex by `k` orthonormal Laplacian eigenvectors, the most extreme first.

    `smallest` keeps neighbours close (Belkin and Niyogi); `largest` is the best rank-k
    approximation of Arora and Upadhyay's Theorem 6. The constant vector says nothing, so it is left
    out, unless `k` is the number of vertices, when it comes last.
    """
    checks.choice("end", end, get_args(End))
    warn_if_noise(graph)
    subject = Subject.of(graph)
    subject.check_count(k)
    values, vectors, _ = _pairs(subject, LaplacianEigensolver(subject.graph), k, end)
    if k == subject.size:
        values, vectors = np.append(values, 0), np.hstack([vectors, np.full((k, 1), k**-0.5)])
    vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(k)])
    return Eigenmap(dict(zip(subject.graph.names, vectors.tolist(), strict=True)), values.tolist())


def _pairs(subject: Subject, solver: LaplacianEigensolver, k: int, end: End) -> Eigenpairs:
    found = solver.pairs(k, end)
    if not found.converged:
        warnings.warn(
            f"the {end} eigenvalues are too close together to tell apart, and so are approximate",
            HushgraphWarning,
            stacklevel=3,
        )
    # The overlay's Laplacian is n times its weight on every vector but the constant one.
    return found._replace(values=found.values - subject.overlay * subject.size)
