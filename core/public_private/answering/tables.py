"""The tables of an open index. All are read-only, so every user can share them."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from ..names import Names
from ..rows import Rows
from ..storage import map_index
from .landmarks import Landmarks

__all__ = ["Neighbours", "Tables"]


class Neighbours(NamedTuple):
    """Where one public step leads from each vertex, and where one comes from."""

    outgoing: Rows
    incoming: Rows


class Tables:
    """`followed` keeps the directions of the public edges, and `either` ignores them."""

    def __init__(self, path: str, *, verify: bool) -> None:
        self.description, self.parts = map_index(path, verify=verify)
        self.vertex_count = self.description.vertex_count
        self.directed = self.description.directed
        self.settings = self.description.settings
        self.names = Names(self.parts["names"])
        self.rows = {part: Rows(held) for part, held in self.parts.items() if "starts" in held}
        either = self.rows["either"]
        self.either = self.followed = Neighbours(either, either)
        if self.directed:
            self.followed = Neighbours(self.rows["outgoing"], self.rows["incoming"])

    @cached_property
    def landmarks(self) -> Landmarks:
        return Landmarks(self.parts["distance"])

    @cached_property
    def needs_relays(self) -> bool:
        """Whether the build found too many distances overestimated through one landmark."""
        return bool(self.parts["distance"]["needs_relays"][0])
