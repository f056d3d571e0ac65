"""The heat-kernel graph of a set of points."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..base.arrays import Floats
from ..base.errors import HushgraphWarning, InputError
from .graph import Graph
from .vertices import VertexSet

__all__ = ["neighbour_graph"]

_MAX_EDGES = 50_000_000


def neighbour_graph(
    points: ArrayLike, *, radius: float, heat: float, names: Iterable[str | int] | None = None
) -> Graph:
    """Join points at most `radius` apart, with weight exp(-distance² / `heat`).

    `points` has a row for each point, named `0` to `n - 1` by default. This is the graph of Arora
    and Upadhyay's Theorem 6, and it is not private. A release of it protects one pair's weight,
    not a point: moving a point changes the weights to all its neighbours.
    """
    if not radius >= 0:
        raise InputError(f"radius must be 0 or more, not {radius}")
    if not heat > 0:
        raise InputError(f"heat must be above 0, not {heat}")
    matrix = _coordinates(points)
    n = len(matrix)
    vertices = VertexSet(range(n) if names is None else names)
    if len(vertices) != n:
        raise InputError(f"there are {n} points but {len(vertices)} names")
    tree = KDTree(matrix)
    if math.comb(n, 2) > _MAX_EDGES:
        _check_size(tree, radius)
    u, v = tree.query_pairs(radius, output_type="ndarray").T
    squared = sum((np.square(column[u] - column[v]) for column in matrix.T), np.zeros(len(u)))
    graph = Graph.from_pairs(vertices.names, u, v, np.exp(-squared / heat))
    if vanished := len(u) - graph.edge_count:
        message = f"{vanished} pairs within the radius have a weight that rounds to 0; raise heat"
        warnings.warn(message, HushgraphWarning, stacklevel=2)
    return graph


def _coordinates(points: ArrayLike) -> Floats:
    try:
        matrix = np.asarray(points, np.float64)
    except (TypeError, ValueError):
        raise InputError("points must be rows of numbers, all of one length") from None
    if matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2 or not matrix.shape[1]:
        raise InputError("points must be rows of one or more coordinates")
    if not (np.abs(matrix) < 1e150).all():
        raise InputError("every coordinate must be finite, and small enough to square")
    return matrix


def _check_size(tree: KDTree, radius: float) -> None:
    """Estimate the edges from evenly spaced rows, before they can fill the memory."""
    sample = tree.data[:: max(1, tree.n // 500)]
    edges = (np.mean(tree.query_ball_point(sample, radius, return_length=True)) - 1) * tree.n / 2
    if edges > _MAX_EDGES:
        raise InputError(
            f"radius {radius:g} joins about {edges:,.0f} pairs, and the limit is {_MAX_EDGES:,};"
            " choose a smaller radius"
        )
