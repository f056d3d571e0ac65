"""The heaviest cut."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..base.arrays import Bools, Progress
from ..files.convert import GraphLike
from .annealing import Annealer
from .cuts import CutMethod, FoundCut, check_method, smaller_side
from .enumeration import ENUMERATION_LIMIT, all_cuts
from .goemans_williamson import (
    MAX_VERTICES,
    relax_max_cut,
    round_by_hyperplanes,
)
from .standing import warn_if_noise
from .subject import Subject

__all__ = ["max_cut"]

_VISITS = 4e8
_RESTARTS = 8
_LEAST_SWEEPS = 200


def max_cut(
    graph: GraphLike, *, method: CutMethod = "fast", progress: Progress | None = None
) -> FoundCut:
    """A set with the most weight to the other vertices. The same graph gives the same set.

    `fast` is exact up to 16 vertices, and simulated annealing beyond. `sdp` is Goemans and
    Williamson's algorithm followed by local moves, and adds `upper_bound`. If no cut has a
    positive weight, the set is empty.
    """
    warn_if_noise(graph)
    subject = Subject.of(graph)
    check_method(method, subject.size, MAX_VERTICES)
    bound = None
    if subject.size < 2:
        return FoundCut(0.0, [], upper_bound=0.0 if method == "sdp" else None)
    if method == "sdp":
        vectors, bound = relax_max_cut(subject)
        side = _polished(subject, round_by_hyperplanes(subject, vectors, 32))
    elif subject.size <= ENUMERATION_LIMIT:
        every, weights = all_cuts(subject)
        side = every[weights.argmax()]
    else:
        side = _annealed(subject, progress)
    value = subject.weight_between(side, ~side)
    if value < 0:
        return FoundCut(0.0, [], upper_bound=bound)
    return FoundCut(value, subject.names_in(smaller_side(side)), upper_bound=bound)


def _annealed(subject: Subject, progress: Progress | None) -> Bools:
    annealer = Annealer(subject, 1)
    affordable = annealer.affordable_sweeps(_VISITS)
    sweeps = max(_LEAST_SWEEPS, min(affordable // _RESTARTS, 20 * subject.size, 10_000))
    restarts = max(1, min(affordable // sweeps, _RESTARTS))
    sides = [annealer.climb(_forest_cut(subject))]
    for restart in range(restarts):
        if progress:
            progress("annealing", restart, restarts)
        *_, side = annealer.cool(annealer.random_side(), sweeps)
        sides.append(side)
    return _heaviest(subject, sides)


def _polished(subject: Subject, rounded: list[Bools]) -> Bools:
    """The best rounded cut after single moves, or a better one that gentle annealing finds."""
    annealer = Annealer(subject, 1)
    best = _heaviest(subject, [annealer.climb(side) for side in rounded])
    sweeps = min(2000, max(_LEAST_SWEEPS, annealer.affordable_sweeps(_VISITS / _RESTARTS)))
    return _heaviest(subject, [best, *map(annealer.climb, annealer.cool(best, sweeps, heat=0.3))])


def _forest_cut(subject: Subject) -> Bools:
    """The cut that suits every edge of the heaviest spanning forest.

    It is the best cut of a bipartite graph, and near it where annealing is slow: on long paths,
    and among weights of many magnitudes.
    """
    n = subject.size
    weights = sparse.csr_array(sparse.triu(subject.adjacency))
    weights.data -= subject.overlay
    forest = sparse.coo_array(csgraph.minimum_spanning_tree(-abs(weights)))
    if not forest.nnz:
        return np.zeros(n, np.bool_)
    # Each vertex has a copy for each side, and an edge joins the copies that satisfy it.
    u, v = forest.row.astype(np.int64), forest.col.astype(np.int64)
    across = n * (weights[u, v] > 0)
    ends = np.concatenate([u, u + n]), np.concatenate([v + across, v + n - across])
    copies = sparse.csr_array((np.ones(2 * len(u)), ends), shape=(2 * n, 2 * n))
    _, labels = csgraph.connected_components(copies, directed=False)
    return labels[:n] < labels[n:]


def _heaviest(subject: Subject, sides: list[Bools]) -> Bools:
    return max(sides, key=lambda side: subject.weight_between(side, ~side))
