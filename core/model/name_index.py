"""A lasting hash table of names, searched a column at a time.

pyarrow rebuilds its table on every call, and a dict of a million names misses the processor's
cache on every step. This is built once, and its steps are NumPy operations on whole columns.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..base.arrays import Ints

__all__ = ["NameIndex", "distinct_names"]

_PIECE = 1 << 15
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


class NameIndex:
    """Open addressing over a pyarrow array of distinct strings, at most a quarter full."""

    def __init__(self, names: Any) -> None:
        self._names = names
        self._bits = max(1, (4 * len(names)).bit_length())
        self._slots = np.full(1 << self._bits, -1, np.int32)
        waiting, slot = np.arange(len(names)), self._first_slots(names)
        while len(waiting):
            free = self._slots[slot] < 0
            self._slots[slot[free]] = waiting[free]
            lost = self._slots[slot] != waiting
            waiting, slot = waiting[lost], (slot[lost] + 1) % len(self._slots)

    def find(self, names: Any) -> Ints:
        """The position of each string of a pyarrow array, or -1."""
        names = names.fill_null("") if names.null_count else names
        positions = np.full(len(names), -1, np.int64)
        rows, slot = np.arange(len(names)), self._first_slots(names)
        while len(rows):
            held = self._slots[slot]
            if not (taken := held >= 0).all():
                names, rows, slot, held = names.filter(taken), rows[taken], slot[taken], held[taken]
            other = np.asarray(pc.not_equal(self._names.take(held), names))
            positions[rows] = np.where(other, -1, held)
            names, rows, slot = (
                names.filter(other),
                rows[other],
                (slot[other] + 1) % len(self._slots),
            )
        return positions

    def _first_slots(self, names: Any) -> Ints:
        return (_hashes(names) >> np.uint64(64 - self._bits)).astype(np.int64)


def distinct_names(names: Any) -> tuple[Any, NDArray[np.int32]]:
    """The distinct strings of a pyarrow array, in no fixed order, and each row's place in them.

    Sorting by a hash stays in the processor's cache, which a table of a million names does not.
    """
    bits = np.uint64(len(names).bit_length())
    keys = np.arange(len(names), dtype=np.uint64)
    for at in range(0, len(names), _PIECE):
        keys[at : at + _PIECE] |= _hashes(names[at : at + _PIECE]) >> bits << bits
    keys.sort()
    rows = (keys & (np.uint64(1) << bits) - np.uint64(1)).astype(np.int32)
    keys >>= bits
    first = np.r_[True, keys[1:] != keys[:-1]][: len(keys)]
    del keys
    distinct, places = names.take(rows[first]), np.empty(len(names), np.int32)
    places[rows] = np.cumsum(first, dtype=np.int32) - 1
    # Names that only share their hash with another are told apart by pyarrow.
    unlike = np.asarray(pc.not_equal(distinct.take(places), names))
    rest = names.filter(unlike).dictionary_encode()
    places[unlike] = len(distinct) + np.asarray(rest.indices)
    return pa.concat_arrays([distinct, rest.dictionary]), places


def _hashes(names: Any) -> NDArray[np.uint64]:
    """Mix each string eight bytes at a time."""
    if not len(names):
        return np.empty(0, np.uint64)
    _, offsets, data = names.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(names) + 1, 4 * names.offset).astype(np.int64)
    text = bytes(memoryview(data or b"")[bounds[0] : bounds[-1]]) + bytes(8)
    words = np.ndarray(len(text) - 7, "<u8", text, strides=(1,))
    start, left = bounds[:-1] - bounds[0], np.diff(bounds)
    hashes, rows = left.astype(np.uint64), np.arange(len(names))
    while len(rows):
        mixed = (hashes[rows] ^ (words[start] & _LOW_BYTES[np.minimum(left, 8)])) * _MIXER
        hashes[rows] = (mixed ^ (mixed >> np.uint64(32))) * _MIXER
        longer = left > 8
        rows, start, left = rows[longer], start[longer] + 8, left[longer] - 8
    return hashes
