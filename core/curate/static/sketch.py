"""A private Johnson–Lindenstrauss sketch of a graph.

The sketch is N·E, for Gaussian N and the incidence matrix E of the graph with an overlay on every
pair. No noise is added: the overlay alone makes the projection private (Blocki, Blum, Datta and
Sheffet). docs/static-privacy.md derives the exact condition that is used here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from ...base.arrays import Floats
from ...base.errors import InputError
from ...model.graph import Graph
from ...privacy.grid import Grid
from ..randomness import Randomness
from ..samplers import gaussian
from .pairs import pair_steps

__all__ = ["SketchPlan", "sketch_delta", "sketch_graph"]

_SPARE_ROWS = 200  # a resistance then has a relative sd of 10%
_LEAST_LEVERAGE = 1e-9
_LEAST_DELTA = 1e-250
_SNAP = 2.0**-6


@dataclass(frozen=True)
class SketchPlan:
    """The number of rows, and the weight on every pair that makes them private."""

    rows: int
    overlay: float

    @classmethod
    def calibrate(cls, vertex_count: int, grid: Grid, epsilon: float, delta: float) -> SketchPlan:
        """The lightest overlay for (ε, δ). Raises `InputError` if none can be shown to suffice."""
        rows = vertex_count + _SPARE_ROWS
        epsilon = min(epsilon, 100.0)  # keeps e^ε finite, and can only add privacy
        private, too_large = _LEAST_LEVERAGE, 1.0
        if delta < _LEAST_DELTA or not sketch_delta(rows, private, epsilon) <= delta:
            raise InputError(
                "method sketch cannot be shown to be private at so small an epsilon and delta;"
                " use method auto"
            )
        while too_large > private * (1 + 1e-6):
            middle = math.sqrt(private * too_large)
            if sketch_delta(rows, middle, epsilon) <= delta:
                private = middle
            else:
                too_large = middle
        steps = math.ceil(2 * grid.total_sensitivity / (vertex_count * private * (1 - 1e-5)))
        return cls(rows, steps * grid.unit)


def sketch_delta(rows: int, leverage: float, epsilon: float) -> float:
    """The exact δ, rounded up, between `rows` normals of variance 1 and of 1 + `leverage`."""
    wider, centre = 1 + leverage, rows * math.log1p(leverage)
    # The sums of squares at which the privacy loss is ε and −ε.
    high, low = (max(0.0, centre + 2 * e) * wider / leverage for e in (epsilon, -epsilon))
    tails = [
        (special.chdtrc(rows, high / wider), special.chdtrc(rows, high)),
        (special.chdtr(rows, low), special.chdtr(rows, low / wider)),
    ]
    return float(max(more * (1 + 1e-10) - math.exp(epsilon) * less for more, less in tails))


def sketch_graph(graph: Graph, grid: Grid, plan: SketchPlan, randomness: Randomness) -> Floats:
    """Independent rows, each normal with the overlaid Laplacian as its covariance.

    Nothing is factored, so no exact weight can make this step fail.
    """
    n = graph.vertex_count
    roots = np.sqrt(grid.weights(pair_steps(graph, grid)) + plan.overlay)
    pairs = np.tile(np.arange(len(roots)), 2)
    ends = np.concatenate(np.triu_indices(n, 1))
    incidence = sparse.csr_array((np.concatenate([roots, -roots]), (ends, pairs)), (n, len(roots)))
    sketch = np.array([incidence @ gaussian(randomness, len(roots)) for _ in range(plan.rows)])
    step = _SNAP * math.sqrt(plan.overlay)
    return np.asarray(np.rint(sketch / step) * step + 0.0, np.float64)
