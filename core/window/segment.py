"""Noisy hops. A segment is already private: anything may be computed from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hushgraph.core.base.arrays import Ints
from hushgraph.core.base.storage import pack, unpack
from hushgraph.core.model.pairs import add_by_pair

__all__ = ["Segment"]

_KIND = "segment"
_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Segment:
    """The noisy sums, in grid steps, of `hops` hops from hop `first` on.

    A dense segment has a total for every pair, and `pairs` is None. A sparse one has totals for
    the sorted pair numbers in `pairs`. Arrays are held in 32 bits when they fit.
    """

    first: int
    hops: int
    degrees: Ints
    totals: Ints
    pairs: Ints | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "degrees", _narrow(self.degrees))
        object.__setattr__(self, "totals", _narrow(self.totals))

    @property
    def end(self) -> int:
        """The first hop after this segment."""
        return self.first + self.hops

    def followed_by(self, later: Segment) -> Segment:
        """One segment for this one and the next."""
        degrees = np.add(self.degrees, later.degrees, dtype=np.int64)
        if self.pairs is None or later.pairs is None:
            pairs, totals = None, np.add(self.totals, later.totals, dtype=np.int64)
        else:
            pairs, totals = add_by_pair([self.pairs, later.pairs], [self.totals, later.totals])
        return Segment(self.first, self.hops + later.hops, degrees, totals, pairs)

    def to_bytes(self) -> bytes:
        arrays = {"degrees": self.degrees, "totals": self.totals}
        if self.pairs is not None:
            arrays["pairs"] = self.pairs
        return pack(_KIND, _FORMAT, {"first": self.first, "hops": self.hops}, arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Segment:
        """Undo `to_bytes`. Raises `HushgraphError` if the bytes are damaged."""
        fields, arrays = unpack(_KIND, _FORMAT, data)
        return cls(fields["first"], fields["hops"], **arrays)


def _narrow(values: Ints) -> Ints:
    fits = max(values.max(initial=0), -values.min(initial=0)) < 2**31
    return values.astype(np.int32 if fits else np.int64, copy=False)
