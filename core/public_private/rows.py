"""A sorted list of vertices for each vertex: the shape of most tables in an index."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence

import numpy as np

from .storage import Array, Arrays

__all__ = ["Rows", "firsts", "starts_of"]

# Up to this many look-ups, a Python loop beats the cost of calling NumPy.
_FEW = 12


class Rows:
    """Row `r` is `members[starts[r]:starts[r + 1]]`. A row past the last is empty.

    Vertices that only a private graph has are numbered past the last, so need no special case.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.members = arrays["members"]
        # A memoryview gives Python integers several times faster than an array does.
        self._starts, self._members = arrays["starts"].data, self.members.data
        self._count = len(self._starts) - 1

    def __getitem__(self, row: int) -> Array:
        return self.members[self.span(row)]

    def span(self, row: int) -> slice:
        if row >= self._count:
            return slice(0, 0)
        return slice(self._starts[row], self._starts[row + 1])

    def length(self, row: int) -> int:
        return self._starts[row + 1] - self._starts[row] if row < self._count else 0

    def has(self, row: int, vertex: int) -> bool:
        """Whether a row holds a vertex, by binary search."""
        if row >= self._count:
            return False
        end = self._starts[row + 1]
        place = bisect_left(self._members, vertex, self._starts[row], end)
        return place < end and self._members[place] == vertex

    def meets(self, row: int, vertices: Array) -> bool:
        """Whether a row holds any of some sorted vertices. Costs about the shorter of the two."""
        short, long = self[row], vertices
        if len(short) > len(long):
            short, long = long, short
        if len(short) > _FEW:
            return bool((long.take(long.searchsorted(short), mode="clip") == short).any())
        among, last = long.data, len(long) - 1
        return any(among[bisect_left(among, v, 0, last)] == v for v in short.tolist())

    def spans(self, rows: Iterable[int]) -> tuple[list[slice], list[int]]:
        """Where some rows lie, and their lengths."""
        spans = [self.span(row) for row in rows]
        return spans, [span.stop - span.start for span in spans]

    @staticmethod
    def gather(column: Array, spans: Sequence[slice]) -> Array:
        """The entries of one or more spans, from the members or from an array beside them."""
        return np.concatenate([column[span] for span in spans])


def starts_of(lengths: Array) -> Array:
    """Where each row starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def firsts(ordered: Array) -> Array:
    """Marks the first of each run of equal values."""
    marks = np.empty(len(ordered), np.bool_)
    marks[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], out=marks[1:])
    return marks
