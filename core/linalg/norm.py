"""The ends of a Laplacian's spectrum, and the spectral norm."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from hushgraph.core.base.arrays import Floats
from hushgraph.core.linalg.eigenpairs import LaplacianEigensolver
from hushgraph.core.linalg.lanczos import lanczos_ends
from hushgraph.core.model.graph import Graph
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
    start, most_steps = np.random.default_rng(0).standard_normal(n), 300 if n <= 100_000 else 100
    for ends in lanczos_ends(lambda vector: np.ravel(matrix @ vector), start):
        low, high = np.abs(ends.values).max(), (np.abs(ends.values) + ends.residuals).max()
        if ends.steps >= most_steps or (ends.steps >= 15 and high - low <= tolerance * low):
            break
    return float(high)


def _columns(matrix: _Symmetric) -> Floats:
    """One product for each column, as an operator may be written for vectors alone."""
    n = matrix.shape[0]
    return np.array([np.ravel(matrix @ unit) for unit in np.eye(n)]).reshape(n, n)
