"""Noisy hops. A segment is already private: anything may be computed from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints
from ..base.storage import pack, unpack
from .pairs import add_by_pair, pair_count, pair_ends, pair_numbers

__all__ = ["Ledger", "Segment"]

_KIND = "segment"
_PLAIN_FORMAT = 1
_FORMAT = 2  # adds `within`, `ledger` and `raw`
_RAW = "raw_"


class Ledger(NamedTuple):
    """For each hop: how many vertices it had, and the sum of each kind of its noisy values."""

    sizes: Floats
    pairs: Floats
    degrees: Floats
    within: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Segment:
    """The noisy sums, in grid steps, of `hops` hops from hop `first` on.

    It has one vertex for each of `degrees`. A dense segment has a total for every pair, and `pairs`
    is None. A sparse one has totals for the sorted pair numbers in `pairs`. `within` is each
    vertex's weight to itself, if that is measured; it is no part of `degrees`.

    The publisher adds the last two. `ledger` keeps what merging or widening would lose: a row for
    each hop, with the columns of `Ledger`. `raw` has the values as measured, if these were changed.
    Arrays are held in 32 bits when they fit.
    """

    first: int
    hops: int
    degrees: Ints
    totals: Ints
    pairs: Ints | None = None
    within: Ints | None = None
    ledger: Floats | None = None
    raw: Segment | None = None

    def __post_init__(self) -> None:
        for name in "degrees", "totals", "within":
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, _narrow(values))

    @property
    def end(self) -> int:
        """The first hop after this segment."""
        return self.first + self.hops

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.degrees)

    @property
    def sizes(self) -> Ints:
        """The number of vertices in each hop."""
        if self.ledger is None:
            return np.full(self.hops, self.size, np.int64)
        return Ledger(*self.ledger.T).sizes.astype(np.int64)

    def by_hop(self) -> Floats:
        """`ledger`, or without one the segment's sums spread evenly over its hops."""
        if self.ledger is not None:
            return self.ledger
        kinds = self.totals, self.degrees, self.within
        sums = [0.0 if values is None else values.sum(dtype=np.float64) for values in kinds]
        return np.tile([self.size, *np.divide(sums, self.hops)], (self.hops, 1))

    def followed_by(self, later: Segment) -> Segment:
        """One segment for this one and the next, which has the same vertices."""
        if self.pairs is None or later.pairs is None:
            pairs, totals = None, _add(self.totals, later.totals)
        else:
            pairs, totals = add_by_pair([self.pairs, later.pairs], [self.totals, later.totals])
        within = raw = None
        if self.within is not None and later.within is not None:
            within = _add(self.within, later.within)
        if self.raw or later.raw:
            raw = (self.raw or self).followed_by(later.raw or later)
        degrees = _add(self.degrees, later.degrees)
        ledger = np.concatenate([self.by_hop(), later.by_hop()])
        hops = self.hops + later.hops
        return Segment(self.first, hops, degrees, totals, pairs, within, ledger, raw)

    def widened(self, places: Ints, size: int) -> Segment:
        """The same among `size` vertices, with its own at the rising `places` and 0 elsewhere."""

        def spread(values: Ints, at: Ints, count: int) -> Ints:
            wide = np.zeros(count, values.dtype)
            wide[at] = values
            return wide

        numbers = np.arange(len(self.totals)) if self.pairs is None else self.pairs
        low, high = pair_ends(self.size, numbers)
        moved = pair_numbers(size, places[low], places[high])
        dense = self.pairs is None
        return Segment(
            self.first,
            self.hops,
            spread(self.degrees, places, size),
            spread(self.totals, moved, pair_count(size)) if dense else self.totals,
            None if dense else moved,
            None if self.within is None else spread(self.within, places, size),
            self.by_hop(),
            self.raw and self.raw.widened(places, size),
        )

    def to_bytes(self) -> bytes:
        arrays: dict[str, NDArray[Any]] = {"degrees": self.degrees, "totals": self.totals}
        if self.pairs is not None:
            arrays["pairs"] = self.pairs
        plain = len(arrays)
        if self.within is not None:
            arrays["within"] = self.within
        if self.ledger is not None:
            arrays["ledger"] = self.ledger.ravel()
        if self.raw:
            arrays |= {_RAW + "degrees": self.raw.degrees, _RAW + "totals": self.raw.totals}
        version = _PLAIN_FORMAT if len(arrays) == plain else _FORMAT
        return pack(_KIND, version, {"first": self.first, "hops": self.hops}, arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Segment:
        """Undo `to_bytes`, of either format. Raises `HushgraphError` if the bytes are damaged."""
        fields, arrays = unpack(_KIND, _FORMAT, data, older=[_PLAIN_FORMAT])
        first, hops = fields["first"], fields["hops"]
        pairs, within, ledger = map(arrays.get, ("pairs", "within", "ledger"))
        raw = None
        if _RAW + "totals" in arrays:
            raw = cls(first, hops, arrays[_RAW + "degrees"], arrays[_RAW + "totals"], pairs, within)
        ledger = None if ledger is None else ledger.reshape(hops, -1)
        return cls(first, hops, arrays["degrees"], arrays["totals"], pairs, within, ledger, raw)


def _add(first: Ints, second: Ints) -> Ints:
    return np.add(first, second, dtype=np.int64)


def _narrow(values: Ints) -> Ints:
    if values.dtype == np.int32:
        return values
    fits = max(values.max(initial=0), -values.min(initial=0)) < 2**31
    return values.astype(np.int32 if fits else np.int64, copy=False)
