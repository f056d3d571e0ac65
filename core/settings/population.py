"""Who may appear in events, which vertex each counts for, and how that may grow."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import msgspec
import numpy as np

from ..base import checks
from ..base.arrays import Ints
from ..base.errors import InputError
from ..base.storage import pack, unpack
from ..model.reading import OTHER
from ..model.vertices import MAX_VERTICES, VertexSet, as_vertex_set, sorted_names

__all__ = ["Population"]

_MAX_DISCOVERED = 2000
_LISTING = "listing"
_LISTING_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Population:
    """`listed` are the vertices, a roster's people, or the names admitted so far.

    `groups` has the group of each listed name. `unknown` is as for `Reading`.
    """

    listed: VertexSet
    unknown: str = "reject"
    groups: Sequence[str] | None = None
    max_vertices: int | None = None

    @classmethod
    def checked(cls, vertices: object, groups: object, unknown: str, most: object) -> Population:
        checks.choice("unknown", unknown, ["reject", "drop", "other"])
        if (vertices is None) == (groups is None):
            raise InputError(
                "the setting 'vertices' is required, or 'groups' in its place"
                if groups is None
                else "groups takes the place of vertices; give only one of them"
            )
        if isinstance(vertices, str) and vertices == "discover":
            if unknown != "reject":
                raise InputError(f"unknown {unknown} cannot be combined with vertices discover")
            most = _MAX_DISCOVERED if most is None else checks.whole_number("max_vertices", most)
            if not 2 <= most <= MAX_VERTICES:
                raise InputError(f"max_vertices must be from 2 to {MAX_VERTICES:,}, not {most}")
            return cls(VertexSet(()), "discover", max_vertices=most)
        if most is not None:
            raise InputError("max_vertices applies only to vertices discover")
        if groups is None:
            made = cls(as_vertex_set(vertices), unknown)
            if len(made.listed) + (unknown == "other") < 2:
                raise InputError("vertices: a graph needs at least 2")
        else:
            roster = _roster(groups)
            made = cls(VertexSet(roster), unknown, tuple(roster.values()))
        if unknown == "other" and (OTHER in made.listed.names or OTHER in (made.groups or ())):
            raise InputError(f"unknown other adds a vertex named {OTHER}, but that name is listed")
        return made

    @cached_property
    def vertices(self) -> VertexSet:
        """The vertices of a release."""
        if self.groups is None and self.unknown != "other":
            return self.listed
        names = self.listed.names if self.groups is None else sorted_names(set(self.groups))
        extra = [OTHER] if self.unknown == "other" else []
        return VertexSet([*names, *extra], inferred=self.listed.inferred)

    @cached_property
    def group_places(self) -> Ints | None:
        """The vertex of each listed name, if that is its group."""
        if self.groups is None:
            return None
        place = {group: at for at, group in enumerate(self.vertices.names)}
        return np.array([place[group] for group in self.groups], np.int64)

    @cached_property
    def digest(self) -> str:
        """A hash of what must not change. A roster's order is no part of that."""
        if self.unknown == "discover":
            return "discover"
        if self.groups is None:
            return self.listed.digest
        members = sorted(zip(self.listed.names, self.groups, strict=True))
        return hashlib.sha256(msgspec.json.encode(members)).hexdigest()

    def to_bytes(self) -> bytes:
        fields = {"names": self.listed.names, "groups": self.groups}
        return pack(_LISTING, _LISTING_FORMAT, fields, {})

    @classmethod
    def from_bytes(cls, data: bytes) -> Population:
        fields, _ = unpack(_LISTING, _LISTING_FORMAT, data)
        return cls(VertexSet(fields["names"]), groups=fields["groups"])

    def grown_from(self, old: Population) -> Population:
        """This population with the old names in their old places, or else `InputError`."""
        if (self.groups is None) != (old.groups is None):
            raise InputError("a graph cannot change between vertices and groups")
        if self.groups is None or old.groups is None:
            _check_prefix(old.listed.names, self.listed.names)
            if old.listed.inferred:
                return replace(self, listed=VertexSet(self.listed.names, inferred=True))
            return self
        was = dict(zip(old.listed.names, old.groups, strict=True))
        now = dict(zip(self.listed.names, self.groups, strict=True))
        for name, group in was.items():
            if now.get(name) != group:
                change = f"moved from {group!r:.60} to {now[name]!r:.60}" if name in now else ""
                raise InputError(f"groups: {name!r:.60} was {change or 'removed from the roster'}")
        if added := sorted_names(set(self.groups) - set(old.groups)):
            raise InputError(f"groups: people may be added, but not the group {added[0]!r:.60}")
        return replace(self, listed=VertexSet(was | now), groups=tuple((was | now).values()))


def _check_prefix(old: Sequence[str], new: Sequence[str]) -> None:
    if tuple(new[: len(old)]) == tuple(old):
        return
    places = {name: at for at, name in enumerate(new)}
    if removed := [name for name in old if name not in places]:
        change = f"{removed[0]!r:.60} was removed"
    else:
        at, name = next((at, name) for at, name in enumerate(old) if places[name] != at)
        change = f"{name!r:.60} was reordered, from place {at + 1} to {places[name] + 1}"
    raise InputError(f"vertices: {change}; names may only be added at the end")


def _roster(given: object) -> dict[str, str]:
    if isinstance(given, str | os.PathLike):
        from ..files.vertex_files import read_groups

        return read_groups(given)
    if not isinstance(given, Mapping) or not given:
        raise InputError("groups must be a roster file, or a mapping of names to their groups")
    roster: dict[str, str] = {}
    for name, group in given.items():
        if not isinstance(group, str | int | np.integer) or group == "":
            raise InputError(f"groups: {name!r:.60} has no group")
        if roster.setdefault(str(name), str(group)) != str(group):
            raise InputError(f"groups: {name!r:.60} is in two groups")
    return roster
