"""One user's private edges, checked against the model: both ends within two steps of the user."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ...base.errors import InputError
from ..names import as_name
from .tables import Neighbours, Tables

__all__ = ["Arc", "PrivateGraph", "Steps"]

Arc: TypeAlias = tuple[int, int]
Steps: TypeAlias = dict[int, int]

_SEQUENCES = list, tuple, np.ndarray


class PrivateGraph:
    """Vertices that the public graph lacks are numbered after its own, in `new_names`.

    Attributes:
        signs: The total sign of each private edge, by its ends in the order given.
        steps: The exact distance from the user of private edges' ends. A shortest path leaves
            its last private edge at one of these, and is public from there on.
        distant: On a directed index, the edges whose head is not within two outgoing steps.
            What they add depends on how far away their tail is.
    """

    def __init__(self, tables: Tables, user: object, edges: Iterable[Sequence[Any]]) -> None:
        self.tables = tables
        self.new_names: list[str] = []
        self._numbers: dict[str, int] = {}
        self.user = self._number(user, "user")
        self.signs = self._read(edges)
        self.distant: list[Arc] = []
        self.steps = self._star_steps() or self._checked_steps()

    def find(self, name: str) -> int | None:
        """The number of a vertex that this user can see."""
        return self._numbers[name] if name in self._numbers else self.tables.names.find(name)

    def name(self, vertex: int) -> str:
        new = vertex - self.tables.vertex_count
        return self.new_names[new] if new >= 0 else self.tables.names[vertex]

    def describe(self, arc: Arc) -> str:
        return f"private edge {reprlib.repr([self.name(end) for end in arc])}"

    def added_arcs(self, *, directed: bool) -> list[Arc]:
        """The private edges that are not public too, sorted; without directions, both ways."""
        arcs = set(self.signs if directed else _both_ways(self.signs))
        public = (self.tables.followed if directed else self.tables.either).outgoing
        return sorted(arc for arc in arcs if not public.has(*arc))

    def _number(self, value: object, role: str) -> int:
        name = value if type(value) is str and value else as_name(value, role)
        vertex = self._numbers.get(name)
        if vertex is None:
            vertex = self.tables.names.find(name)
            if vertex is None:
                vertex = self.tables.vertex_count + len(self.new_names)
                self.new_names.append(name)
            self._numbers[name] = vertex
        return vertex

    def _read(self, edges: Iterable[Sequence[Any]]) -> dict[Arc, int]:
        signs: dict[Arc, int] = {}
        number, role = self._number, "each end of a private edge"
        for edge in edges:
            sign = 1 if type(edge) is list and len(edge) == 2 else _sign_of(edge)
            arc = number(edge[0], role), number(edge[1], role)
            signs[arc] = signs.get(arc, 0) + sign
        signs.pop((self.user, self.user), None)
        return signs

    def _star_steps(self) -> Steps | None:
        """The steps, if every edge touches the user: the usual case, with nothing to look up."""
        user, both_ways = self.user, not self.tables.directed
        steps = {user: 0}
        for tail, head in self.signs:
            if tail == user:
                steps[head] = 1
            elif head != user:
                return None
            elif both_ways:
                steps[tail] = 1
        return steps

    def _checked_steps(self) -> Steps:
        """Refuse what is outside the model, and only then drop self-loops."""
        steps = _within_two_steps(self.user, _both_ways(self.signs), self.tables.either)
        for arc in self.signs:
            for end in arc:
                if end not in steps:
                    raise InputError(
                        f"{self.describe(arc)} is outside the model:"
                        f" {reprlib.repr(self.name(end))} is more than two steps from the user"
                    )
        self.signs = {arc: sign for arc, sign in self.signs.items() if arc[0] != arc[1]}
        if self.tables.directed:
            onward = [arc for arc in self.signs if arc[1] != self.user]
            steps = _within_two_steps(self.user, onward, self.tables.followed)
            self.distant = [arc for arc in onward if arc[1] not in steps]
        return steps


def _sign_of(edge: Sequence[Any]) -> int:
    if not isinstance(edge, _SEQUENCES) or len(edge) not in (2, 3):
        raise InputError(f"a private edge is [u, v] or [u, v, sign], not {reprlib.repr(edge)}")
    sign = edge[2] if len(edge) == 3 else 1
    if sign not in (1, -1) or sign is True:
        raise InputError(f"the sign of private edge {reprlib.repr(edge)} must be 1 or -1")
    return int(sign)


def _both_ways(arcs: Iterable[Arc]) -> list[Arc]:
    return [arc for tail, head in arcs for arc in ((tail, head), (head, tail))]


def _within_two_steps(user: int, arcs: list[Arc], public: Neighbours) -> Steps:
    """The distance of each end of `arcs` that is at most 2, by public and private steps.

    Only the stored neighbour lists of the user and of those ends are looked at.
    """
    steps = {head: 1 for tail, head in arcs if tail == user} | {user: 0}
    unplaced = {end for arc in arcs for end in arc}.difference(steps)
    if not unplaced:
        return steps
    steps |= {end: 1 for end in unplaced if public.outgoing.has(user, end)}
    adjacent = np.array(sorted(end for end, step in steps.items() if step == 1), np.int32)
    steps |= {head: 2 for tail, head in arcs if steps.get(tail) == 1 and head not in steps}
    meets = public.incoming.meets
    for end in unplaced.difference(steps):
        if meets(end, adjacent) or meets(end, public.outgoing[user]):
            steps[end] = 2
    return steps
