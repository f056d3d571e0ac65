"""The public vertex set."""

from __future__ import annotations

import hashlib
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import repeat
from typing import Any, cast

import msgspec
import numpy as np

from hushgraph.core.arrays import Ints
from hushgraph.core.errors import InputError

__all__ = ["MAX_VERTICES", "VertexSet", "sorted_names"]

MAX_VERTICES = 50_000_000
_POWERS_OF_TEN = 10 ** np.arange(1, 19)
# Below this many names, a hash table of them stays in the processor's cache.
_SMALL_SET = 20_000


class VertexSet:
    """Vertex names in a fixed order. `inferred` says that they were taken from the data."""

    def __init__(self, names: Iterable[str | int], *, inferred: bool = False) -> None:
        self.inferred = inferred
        self._numbers: range | None = None
        if isinstance(names, range) and names.step == 1 and 0 <= names.start <= MAX_VERTICES:
            self._count = max(0, names.stop - names.start)
            self._numbers = names
        else:
            self.names = tuple(map(str, names))
            self._count = len(self.names)
            if len(set(self.names)) != self._count:
                [(name, _)] = Counter(self.names).most_common(1)
                raise InputError(f"vertices: {name!r} is listed more than once")
        if self._count > MAX_VERTICES:
            raise InputError(
                f"vertices: {self._count:,} is more than the limit of {MAX_VERTICES:,}"
            )

    @classmethod
    def numbered(cls, count: int) -> VertexSet:
        """The vertices `0` to `count - 1`. Their names are only made when they are asked for."""
        return cls(range(count))

    @cached_property
    def names(self) -> Sequence[str]:
        return tuple(map(str, self._numbers or ()))

    @cached_property
    def digest(self) -> str:
        """A hash of the names and their order."""
        return hashlib.sha256(msgspec.json.encode(self.names)).hexdigest()

    def positions(self, names: Sequence[str | int]) -> Ints:
        """The position of each name, or -1 if it is unknown. `7` and `"7"` are the same name."""
        if len(names) and not isinstance(names[0], str) and self._has_number_lookup:
            # Unlike NumPy, `array` refuses text, so "007" is never taken for 7.
            with suppress(TypeError, OverflowError):
                numbers = array("q", cast("Sequence[int]", names))
                return self._number_positions(np.frombuffer(numbers, np.int64))
        if len(names) > 500 and (self._numbers or 10 * self._count < len(names)):
            import pyarrow as pa

            with suppress(TypeError, UnicodeError):
                return self.column_positions(pa.array(names, pa.string()))
        found = map(self._positions.get, map(str, names), repeat(-1))
        return np.fromiter(found, np.int64, len(names))

    def column_positions(self, names: Any) -> Ints:
        """`positions` for a pyarrow column of strings.

        A call may hash the whole set, so give a large set columns of at least its own length.
        """
        import pyarrow as pa
        import pyarrow.compute as pc

        if self._count > _SMALL_SET and self._has_number_lookup and not names.null_count:
            with suppress(pa.ArrowInvalid):
                numbers = np.asarray(pc.cast(names, pa.int64()))
                digits = np.searchsorted(_POWERS_OF_TEN, numbers, "right") + 1
                plain = digits == np.asarray(pc.binary_length(names))
                return self._number_positions(np.where(plain, numbers, -1))
        found = pc.index_in(names, value_set=self._column)
        return np.asarray(found.fill_null(-1) if found.null_count else found, np.int64)

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self.names, range(self._count), strict=True))

    @cached_property
    def _column(self) -> Any:
        import pyarrow as pa

        return pa.array(self.names, pa.string())

    @property
    def _has_number_lookup(self) -> bool:
        return self._numbers is not None or self._number_table is not None

    @cached_property
    def _number_table(self) -> Ints | None:
        """Positions by number, then -1, if all the names are plain numbers that are not large."""
        if not all(name.isascii() and name.isdigit() and len(name) < 10 for name in self.names):
            return None
        if any(name[0] == "0" and name != "0" for name in self.names):
            return None
        numbers = np.fromiter(map(int, self.names), np.int64, self._count)
        if numbers.max(initial=0) > 1_000_000 + 10 * self._count:
            return None
        table = np.full(numbers.max(initial=0) + 2, -1, np.int64)
        table[numbers] = np.arange(self._count)
        return table

    def _number_positions(self, numbers: Ints) -> Ints:
        if self._numbers is not None:
            known = (numbers >= self._numbers.start) & (numbers < self._numbers.stop)
            return np.where(known, numbers - self._numbers.start, -1)
        table = cast("Ints", self._number_table)
        return table[np.clip(numbers, -1, len(table) - 1)]


def sorted_names(names: Iterable[str]) -> list[str]:
    """Whole numbers by value, then other names by code point: an order that the set alone fixes."""
    numbers: list[str] = []
    others: list[str] = []
    for name in sorted(names):
        (numbers if name.isascii() and name.isdigit() and len(name) < 100 else others).append(name)
    return sorted(numbers, key=int) + others
