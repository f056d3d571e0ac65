"""The columns of a table in memory, as pyarrow arrays."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pyarrow as pa

from ...base.arrays import Ints, Progress
from ...base.errors import InputError
from ..columns.blocks import Block, Layout
from ..columns.name_lists import list_text
from ..columns.numbers import number_text
from ..sources.frames import FrameSource
from .arrow_tables import ArrowTable

__all__ = ["FrameTable"]

_BATCH_ROWS = 1 << 18
_UNCONVERTED = (pa.ArrowException, TypeError, ValueError, OverflowError)


class FrameTable(ArrowTable):
    """Only the columns that are read are converted, a batch at a time."""

    def __init__(self, source: FrameSource) -> None:
        super().__init__(source)
        self.names, self._columns = source.names, source.columns
        self._clocks: set[int] = set()

    def blocks(
        self, layout: Layout, roles: list[str], progress: Progress | None = None
    ) -> Iterator[Block]:
        self._clocks = set(layout.optional.values())
        return super().blocks(layout, roles, progress)

    def batches(
        self, positions: list[int], progress: Progress | None = None, *, first: int | None = None
    ) -> Iterator[tuple[list[Any], Ints]]:
        count = len(self._columns[0]) if self._columns else 0
        columns = [(_sliceable(self._columns[at]), at in self._clocks) for at in positions]
        for start in range(0, count, first or _BATCH_ROWS):
            stop = min(start + (first or _BATCH_ROWS), count)
            convert = self._sampled if first else self._arrow
            arrays = [convert(cells[start:stop], clock) for cells, clock in columns]
            yield arrays, np.arange(start + 1, stop + 1)
            if progress:
                progress("reading", stop, count)

    def _sampled(self, cells: Any, clock: bool) -> Any:
        """The sample has every column, and one that is never read may hold anything."""
        try:
            return self._arrow(cells, clock)
        except InputError:
            return pa.nulls(len(cells), pa.string())

    def _arrow(self, cells: Any, clock: bool) -> Any:
        if not isinstance(cells, pa.Array | pa.ChunkedArray):
            cells = self._convert(cells, clock)
        return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells

    def _convert(self, cells: Any, clock: bool) -> Any:
        """pyarrow would give Python's objects the type of the first, so each is judged alone.

        A cell must read the same whichever way its neighbours send it. Only text is read as a
        `clock`, so those objects always become text.
        """
        if hasattr(cells, "to_arrow"):
            return cells.to_arrow()
        if getattr(cells, "dtype", object) != np.dtype(object):
            with suppress(*_UNCONVERTED):
                return pa.array(_in_known_unit(cells), from_pandas=True)
        with suppress(*_UNCONVERTED):
            return pa.array(cells, pa.string(), from_pandas=True)
        cells = [None if _is_missing(cell) else cell for cell in cells]
        kinds = set(map(type, cells)) - {type(None)}
        with suppress(*_UNCONVERTED):
            if not clock and bool not in kinds and all(issubclass(kind, Real) for kind in kinds):
                return pa.array(cells)
            if not clock and all(issubclass(kind, list | tuple | np.ndarray) for kind in kinds):
                lists = [None if some is None else list(map(self._spell, some)) for some in cells]
                return pa.array(lists, pa.list_(pa.string()))
        try:
            return pa.array(list(map(self._spell, cells)), pa.string())
        except UnicodeError as error:
            raise self.source.error(f"{error.args[1]!a:.60} is not valid Unicode") from None

    def _spell(self, cell: object) -> str | None:
        """A cell among others of other types, as a CSV would have it."""
        if isinstance(cell, str):
            return str.__str__(cell)  # An enum's value, which is what pyarrow takes.
        if isinstance(cell, bytes | bytearray | memoryview):
            return bytes(cell).decode()
        if isinstance(cell, list | tuple) or (isinstance(cell, np.ndarray) and cell.ndim):
            return list_text(map(self._spell, cell))
        if isinstance(cell, int) and not isinstance(cell, bool):
            return str(int(cell))
        if isinstance(cell, date | time):
            return cell.isoformat()
        if isinstance(cell, Real) and not isinstance(cell, Integral):
            number = float(cell)
            whole = number.is_integer()
            return str(int(number)) if whole else number_text(number, self.source.options.decimal)
        return None if cell is None else str(cell)


def _sliceable(column: Any) -> Any:
    if hasattr(column, "iloc"):
        return column.iloc
    return column if hasattr(column, "__getitem__") else list(column)


def _in_known_unit(cells: Any) -> Any:
    """pyarrow knows no minutes, hours, weeks, months or years, and no pandas periods."""
    if str(cells.dtype).startswith("period"):
        return getattr(cells, "array", cells).to_timestamp().to_numpy()
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
        unit = np.datetime_data(cells.dtype)[0]
        known = unit if unit in ("s", "ms", "us") else "ns" if unit.endswith("s") else "s"
        return cells.astype(f"datetime64[{known}]")
    return cells


def _is_missing(cell: object) -> bool:
    pandas = sys.modules.get("pandas")
    if (
        cell is None
        or cell is np.ma.masked
        or (pandas and (cell is pandas.NA or cell is pandas.NaT))
    ):
        return True
    if isinstance(cell, Decimal):
        return cell.is_nan()
    return isinstance(cell, float | np.floating) and cell != cell
