"""The tables of an open index. All are read-only, so every user can share them."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hushgraph.core.public_private.names import Names
from hushgraph.core.public_private.rows import Rows
from hushgraph.core.public_private.storage import Arrays, map_index

__all__ = ["Landmarks", "Neighbours", "Tables"]


class Neighbours(NamedTuple):
    """Where one public step leads from each vertex, and where one comes from."""

    outgoing: Rows
    incoming: Rows


class Landmarks:
    """Rows of `landmark << step_bits | steps`, for the paths to and from landmarks."""

    def __init__(self, arrays: Arrays) -> None:
        self._from, self._to = arrays["from"], arrays.get("to", arrays["from"])
        step_bits = int(arrays["step_bits"][0])
        self.no_path = (1 << step_bits - 1) - 1
        self._one_landmark = np.full(self._from.shape[1], 1 << step_bits, self._from.dtype)
        self._landmark_bits = -self._one_landmark

    def lengths(self, sources: list[int], target: int) -> list[int]:
        """Each source's shortest path to the target through a landmark, or `no_path` or more."""
        # With the target's landmarks negated, a sum of cells is small only where they cancel.
        onward = self._from[target] ^ self._landmark_bits
        onward += self._one_landmark
        sums = self._to.take(sources, 0)
        sums += onward
        shortest: list[int] = np.minimum.reduce(sums, 1).tolist()
        return shortest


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
