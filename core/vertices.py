"""The public vertex set."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import repeat

import msgspec
import numpy as np

from hushgraph.core.arrays import Ints
from hushgraph.core.errors import InputError

__all__ = ["VertexSet"]


class VertexSet:
    """Vertex names in a fixed order. `inferred` says that they were taken from the data."""

    def __init__(self, names: Iterable[str | int], *, inferred: bool = False) -> None:
        self.names: Sequence[str] = tuple(map(str, names))
        self.inferred = inferred
        if len(self._positions) != len(self.names):
            [(name, _)] = Counter(self.names).most_common(1)
            raise InputError(f"vertices: {name!r} is listed more than once")

    @classmethod
    def numbered(cls, count: int) -> VertexSet:
        """The vertices `0` to `count - 1`."""
        return cls(range(count))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def digest(self) -> str:
        """A hash of the names and their order."""
        return hashlib.sha256(msgspec.json.encode(list(self.names))).hexdigest()

    def positions(self, names: Sequence[str | int]) -> Ints:
        """The position of each name, or -1 if it is unknown. `7` and `"7"` are the same name."""
        found = map(self._positions.get, map(str, names), repeat(-1))
        return np.fromiter(found, np.int64, len(names))

    def __len__(self) -> int:
        return len(self.names)
