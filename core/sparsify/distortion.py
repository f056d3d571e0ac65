"""How far a sparsifier is from its graph, measured."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..linalg.coordinates import Coordinates
from ..linalg.lanczos import lanczos_ends
from ..linalg.laplacian_solver import LaplacianSolver
from ..model.graph import Graph

__all__ = ["Distortion", "DistortionMeter"]

_DENSE_VERTICES = 1000
_SLACK = 2.5e-3  # of the width of the range
_MISS_CHANCE = 0.005  # at each end, for the worst spectrum
_SOLVER_TOLERANCE = 1e-5
_ROUGH_STEPS = 25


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
        self, subgraph: Graph, *, rough: bool = False, give_up_above: float = math.inf
    ) -> Distortion:
        """The range only widens as it is measured, so it can be given up once its ρ is too large.

        A `rough` range may be too narrow, and serves only to compare candidates.
        """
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
        steps = _ROUGH_STEPS if rough else _sure_steps(pairs.size)
        for ends in lanczos_ends(
            lambda x: np.asarray(theirs @ x), start, lambda b: solver.solve(b, _SOLVER_TOLERANCE)
        ):
            low, high = ends.values.tolist()
            # Lanczos approaches from inside, so the range is widened by what it may still lack.
            slack = _SLACK * (high - low) + _SOLVER_TOLERANCE * high
            found = Distortion(max(0.0, low - slack), high + slack)
            if ends.steps >= steps or found.rho > give_up_above:
                break
        return found


def _sure_steps(size: int) -> int:
    """The steps that bring Lanczos within the slack of an end (Kuczyński and Woźniakowski, 1992).

    A small residual would not do: it shows that a value is an eigenvalue, not that it is the last.
    """
    return math.ceil((math.log(1.648 * math.sqrt(size) / _MISS_CHANCE) / math.sqrt(_SLACK) + 1) / 2)
