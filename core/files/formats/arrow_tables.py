"""Tables whose columns have names and types: Parquet, and the tables that Python holds."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Ints, Progress
from ..columns.blocks import Block, Layout, Record, Table, shown
from ..columns.name_lists import list_text
from ..columns.numbers import number_text

__all__ = ["ArrowTable"]

_SAMPLE_CELLS = 20_000
_NAMES = ("u", "v", "by", "name", "group")


class ArrowTable(Table):
    """Rows are counted from 1."""

    unit = "row"
    names: list[str]

    @abstractmethod
    def batches(
        self, positions: list[int], progress: Progress | None = None, *, first: int | None = None
    ) -> Iterator[tuple[list[Any], Ints]]:
        """Runs of these columns as pyarrow arrays, with their rows. `first` rows may be enough."""

    @cached_property
    def sample(self) -> list[Record]:
        """The names settle the layout, so a few rows do."""
        count = max(2, min(200, _SAMPLE_CELLS // max(1, len(self.names))))
        return list(islice(self.records(count), count))

    def records(self, first: int | None = None) -> Iterator[Record]:
        decimal = self.source.options.decimal
        for columns, lines in self.batches(list(range(len(self.names))), first=first):
            cells = [_shown_cells(column[:first], decimal) for column in columns]
            for line, *row in zip(lines[:first].tolist(), *cells, strict=True):
                yield Record(line, row)

    def blocks(
        self, layout: Layout, roles: list[str], progress: Progress | None = None
    ) -> Iterator[Block]:
        positions = [(layout.positions | layout.optional)[role] for role in roles]
        for columns, lines in self.batches(positions, progress):
            plain = map(self._plain, columns, roles, positions)
            yield Block(dict(zip(roles, plain, strict=True)), lines)

    def _plain(self, column: Any, role: str, position: int) -> Any:
        """Names as strings. Weights and times as strings or in a type of their own."""
        column = _decoded(column)
        kind, name = column.type, shown(self.names[position])
        dated = pa.types.is_timestamp(kind) or pa.types.is_date(kind)
        numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind)
        if role.startswith("clock"):
            clock = _is_text(kind) or pa.types.is_time(kind)
            return (self._text(column, name) if clock else pa.nulls(len(column), "str")).fill_null(
                ""
            )
        if (dated and role == "t") or (numeric and role not in _NAMES):
            return column
        if pa.types.is_decimal(kind) and role not in _NAMES:
            return column.cast(pa.string()).cast(pa.float64())
        if role in "uv" and (pa.types.is_list(kind) or pa.types.is_large_list(kind)):
            if role != self.source.options.split:
                raise self.source.error(f"the column {name} holds lists; give --split {role}")
            return pa.array([list_text(some or ()) for some in column.to_pylist()])
        if pa.types.is_floating(kind):
            # pandas turns whole numbers into floats when one of them is missing.
            try:
                column = pc.if_else(pc.is_nan(column), None, column).cast(pa.int64())
            except pa.ArrowException:
                raise self.source.error(f"the names in {name} are fractions") from None
        elif not (numeric or _is_text(kind) or pa.types.is_decimal(kind)):
            raise self.source.error(f"the column {name} holds {kind}; see --columns")
        return self._text(column, name)

    def _text(self, column: Any, name: str) -> Any:
        try:
            text = column.cast(pa.string())
            if not pa.types.is_integer(column.type):
                text.validate(full=True)
        except pa.ArrowException:
            raise self.source.error(f"the column {name} is not UTF-8 text") from None
        return text


def _decoded(column: Any) -> Any:
    if not pa.types.is_dictionary(column.type):
        return column
    values = column.dictionary  # polars keeps its categories as views, which cannot be taken from.
    return (values.cast(pa.string()) if "view" in str(values.type) else values).take(column.indices)


def _is_text(kind: Any) -> bool:
    return str(kind).removeprefix("large_").removesuffix("_view") in ("string", "binary", "null")


def _shown_cells(column: Any, decimal: str | None) -> list[str]:
    """As a CSV of the table would have them, or empty if it could not."""
    with suppress(pa.ArrowException, UnicodeError):
        column = _decoded(column)
        if pa.types.is_floating(column.type):
            numbers = column.cast(pa.float64()).fill_null(np.nan).to_pylist()
            return ["" if n != n else number_text(n, decimal) for n in numbers]
        cells: list[str] = column.cast(pa.string()).fill_null("").to_pylist()
        return [re.sub(r" 00:00:00(\.0+)?$", "", cell) for cell in cells]
    return [""] * len(column)
