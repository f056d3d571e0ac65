"""The heaviest cut."""

from __future__ import annotations

from hushgraph.core.arrays import Progress
from hushgraph.core.convert import GraphLike
from hushgraph.core.query.annealing import anneal, climb
from hushgraph.core.query.cuts import CutMethod, FoundCut, check_method, smaller_side
from hushgraph.core.query.enumeration import ENUMERATION_LIMIT, all_cuts
from hushgraph.core.query.goemans_williamson import (
    MAX_VERTICES,
    relax_max_cut,
    round_by_hyperplanes,
)
from hushgraph.core.query.subject import Subject

__all__ = ["max_cut"]


def max_cut(
    graph: GraphLike, *, method: CutMethod = "fast", progress: Progress | None = None
) -> FoundCut:
    """A set with the most weight to the other vertices. The same graph gives the same set.

    `fast` is exact up to 16 vertices, and simulated annealing beyond. `sdp` is Goemans and
    Williamson's algorithm followed by single moves, and adds `upper_bound`. If no cut has a
    positive weight, the set is empty.
    """
    subject = Subject.of(graph)
    check_method(method, subject.size, MAX_VERTICES)
    bound = None
    if subject.size < 2:
        return FoundCut(0.0, [], upper_bound=0.0 if method == "sdp" else None)
    if method == "sdp":
        vectors, bound = relax_max_cut(subject)
        sides = [climb(subject, side) for side in round_by_hyperplanes(subject, vectors, 32)]
        side = max(sides, key=lambda side: subject.weight_between(side, ~side))
    elif subject.size <= ENUMERATION_LIMIT:
        every, weights = all_cuts(subject)
        side = every[weights.argmax()]
    else:
        side = anneal(subject, progress)
    value = subject.weight_between(side, ~side)
    if value < 0:
        return FoundCut(0.0, [], upper_bound=bound)
    return FoundCut(value, subject.names_in(smaller_side(side)), upper_bound=bound)
