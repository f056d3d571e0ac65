"""A pandas, polars or Arrow table, or a dict of columns, as the source of rows."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Set, Sized
from typing import Any, Protocol, TypeAlias

from ...base.errors import InputError
from .options import ReadOptions
from .source import Source

__all__ = ["FrameSource", "TableLike", "is_table"]


class _ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


TableLike: TypeAlias = _ArrowStream | _Frame | Mapping[str, Any]


def is_table(given: object) -> bool:
    """Whether this is a pandas, polars or Arrow table, or a dict of columns."""
    if isinstance(given, Set):  # NetworkX's edges are a mapping too.
        return False
    if isinstance(given, Mapping) or _is_pandas(given) or hasattr(type(given), "collect_schema"):
        return True
    # A single column offers a stream too.
    single = hasattr(given, "dtype") or hasattr(given, "type")
    return hasattr(given, "__arrow_c_stream__") and not single


class FrameSource(Source):
    """A source without bytes. `columns` are as their library holds them, under `names`."""

    head = b""

    def __init__(self, table: Any, options: ReadOptions) -> None:
        self._describe("the table", options)
        labelled = _labelled_columns(table, options)
        self.names = [str(label) for label, _ in labelled]
        self.columns = [column for _, column in labelled]
        if not all(isinstance(c, Sized) and not isinstance(c, str | Mapping) for c in self.columns):
            raise self.error("each of its columns must be a list or an array")
        if len(set(map(len, self.columns))) > 1:
            raise self.error("its columns must have the same length")

    def close(self) -> None:
        """The table is the caller's."""


def _is_pandas(given: object) -> bool:
    # Whoever holds a DataFrame has imported pandas already.
    return "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].DataFrame)


def _labelled_columns(table: Any, options: ReadOptions) -> list[tuple[object, Any]]:
    if isinstance(table, Mapping):
        return list(table.items())
    if _is_pandas(table):
        return _pandas_columns(table, options)
    import pyarrow as pa

    try:
        arrow = pa.table(table.collect() if hasattr(table, "collect") else table)
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(f"cannot read a {type(table).__name__} as a table: {error}") from None
    return list(zip(arrow.column_names, arrow.columns, strict=True))


def _pandas_columns(frame: Any, options: ReadOptions) -> list[tuple[object, Any]]:
    """The index is a last column if it has a name or holds times, and a matrix's first."""
    columns, index = list(frame.items()), frame.index
    # Numbered rows and columns say little when there are as few as an edge has.
    numbered = len(index) < 4 and index.dtype.kind == "i"
    square = len(index) == len(columns) and set(index) == set(frame.columns) and not numbered
    if options.columns is None and (
        square or (options.input_format == "matrix" and index.dtype.kind != "i")
    ):
        return [("", index), *columns]
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        name = "time" if name is None and values.dtype.kind == "M" else name
        if name is not None and name not in frame.columns:
            columns.append((name, values))
    return columns
