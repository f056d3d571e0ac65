"""Laplacian eigenvalues and the Laplacian eigenmap."""

from __future__ import annotations

import warnings
from typing import get_args

import msgspec
import numpy as np

from hushgraph.core.base import checks as options
from hushgraph.core.base.errors import HushgraphWarning
from hushgraph.core.files.convert import GraphLike
from hushgraph.core.linalg.block_iteration import Eigenpairs
from hushgraph.core.linalg.eigenpairs import End, LaplacianEigensolver
from hushgraph.core.query.subject import Subject
from hushgraph.core.releases.release import Spectrum

__all__ = ["Eigenmap", "eigenmap", "laplacian_spectrum"]


class Eigenmap(msgspec.Struct, frozen=True):
    """Coordinate `i` of the vertices is a unit eigenvector, with value `eigenvalues[i]`."""

    coordinates: dict[str, list[float]]
    eigenvalues: list[float]


def laplacian_spectrum(graph: GraphLike, k: int | None = None) -> Spectrum:
    """The `k` smallest eigenvalues, rising, and the `k` largest, falling. By default up to 8.

    Each is within a release's `error_bound` of the true graph's, when that bound holds (Weyl).
    """
    subject = Subject.of(graph)
    if k is None:
        k = min(8, subject.size)
    else:
        subject.check_count(k)
    solver = LaplacianEigensolver(subject.graph)
    # Unless a value can be negative, the constant vector's zero is the first of the smallest.
    below = k if subject.signed else k - 1
    smallest = _pairs(subject, solver, below, "smallest").values.tolist()
    largest = _pairs(subject, solver, k, "largest").values.tolist()
    return Spectrum(sorted([0.0, *smallest])[:k], sorted([0.0, *largest], reverse=True)[:k])


def eigenmap(graph: GraphLike, k: int = 2, *, end: End = "smallest") -> Eigenmap:
    """Place each vertex by `k` orthonormal Laplacian eigenvectors, the most extreme first.

    `smallest` keeps neighbours close (Belkin and Niyogi); `largest` is the best rank-k
    approximation of Arora and Upadhyay's Theorem 6. The constant vector says nothing, so it is left
    out, unless `k` is the number of vertices, when it comes last.
    """
    options.choice("end", end, get_args(End))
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
