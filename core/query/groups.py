"""Which known group each vertex is in."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError
from ..files.vertex_files import read_groups
from ..model.reading import OTHER
from ..model.vertices import VertexSet, sorted_names

__all__ = ["Grouping", "Roster", "RosterLike"]

RosterLike: TypeAlias = "Mapping[Any, Any] | str | os.PathLike[str] | Roster"

_UNLISTED = "(unlisted)"
_MOST_NAMED = 10


class Grouping(NamedTuple):
    """Vertex `i` is in `groups[labels[i]]`. Every group has a vertex."""

    groups: list[str]
    labels: Ints

    @classmethod
    def singly(cls, names: Sequence[str]) -> Grouping:
        """Each vertex as a group of its own."""
        return cls(list(names), np.arange(len(names)))


class Roster:
    """Names and their groups."""

    def __init__(self, groups: Mapping[Any, Any]) -> None:
        self._names = VertexSet(str(name) for name, _ in groups.items())
        self._group_of = [str(group) for _, group in groups.items()]
        self._strict = True
        self.groups = sorted_names(set(self._group_of))

    @classmethod
    def of(cls, roster: RosterLike) -> Roster:
        if isinstance(roster, Roster):
            return roster
        if isinstance(roster, str | os.PathLike):
            return cls(read_groups(roster))
        if not hasattr(roster, "items"):
            raise InputError("groups must be a roster's path, or map each vertex to its group")
        return cls(roster)

    def lenient(self) -> Roster:
        """This roster, with the vertices that it lacks in a group of their own."""
        twin = copy(self)
        twin._strict = False
        return twin

    def lacking(self, names: Sequence[str]) -> str | None:
        """A line that says which of these vertices have no group, if any has none."""
        missing = [
            name for name, group in zip(names, self._lookup(names), strict=True) if not group
        ]
        if not missing:
            return None
        listed = ", ".join(f"{name!r:.60}" for name in missing[:_MOST_NAMED])
        more = f" and {len(missing) - _MOST_NAMED:,} more" if len(missing) > _MOST_NAMED else ""
        return f"the roster lacks {len(missing):,} of the {len(names):,} vertices: {listed}{more}"

    def grouping(self, names: Sequence[str]) -> Grouping:
        """Raises `InputError`, naming them, if a strict roster lacks some of the vertices."""
        found = self._lookup(names)
        if self._strict and not all(found):
            raise InputError(str(self.lacking(names)))
        own = [group or _UNLISTED for group in found]
        present = set(own)
        order = dict.fromkeys(g for g in [*self.groups, OTHER, _UNLISTED] if g in present)
        number = {group: position for position, group in enumerate(order)}
        return Grouping(list(order), np.array([number[group] for group in own], np.int64))

    def _lookup(self, names: Sequence[str]) -> list[str | None]:
        # A release that was made with this roster has the groups for its vertices. That comes
        # first, as groups numbered 1 to 10 are also among people numbered 1 to 200.
        if set(names) - {OTHER} == set(self.groups) - {OTHER}:
            return list(names)
        places = self._names.positions(names).tolist()
        return [
            self._group_of[place] if place >= 0 else (OTHER if name == OTHER else None)
            for name, place in zip(names, places, strict=True)
        ]
