"""What one user sees: the public graph and their own private edges."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

from ..base.errors import HushgraphWarning, InputError
from .answering.affinity import estimate_affinity
from .answering.balls import Balls, measure_balls
from .answering.cluster import cluster_members
from .answering.components import count_components
from .answering.distance import estimate_distance
from .answering.pagerank import top_pagerank
from .answering.private_graph import PrivateGraph
from .answering.reach import count_reach
from .answering.tables import Tables
from .names import as_name
from .settings import PARTS_OF_QUERY

__all__ = ["UserView"]

_Value = TypeVar("_Value", int, float)


class UserView:
    """Answers for one user, made by `PublicIndex.view`. Only this object holds the private edges.

    The algorithms are those of Chierichetti, Epasto, Kumar, Lattanzi and Mirrokni (2015). Their
    cost grows with the private edges and the index's settings, not with the public graph.
    `tables` are the index's own, and `warn` is called with each warning about the private edges.
    """

    def __init__(
        self,
        tables: Tables,
        user: str | int,
        private: Iterable[Sequence[Any]],
        warn: Callable[[str], None] | None = None,
    ) -> None:
        self._private = PrivateGraph(tables, user, private)
        self._warn = warn or _raise_warning

    def components(self) -> int:
        """The exact number of connected components, ignoring directions."""
        return count_components(self._for("components"))

    def reach(self) -> int:
        """The vertices that the user reaches, the user included.

        Exact on an undirected index, and whenever it is less than the sketch size.
        """
        return count_reach(self._for("reach"))

    def ball(self, radius: int) -> int:
        """The vertices within `radius` steps. Exact when it is less than the sketch size."""
        steps = _whole_number(radius, "radius", 0)
        return self._from_balls("ball", lambda balls: balls.size(steps), steps)

    def closeness(self) -> float:
        """1 / Σ distance, over the vertices that the user reaches; 0 if there are no others."""
        return self._from_balls("closeness", Balls.closeness)

    def lin(self) -> float:
        """reach² / Σ distance; 1 if the user reaches no others."""
        return self._from_balls("lin", Balls.lin)

    def harmonic(self) -> float:
        """Σ 1 / distance, over the other vertices."""
        return self._from_balls("harmonic", Balls.harmonic)

    def distance(self, target: str | int) -> int | None:
        """The steps of some path to `target`, so never too few. None if no path is found."""
        private, vertex = self._for("distance"), self._target(target)
        return None if vertex is None else estimate_distance(private, vertex)

    def ppr(self, top: int = 10) -> list[tuple[str, float]]:
        """The highest personalised PageRank scores, falling, with restart probability 0.15."""
        return top_pagerank(self._for("ppr"), _whole_number(top, "top", 1))

    def affinity(self, target: str | int, theta: float = 0.5) -> float:
        """The largest share of edges whose random deletion leaves the user connected to `target`
        with probability at least `theta`. Directions are ignored."""
        private, chance = self._for("affinity"), _probability(theta)
        vertex = self._target(target)
        return 0.0 if vertex is None else estimate_affinity(private, vertex, chance)

    def cluster(self) -> list[str]:
        """The members of the user's correlation cluster, the user included, sorted."""
        return cluster_members(self._for("cluster"))

    def _for(self, query: str) -> PrivateGraph:
        if PARTS_OF_QUERY[query][-1] not in self._private.tables.parts:
            raise InputError(
                f"the index was not built for {query}; build it with --only {query},"
                " or without --only"
            )
        return self._private

    def _target(self, target: object) -> int | None:
        name = as_name(target, "target")
        vertex = self._private.find(name)
        if vertex is None:
            self._warn(f"target {reprlib.repr(name)} is not a vertex that this user can see")
        return vertex

    def _from_balls(
        self, query: str, measure: Callable[[Balls], _Value], radius: float = float("inf")
    ) -> _Value:
        value, balls = measure_balls(self._for(query), measure)
        limit = self._private.tables.settings.max_radius
        if radius > limit and balls.is_cut_off():
            self._warn(
                f"{query} hit the radius limit, and leaves out vertices more than {limit} steps"
                " away; build the index with a larger --max-radius"
            )
        return value


def _raise_warning(message: str) -> None:
    warnings.warn(message, HushgraphWarning, stacklevel=4)


def _whole_number(value: object, field: str, least: int) -> int:
    whole = isinstance(value, int | Integral) or (isinstance(value, float) and value.is_integer())
    number: Any = value
    if not whole or isinstance(value, bool) or number < least:
        raise InputError(
            f"{field} must be a whole number, {least} or more, not {reprlib.repr(value)}"
        )
    return int(number)


def _probability(theta: object) -> float:
    number: Any = theta
    if not isinstance(theta, Real) or isinstance(theta, bool) or not 0 < number <= 1:
        raise InputError(f"theta must be above 0 and at most 1, not {reprlib.repr(theta)}")
    return float(number)
