"""The stored paths to and from landmarks, and joining two of them at a landmark they share."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..rows import firsts
from ..storage import Array, Arrays

__all__ = ["NO_PATH", "STRETCH", "Landmarks"]

NO_PATH = 1 << 30
STRETCH = 1.5
"""An estimate aims to be at most this many times the truth."""

_RELAYS = 12, 40
_MOST_SUMS = 1 << 22


class Landmarks:
    """Rows of `landmark << step_bits | steps`. Sources are public vertices, with steps to each."""

    def __init__(self, arrays: Arrays) -> None:
        self._from, self._to = arrays["from"], arrays.get("to", arrays["from"])
        self._step_bits = int(arrays["step_bits"][0])
        self._empty = (1 << self._step_bits - 1) - 1
        self._one_landmark = np.full(self._from.shape[1], 1 << self._step_bits, self._from.dtype)
        self._landmark_bits = -self._one_landmark

    def shortest(self, sources: Mapping[int, int], target: int) -> int:
        """The shortest path through one landmark, or `NO_PATH`."""
        sums = self._to.take(list(sources), 0)
        sums += self._negated(self._from[target])
        best, lengths = NO_PATH, np.minimum.reduce(sums, 1).tolist()
        for steps, length in zip(sources.values(), lengths, strict=True):
            if length < self._empty and steps + length < best:
                best = steps + length
        return best

    def shortest_relayed(self, sources: Mapping[int, int], target: int) -> int:
        """The same, with the rows of the nearest landmarks at each end: more, if no path shows.

        Each row of one end meets each of the other, so this sees as far as a much larger table.
        """
        for relays in _RELAYS:
            if (length := self._relayed(sources, target, relays)) < NO_PATH:
                return length
        return NO_PATH

    def _relayed(self, sources: Mapping[int, int], target: int, relays: int) -> int:
        relays = min(relays, math.isqrt(_MOST_SUMS // self._from.shape[1]))
        early, before = self._nearest(self._to, sources, relays)
        late, after = self._nearest(self._from, {target: 0}, relays)
        sums = self._to.take(early, 0)[:, None] + self._negated(self._from.take(late, 0))
        between = np.minimum.reduce(sums, 2)
        first, last = np.nonzero(between < self._empty)
        lengths = before[first] + between[first, last].astype(np.int64) + after[last]
        return int(lengths.min(initial=NO_PATH))

    def _negated(self, cells: Array) -> Array:
        """With one side's landmarks negated, a sum of cells is small only where they cancel."""
        negated: Array = cells ^ self._landmark_bits
        negated += self._one_landmark
        return negated

    def _nearest(self, table: Array, owners: Mapping[int, int], count: int) -> tuple[Array, Array]:
        """The nearest landmarks in some rows, the owners included, and the steps to them."""
        rows = sorted(owners, key=owners.__getitem__)[:count]
        cells = table.take(rows, 0).astype(np.int64)
        steps = cells & (1 << self._step_bits) - 1
        keys = (steps + [[owners[row]] for row in rows]) << 32 | cells >> self._step_bits
        keys = np.sort(keys[steps < self._empty])
        keys = keys[firsts(keys)][:count]
        return keys & 0xFFFFFFFF, keys >> 32
