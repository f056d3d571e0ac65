"""The public vertex set."""

from __future__ import annotations

import hashlib
import unicodedata
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence, Set
from contextlib import suppress
from functools import cached_property
from itertools import repeat
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import msgspec
import numpy as np

from ..base.arrays import Ints
from ..base.checks import whole_number
from ..base.errors import InputError

if TYPE_CHECKING:
    from .name_index import NameIndex
    from .reading import Reading

__all__ = ["MAX_VERTICES", "VertexSet", "as_vertex_set", "sorted_names"]

MAX_VERTICES = 50_000_000
_SMALLEST_OF_LENGTH = np.array([0, 0, *(10**zeros for zeros in range(1, 18))])
# A hash table of a small set stays in the processor's cache, and a short list is not worth
# turning into a column.
_SMALL_SET = 20_000
_SHORT_LIST = 500


class VertexSet:
    """Vertex names in a fixed order. `inferred` says that they were taken from the data."""

    def __init__(self, names: Iterable[str | int], *, inferred: bool = False) -> None:
        self.inferred = inferred
        self.reading: Reading | None = None
        """How events name these vertices, if not simply by these names: see `Reading.of`."""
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
        numbers = _as_numbers(names)
        if numbers is not None and self._numbers is not None:
            return _places_in(self._numbers, numbers)
        if len(names) > _SHORT_LIST or self._count > _SMALL_SET:
            with suppress(UnicodeError):
                return self.column_positions(_as_column(names, numbers))
        found = map(self._positions.get, map(str, names), repeat(-1))
        positions = np.fromiter(found, np.int64, len(names))
        return self._respell(positions, lambda rows: [str(names[row]) for row in rows.tolist()])

    def column_positions(self, names: Any) -> Ints:
        """`positions` for a pyarrow array of strings, chunked or not."""
        import pyarrow as pa
        import pyarrow.compute as pc

        if isinstance(names, pa.ChunkedArray):
            names = names.combine_chunks()
        names = names.cast(pa.string())
        if self._count < min(_SMALL_SET, len(names) // 4):
            found = pc.index_in(names, value_set=self.column)
            positions = np.asarray(found.fill_null(-1) if found.null_count else found, np.int64)
        elif self._numbers is not None:
            return _places_in(self._numbers, _plain_numbers(names))
        else:
            positions = self._index.find(names)
        return self._respell(positions, lambda rows: names.take(rows).fill_null("").to_pylist())

    @cached_property
    def twin(self) -> str | None:
        """A name that is listed twice, with its accents stored in two ways."""
        if not self._accented:
            return None
        spellings = Counter(unicodedata.normalize("NFC", name) for name in self.names)
        return next((name for name, count in spellings.items() if count > 1), None)

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self.names, range(self._count), strict=True))

    @cached_property
    def column(self) -> Any:
        """The names as a pyarrow array."""
        return _as_column(self.names, None)

    @cached_property
    def _index(self) -> NameIndex:
        from .name_index import NameIndex

        return NameIndex(self.column)

    @cached_property
    def _accented(self) -> dict[str, int]:
        names = enumerate(self.names if self._numbers is None else ())
        return {unicodedata.normalize("NFC", n): i for i, n in names if not n.isascii()}

    def _respell(self, positions: Ints, names_at: Callable[[Ints], list[str]]) -> Ints:
        """Try unknown names again, since macOS may write `é` as `e` and a separate accent."""
        if len(missed := np.flatnonzero(positions < 0)) and self._accented:
            composed = (unicodedata.normalize("NFC", name) for name in names_at(missed))
            positions[missed] = [self._accented.get(name, -1) for name in composed]
        return positions


def as_vertex_set(value: object) -> VertexSet:
    """From a count, or from names in their public order."""
    if isinstance(value, VertexSet):
        return value
    if isinstance(value, Integral):
        return VertexSet.numbered(max(whole_number("vertices", value), 0))
    if isinstance(value, Set):
        return VertexSet(sorted_names(map(str, value)))  # Its order may follow the data's.
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return VertexSet(value)
    raise InputError(f"vertices must be a count or a list of names, not {value!r}")


def _as_numbers(names: Sequence[str | int]) -> Ints | None:
    # Unlike NumPy, `array` refuses text, so "007" is never taken for 7.
    try:
        return np.frombuffer(array("q", cast("Sequence[int]", names)), np.int64)
    except (TypeError, OverflowError):
        return None


def _as_column(names: Sequence[str | int], numbers: Ints | None) -> Any:
    import pyarrow as pa

    if numbers is not None:
        return pa.array(numbers).cast(pa.string())
    try:
        return pa.array(names, pa.string())
    except TypeError:
        return pa.array(list(map(str, names)), pa.string())


def _plain_numbers(names: Any) -> Ints:
    """The number that each name is the usual spelling of, or else -1."""
    import pyarrow as pa
    import pyarrow.compute as pc

    lengths = np.asarray(pc.binary_length(names).fill_null(0))
    usable = np.asarray(pc.ascii_is_decimal(names).fill_null(False)) & (lengths < 19)
    numbers = np.full(len(names), -1, np.int64)
    numbers[usable] = np.asarray(names.filter(usable).cast(pa.int64()))
    return np.where(numbers >= _SMALLEST_OF_LENGTH[np.minimum(lengths, 18)], numbers, -1)


def _places_in(known: range, numbers: Ints) -> Ints:
    return np.where((numbers >= known.start) & (numbers < known.stop), numbers - known.start, -1)


def sorted_names(names: Iterable[str]) -> list[str]:
    """Whole numbers by value, then other names by code point: an order that the set alone fixes."""
    numbers: list[str] = []
    others: list[str] = []
    for name in sorted(names):
        (numbers if name.isascii() and name.isdigit() and len(name) < 100 else others).append(name)
    return sorted(numbers, key=int) + others
