"""The cuts with the least weight for their size: sparsest cut and edge expansion."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Bools
from ..base.errors import InputError
from ..files.convert import GraphLike
from ..linalg.eigenpairs import LaplacianEigensolver
from ..model.components import components
from .arora_rao_vazirani import (
    MAX_VERTICES,
    relax_sparsest_cut,
    rounding_scores,
)
from .cuts import CutMethod, FoundCut, check_method, smaller_side
from .enumeration import ENUMERATION_LIMIT, all_cuts
from .standing import warn_if_noise
from .subject import Subject
from .sweep import CutRatio

__all__ = ["expansion", "sparsest_cut"]

_EIGENVECTORS = 6
_MIXTURES = 24
_SMALL_EDGES = 200_000


def sparsest_cut(graph: GraphLike, *, method: CutMethod = "fast") -> FoundCut:
    """A set S with the least w(S, rest) / (|S| |rest|). The same graph gives the same set.

    `fast` is exact up to 16 vertices, and a spectral sweep with local moves beyond. `sdp` is the
    algorithm of Arora, Rao and Vazirani followed by the same moves, and adds `lower_bound`.
    """
    warn_if_noise(graph)
    return _least(CutRatio(Subject.of(graph), per_pair=True), method)


def expansion(graph: GraphLike, *, method: CutMethod = "fast") -> FoundCut:
    """A set S of at most half the vertices with the least w(S, rest) / |S|.

    The methods are those of `sparsest_cut`, whose ratio is within a factor 2 of this one over n.
    """
    warn_if_noise(graph)
    return _least(CutRatio(Subject.of(graph), per_pair=False), method)


def _least(ratio: CutRatio, method: CutMethod) -> FoundCut:
    subject, n = ratio.subject, ratio.subject.size
    check_method(method, n, MAX_VERTICES)
    if n < 2:
        raise InputError(f"a cut needs at least 2 vertices, and the graph has {n}")
    side, bound = _loose_component(subject), 0.0
    if side is None:
        side, bound = _search(ratio, method)
    members = subject.names_in(smaller_side(side))
    return FoundCut(ratio.of(side), members, lower_bound=bound if method == "sdp" else None)


def _loose_component(subject: Subject) -> Bools | None:
    """The smallest component, if there are several and no cut can weigh less than nothing."""
    if subject.signed:
        return None
    count, labels = components(subject.graph)
    return labels == np.bincount(labels).argmin() if count > 1 else None


def _search(ratio: CutRatio, method: CutMethod) -> tuple[Bools, float]:
    subject = ratio.subject
    side = _fast(ratio)
    # Weights far above the best cut drown the light ones in rounding. No better cut holds such an
    # edge, so capping them changes nothing but the precision.
    while not subject.signed:
        cap = 2 * ratio.of(side) * ratio.divisors.max()
        if ratio.subject.graph.w.max() <= 100 * cap:
            break
        capped = replace(subject.graph, w=np.minimum(subject.graph.w, cap))
        ratio = replace(ratio, subject=Subject(capped))
        side = min(side, _fast(ratio), key=ratio.of)
    return _relaxed(ratio) if method == "sdp" else (side, -np.inf)


def _fast(ratio: CutRatio) -> Bools:
    if ratio.subject.size > ENUMERATION_LIMIT:
        return _swept(ratio)
    sides, weights = all_cuts(ratio.subject)
    return np.asarray(sides[(weights / ratio.divisors[sides.sum(axis=1)]).argmin()])


def _swept(ratio: CutRatio) -> Bools:
    graph = ratio.subject.graph
    # An overlay shifts the eigenvalues and leaves the vectors alone.
    vectors = LaplacianEigensolver(graph, quick=True).pairs(_EIGENVECTORS, "smallest").vectors
    scores = [graph.degrees(), *vectors.T]
    if graph.edge_count <= _SMALL_EDGES:
        # Where eigenvalues are close, the best direction lies between the vectors.
        mixtures = np.random.default_rng(0).standard_normal((_MIXTURES, vectors.shape[1]))
        scores += list(mixtures @ vectors.T)
    return ratio.best_of(scores)


def _relaxed(ratio: CutRatio) -> tuple[Bools, float]:
    subject, n = ratio.subject, ratio.subject.size
    points, bound = relax_sparsest_cut(subject.dense_weights())
    if not subject.signed:
        bound = max(bound, 0.0)
    if not ratio.per_pair:
        # Expansion is the weight per pair times the size of the larger side.
        bound *= (n + 1) // 2 if bound > 0 else n - 1
    return ratio.best_of(rounding_scores(points)), bound
