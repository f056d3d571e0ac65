"""How far a sparsifier is from its graph, measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from hushgraph.core.errors import HushgraphError
from hushgraph.core.graph import Graph
from hushgraph.core.sparsify.coordinates import Coordinates
from hushgraph.core.sparsify.solver import LaplacianSolver

__all__ = ["Distortion", "DistortionMeter"]

_DENSE_VERTICES = 1000
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Distortion:
    """The smallest and largest generalised eigenvalue of a sparsifier against its graph.

    Every quadratic form, and so every cut, is between `low` and `high` times the true one.
    """

    low: float
    high: float

    @property
    def rho(self) -> float:
        """The least ρ for which the range lies within 1 ± ρ."""
        return max(1 - self.low, self.high - 1)


class DistortionMeter:
    """Measures subgraphs of one graph: exactly up to 1,000 vertices, else by Lanczos."""

    def __init__(self, graph: Graph) -> None:
        self._coordinates = Coordinates(graph)
        self._solver = LaplacianSolver(self._coordinates)

    def measure(self, subgraph: Graph) -> Distortion:
        solver = self._solver
        pairs = self._coordinates.across(subgraph.u, subgraph.v)
        theirs = solver.rescale(pairs.laplacian(subgraph.w))
        if pairs.size <= _DENSE_VERTICES:
            values = linalg.eigvalsh(theirs.toarray(), solver.matrix.toarray())
            return Distortion(float(values[0]), float(values[-1]))
        inverse = LinearOperator(theirs.shape, lambda b: solver.solve(b, 1e-6), dtype=np.float64)
        start = np.random.default_rng(0).standard_normal(pairs.size)
        # ARPACK's tolerance is relative. The shift keeps it in reach when the low end is near 0.
        shifted = theirs + solver.matrix
        try:
            values, _ = eigsh(
                shifted, 2, solver.matrix, which="BE", v0=start, tol=_TOLERANCE, Minv=inverse
            )
        except ArpackError as error:
            raise HushgraphError(f"the distortion could not be measured: {error}") from error
        # Lanczos approaches from inside, so the range is widened by its tolerance.
        low, high = values.min() * (1 - _TOLERANCE) - 1, values.max() * (1 + _TOLERANCE) - 1
        return Distortion(max(0.0, float(low)), float(high))
