"""The ends of a Laplacian's spectrum, and the spectral norm."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from scipy import linalg

from hushgraph.core.arrays import Floats
from hushgraph.core.estimate.eigenpairs import LaplacianEigensolver
from hushgraph.core.graph import Graph
from hushgraph.core.releases.release import Spectrum

__all__ = ["spectral_norm", "spectrum_of"]

_EXACT_NORM_VERTICES = 300


class _Symmetric(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def __matmul__(self, other: Any, /) -> Any: ...


def spectrum_of(graph: Graph, count: int = 8) -> Spectrum:
    """The `count` smallest and largest Laplacian eigenvalues, with multiplicity. Deterministic.

    They are exact up to 2,000 vertices that have an edge, and each component's zero always is.
    Beyond that the work is bounded, and a value may fall short of its end of the spectrum but never
    passes it. Above 30,000 vertices the search starts at the hubs and the weakly attached spots,
    and above 700,000 it stays there: that suits irregular graphs, but overstates the smallest
    values of a mesh or of huge, well separated communities.
    """
    solver = LaplacianEigensolver(graph, quick=True)
    values = solver.all_values(count)
    if values is not None:
        return Spectrum(values[:count].tolist(), values[::-1][:count].tolist())
    below = count if (graph.w < 0).any() else count - 1
    smallest = sorted([0.0, *solver.values(below, "smallest").tolist()])
    largest = sorted([0.0, *solver.values(count, "largest").tolist()], reverse=True)
    return Spectrum(smallest[:count], largest[:count])


def spectral_norm(matrix: _Symmetric, *, tolerance: float = 1e-7) -> float:
    """The largest absolute eigenvalue of a symmetric array, sparse array or `LinearOperator`.

    Exact up to 300 rows. Beyond that it is Lanczos' value plus its residual, so that what has not
    converged errs upwards. Deterministic; at most 300 products, or 100 above 100,000 rows.
    """
    n = matrix.shape[0]
    if n <= _EXACT_NORM_VERTICES:
        dense = matrix if isinstance(matrix, np.ndarray) else _columns(matrix)
        return float(np.abs(np.linalg.eigvalsh(dense)).max(initial=0))
    vector, previous = np.random.default_rng(0).standard_normal(n), np.zeros(n)
    vector /= np.linalg.norm(vector)
    diagonal: list[float] = []
    beside = [0.0]
    for step in range(1, 1 + (300 if n <= 100_000 else 100)):
        image = np.ravel(matrix @ vector) - beside[-1] * previous
        diagonal.append(float(image @ vector))
        image -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(image)))
        exhausted = beside[-1] <= 1e-12 * max(abs(diagonal[-1]), beside[-2])
        if exhausted or step % 5 == 0:
            low, high = _norm_bracket(diagonal, beside)
            if exhausted or (step >= 15 and high - low <= tolerance * low):
                break
        previous, vector = vector, image / beside[-1]
    return high


def _columns(matrix: _Symmetric) -> Floats:
    """One product for each column, as an operator may be written for vectors alone."""
    n = matrix.shape[0]
    return np.array([np.ravel(matrix @ unit) for unit in np.eye(n)]).reshape(n, n)


def _norm_bracket(diagonal: list[float], beside: list[float]) -> tuple[float, float]:
    """The largest absolute Ritz value, without and with its residual."""
    values, vectors = linalg.eigh_tridiagonal(diagonal, beside[1:-1])
    ends = np.abs(values[[0, -1]])
    return float(ends.max()), float((ends + beside[-1] * np.abs(vectors[-1, [0, -1]])).max())
