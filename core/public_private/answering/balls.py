"""A user's balls of every radius, and the centralities that follow from their sizes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..rows import firsts
from .private_graph import PrivateGraph, Steps
from .reach import (
    check_agreement,
    public_reach,
    reach_sketch,
    size_of,
)
from .tables import Tables

__all__ = ["Balls", "measure_balls"]

_Value = TypeVar("_Value", int, float)


class Balls:
    """The union of the sources' sketches. A source s steps away gives its ball of radius d - s."""

    def __init__(self, tables: Tables, sources: Steps) -> None:
        self._tables, self.sources = tables, sources
        rows = tables.rows["balls"]
        spans, lengths = rows.spans(sources)
        # Sorting one key puts the vertices in order of rank, each with its fewest steps first.
        keys = rows.gather(rows.members, spans).astype(np.int64) << 32
        keys += rows.gather(tables.parts["balls"]["steps"], spans)
        keys += np.array(list(sources.values())).repeat(lengths)
        keys.sort()
        keys = keys[firsts(keys >> 32)]
        self._members, self._steps = keys >> 32, keys & 0xFFFFFFFF
        self._new_steps = np.array([s for v, s in sources.items() if v >= tables.vertex_count])

    def size(self, radius: int) -> int:
        """The vertices within `radius` steps, or within the index's limit if that is less."""
        tables = self._tables
        radius = min(radius, tables.settings.max_radius)
        size = size_of(tables, self._members[self._steps <= radius])
        if size >= tables.settings.sketch_size and not tables.directed:
            estimated, exact = self._totals
            size = exact if size >= estimated else min(size, exact)
        return size + int(np.count_nonzero(self._new_steps <= radius))

    def closeness(self) -> float:
        total = self._total_distance()
        return 1 / total if total else 0.0

    def lin(self) -> float:
        total = self._total_distance()
        return (1 + sum(self._shells)) ** 2 / total if total else 1.0

    def harmonic(self) -> float:
        return float(sum(count / radius for radius, count in enumerate(self._shells, 1)))

    def is_cut_off(self) -> bool:
        """Whether the sketches show vertices beyond the radius limit."""
        tables = self._tables
        limit = tables.settings.max_radius
        if self._deepest <= limit and tables.parts["balls"]["finished"][0]:
            return False
        within = self._members[self._steps <= limit][: tables.settings.sketch_size]
        everything = reach_sketch(tables, self.sources)
        return bool((self._new_steps > limit).any()) or not np.array_equal(within, everything)

    def steps_to(self, vertex: int) -> int | None:
        """The length of some path to a vertex, if it is a source or in the sketches."""
        place = int(self._members.searchsorted(vertex))
        if place < len(self._members) and self._members[place] == vertex:
            return int(self._steps[place])
        return self.sources.get(vertex)

    def first_sampled_radius(self) -> int | None:
        """Smaller balls than this are held in full. None if all of them are."""
        size = self._tables.settings.sketch_size
        return int(np.sort(self._steps)[size - 1]) if len(self._steps) >= size else None

    @cached_property
    def _deepest(self) -> int:
        return int(max(self._steps.max(initial=0), self._new_steps.max(initial=0)))

    @cached_property
    def _totals(self) -> tuple[int, int]:
        """The reach as the sketches estimate it, and as an undirected index knows it."""
        tables, sources = self._tables, self.sources
        return size_of(tables, reach_sketch(tables, sources)), public_reach(tables, sources)

    @cached_property
    def _shells(self) -> list[int]:
        """How many vertices are at distance 1, 2, and so on."""
        radii = range(min(self._deepest, self._tables.settings.max_radius) + 1)
        return [outer - inner for inner, outer in pairwise(map(self.size, radii))]

    def _total_distance(self) -> int:
        return sum(radius * count for radius, count in enumerate(self._shells, 1))


def measure_balls(
    private: PrivateGraph, measure: Callable[[Balls], _Value]
) -> tuple[_Value, Balls]:
    """Some figure of the user's balls, and the balls that it came from."""
    balls = Balls(private.tables, private.steps)
    while closer := _closer_heads(private, balls, balls.steps_to):
        balls = Balls(private.tables, balls.sources | closer)
    value = measure(balls)
    if private.distant and (sampled := balls.first_sampled_radius()) is not None:
        # A tail that the sketches have not placed nearer may be just outside the full balls.
        nearest = max(sampled, 3)
        if closer := _closer_heads(private, balls, lambda _: nearest):
            arc = next(arc for arc in private.distant if arc[1] in closer)
            other = measure(Balls(private.tables, balls.sources | closer))
            check_agreement(private, arc, value, other)
    return value, balls


def _closer_heads(
    private: PrivateGraph, balls: Balls, steps_to: Callable[[int], int | None]
) -> Steps:
    """The heads of distant edges that come closer if their tails are where `steps_to` says."""
    closer: Steps = {}
    for tail, head in private.distant:
        steps = steps_to(tail)
        if steps is not None and steps + 1 < closer.get(head, balls.sources.get(head, np.inf)):
            closer[head] = steps + 1
    return closer
