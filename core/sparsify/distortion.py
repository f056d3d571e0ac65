"""How far a sparsifier is from its graph, measured."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hushgraph.core.errors import HushgraphError
from hushgraph.core.estimate.lanczos import lanczos_ends
from hushgraph.core.graph import Graph
from hushgraph.core.sparsify.coordinates import Coordinates
from hushgraph.core.sparsify.solver import LaplacianSolver

__all__ = ["Distortion", "DistortionMeter"]

_DENSE_VERTICES = 1000
_TOLERANCE = 1e-3
_LEAST_STEPS, _MOST_STEPS = 20, 2000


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

    def measure(
        self, subgraph: Graph, *, hopeless: Callable[[Distortion], bool] | None = None
    ) -> Distortion:
        """The range only widens as it is measured, so one that is `hopeless` is left unfinished."""
        solver = self._solver
        pairs = self._coordinates.across(subgraph.u, subgraph.v)
        theirs = solver.rescale(pairs.laplacian(subgraph.w))
        if pairs.size <= _DENSE_VERTICES:
            values = linalg.eigvalsh(theirs.toarray(), solver.matrix.toarray())
            return Distortion(float(values[0]), float(values[-1]))
        # Random currents along the edges favour no part of the spectrum.
        weights = self._coordinates.graph.w
        currents = np.random.default_rng(0).standard_normal(len(weights)) * np.sqrt(weights)
        start = np.asarray(self._coordinates.edges.matrix().T @ currents) / solver.units
        for ends in lanczos_ends(
            lambda x: np.asarray(theirs @ x), start, lambda b: solver.solve(b, 1e-5)
        ):
            low, high = ends.values.tolist()
            if hopeless and hopeless(Distortion(low, high)):
                return Distortion(low, high)
            slack = _TOLERANCE * (1 + ends.values)
            if ends.steps >= _LEAST_STEPS and (ends.residuals <= slack).all():
                break
            if ends.steps >= _MOST_STEPS:
                raise HushgraphError("the distortion could not be measured")
        # Lanczos approaches from inside, so the range is widened by its tolerance.
        return Distortion(max(0.0, low - float(slack[0])), high + float(slack[1]))
