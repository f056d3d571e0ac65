"""Effective resistances: between two vertices, or across every edge."""

from __future__ import annotations

import warnings

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..base.arrays import Progress
from ..base.errors import HushgraphError, HushgraphWarning, InputError
from ..files.convert import GraphLike, as_graph
from ..linalg.eigenpairs import LaplacianEigensolver
from ..model.components import components
from ..model.graph import Graph
from ..sparsify.resistances import check_positive, edge_resistances, pair_resistance
from .standing import warn_if_noise
from .subject import Subject

__all__ = ["effective_resistances", "resistance"]

_LEAST_SHARE = 0.05
_SCALING_STEPS = 20
_PROJECTIONS = 160


def resistance(graph: GraphLike, a: str | int, b: str | int) -> float | None:
    """The resistance between two vertices, with weights as conductances; None if disconnected.

    Negative weights are allowed while the Laplacian stays positive definite. If noise has cost a
    release that, this warns and answers for a graph of its positive pairs at the same degrees.
    """
    warn_if_noise(graph)
    subject = Subject.of(graph)
    first, second = subject.positions([a, b]).tolist()
    if first == second:
        return 0.0
    if not subject.signed:
        return pair_resistance(subject.graph, first, second)
    if not subject.overlay:
        _, labels = components(subject.graph)
        if labels[first] != labels[second]:
            return None
        inside = labels == labels[first]
        subject = subject.among(inside)
        first, second = int(inside[:first].sum()), int(inside[:second].sum())
        if not subject.signed:
            return pair_resistance(subject.graph, first, second)
    [lowest] = LaplacianEigensolver(subject.graph).values(1, "smallest")
    if lowest - subject.overlay * subject.size > 1e-9 * np.abs(subject.graph.degrees()).max():
        return _signed_resistance(subject, first, second)
    if subject.error_bound is None:
        raise InputError("negative weights make the Laplacian indefinite, so it has no resistances")
    warnings.warn(
        "noise makes this release's Laplacian indefinite, so the resistance is that of its"
        " positive pairs, scaled to its degrees",
        HushgraphWarning,
        stacklevel=2,
    )
    return pair_resistance(_positive_part(subject), first, second)


def effective_resistances(
    graph: GraphLike, *, progress: Progress | None = None
) -> dict[tuple[str, str], float]:
    """The resistance across each edge, by the names of its ends in the order of the vertices.

    Exact up to 3,000 vertices. Above that it is approximate, in memory linear in the edges. The
    same graph always gives the same result. This is not private.
    """
    whole = as_graph(graph)
    check_positive(whole)
    values = edge_resistances(whole, np.random.default_rng(0), progress, projections=_PROJECTIONS)
    return {edge[:2]: value for edge, value in zip(whole.edges(), values.tolist(), strict=True)}


def _signed_resistance(subject: Subject, first: int, second: int) -> float:
    n, degrees = subject.size, subject.degrees()
    current = np.zeros(n)
    current[[first, second]] = 1, -1
    laplacian = LinearOperator(
        (n, n), matvec=lambda x: degrees * x - subject.weights_times(x), dtype=np.float64
    )
    jacobi = LinearOperator((n, n), matvec=lambda x: x / degrees, dtype=np.float64)
    potentials, failure = cg(laplacian, current, rtol=1e-9, maxiter=20_000, M=jacobi)
    if failure:
        raise HushgraphError("the Laplacian solver did not converge")
    return float(current @ potentials)


def _positive_part(subject: Subject) -> Graph:
    """Dropping the negative pairs alone would leave every vertex half of its noise as weight."""
    graph, n = subject.graph, subject.size
    kept = graph.w > subject.overlay
    u, v, w = graph.u[kept], graph.v[kept], graph.w[kept] - subject.overlay
    reached = np.bincount(u, w, n) + np.bincount(v, w, n)
    # Noise can make a degree negative, which is no proof that the vertex is cut off.
    wanted = np.maximum(subject.degrees(), _LEAST_SHARE * reached)
    for _ in range(_SCALING_STEPS):
        w = w * np.sqrt(wanted[u] / reached[u] * (wanted[v] / reached[v]))
        reached = np.bincount(u, w, n) + np.bincount(v, w, n)
    return Graph(graph.names, u, v, w)
