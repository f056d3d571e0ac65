"""Effective resistances, taking weights as conductances."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..base.arrays import Floats, Progress
from ..base.errors import HushgraphError, InputError
from ..linalg.coordinates import Coordinates
from ..linalg.laplacian_solver import LaplacianSolver
from ..model.graph import Graph

__all__ = [
    "approximate_resistances",
    "check_positive",
    "edge_resistances",
    "exact_resistances",
    "pair_resistance",
]

_EXACT_VERTICES = 3000
_PROJECTIONS = 48  # enough for the chances of sampling


def check_positive(graph: Graph) -> None:
    """Raise `InputError` unless every weight is positive and every degree finite."""
    if not (graph.w > 0).all():
        raise InputError("the graph has a negative weight, and this needs positive weights")
    if not np.isfinite(graph.degrees()).all():
        raise InputError("the graph's weights are too large to add up")


def pair_resistance(graph: Graph, a: int, b: int) -> float | None:
    """The resistance between the vertices at positions `a` and `b`; None if no path joins them."""
    check_positive(graph)
    if a == b:
        return 0.0
    coordinates = Coordinates(graph)
    if coordinates.component_roots[a] != coordinates.component_roots[b]:
        return None
    solver = LaplacianSolver(coordinates)
    current = coordinates.across(np.array([a]), np.array([b])).matrix().toarray()[0] / solver.units
    potentials = solver.solve(current, 1e-10)
    # The variational form: its error is the square of the solver's.
    drops = coordinates.edges.matrix() @ (potentials / solver.units)
    return float(2 * current @ potentials - (graph.w * drops) @ drops)


def edge_resistances(
    graph: Graph,
    rng: np.random.Generator,
    progress: Progress | None = None,
    *,
    projections: int = _PROJECTIONS,
) -> Floats:
    """The resistance across each edge: exact up to 3,000 vertices, else approximate."""
    coordinates = Coordinates(graph)
    if coordinates.size <= _EXACT_VERTICES:
        return exact_resistances(coordinates)
    return approximate_resistances(coordinates, rng, projections=projections, progress=progress)


def exact_resistances(coordinates: Coordinates) -> Floats:
    """The resistance across each edge, from a dense inverse: n³ operations and n² numbers."""
    if not coordinates.size:
        return np.zeros(0)
    laplacian = coordinates.laplacian().toarray().T
    factor, failed = lapack.dpotrf(laplacian, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise HushgraphError("the Laplacian could not be factored")
    inverse, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    return coordinates.edges.forms(inverse)


def approximate_resistances(
    coordinates: Coordinates,
    rng: np.random.Generator,
    *,
    projections: int = _PROJECTIONS,
    progress: Progress | None = None,
) -> Floats:
    """The resistance across each edge, by random projection (Spielman and Srivastava).

    For a Laplacian L with unit diagonal, L⁻¹ = (2I − L) + (I − L) L⁻¹ (I − L). The first term is
    local and is computed exactly. Only the second, usually a small share, is projected, so the
    relative error is that share of √(2 / projections). The edges where the share is largest, the
    bottlenecks, are then solved for one by one. It takes two solves for each projection.
    """
    solver = LaplacianSolver(coordinates)
    per_unit = sparse.diags_array(1 / solver.units)
    local = solver.rescale(2 * sparse.eye_array(coordinates.size, format="csr") - solver.matrix)
    local.sort_indices()
    rows = sparse.csr_array(coordinates.edges.matrix() @ per_unit)
    root_weights = np.sqrt(coordinates.graph.w)
    remainder = np.zeros(len(root_weights))
    for done in range(projections):
        if progress:
            progress("resistances", done, projections)
        signs = rng.integers(0, 2, len(root_weights), np.int8) * 2 - 1
        potentials = solver.solve(rows.T @ (signs * root_weights), 1e-2)
        remainder += (rows @ (potentials - solver.matrix @ potentials)) ** 2
    estimate = coordinates.edges.forms(local) + remainder / projections
    for edge in np.argsort(remainder / estimate)[-projections:]:
        current = rows[[edge]].toarray()[0]
        estimate[edge] = current @ solver.solve(current, 1e-2)
    # An edge conducts at least its own weight, and at most all the weight at either end.
    graph, degrees = coordinates.graph, coordinates.graph.degrees()
    return np.clip(estimate, 1 / np.minimum(degrees[graph.u], degrees[graph.v]), 1 / graph.w)
