"""The door of the static methods: exact weights that their proofs cover, or a refusal."""

from __future__ import annotations

import warnings

import numpy as np

from ...base.arrays import Ints
from ...base.errors import HushgraphWarning, InputError
from ...model.graph import Graph
from ...privacy.grid import Grid

__all__ = ["check_unweighted", "check_weights", "edge_steps"]

_MOST_STEPS = 2**50


def check_weights(graph: Graph) -> None:
    """Refuse a weight that is missing, infinite or negative. Rounded, it would mark its pair."""
    weights = graph.w
    # Reductions of a masked array or a pandas column would skip what is missing.
    if type(weights) is not np.ndarray or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError("a pair's weight is missing, negative or not finite")


def check_unweighted(graph: Graph) -> None:
    """Refuse a graph that randomized response cannot describe."""
    if (graph.w != 1).any():
        raise InputError(
            "method cut takes an unweighted graph: give each pair weight 1 (--simple),"
            " or use method auto"
        )


def edge_steps(graph: Graph, grid: Grid, *, summed: int = 1) -> Ints:
    """Each edge's weight in whole steps, capped so that a sum of `summed` fits in 64 bits.

    Capping moves no two totals further apart.
    """
    check_weights(graph)
    steps, ceiling = grid.round(graph.w), min(2**62 // summed, _MOST_STEPS)
    if (steps >= ceiling).any():
        message = f"weights above {ceiling * grid.unit:.3g} are clipped; use larger units"
        warnings.warn(message, HushgraphWarning, stacklevel=1)
    return np.minimum(steps, ceiling)
