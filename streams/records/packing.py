"""Events as the JSON records of an input topic."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
import pyarrow as pa

from hushgraph.core.base.errors import InputError

__all__ = ["MAX_RECORD_BYTES", "Record", "pack_events"]

MAX_RECORD_BYTES = 256 * 1024
_ROWS_AT_ONCE = 2**16


class Record(NamedTuple):
    value: bytes
    events: int


def pack_events(table: pa.Table, pack: int) -> Iterator[Record]:
    """The rows (u, v, and perhaps w and t) in order, at most `pack` to a record.

    With `pack` of 1 the records are plain events; otherwise their fields are arrays.
    """
    step = max(1, _ROWS_AT_ONCE // pack) * pack
    for start in range(0, len(table), step):
        rows = table.slice(start, step)
        columns = {name: rows[name].to_numpy().tolist() for name in rows.column_names}
        if pack == 1:
            for row in zip(*columns.values(), strict=True):
                yield Record(msgspec.json.encode(dict(zip(columns, row, strict=True))), 1)
        else:
            for first in range(0, len(rows), pack):
                yield from _packed(columns, first, min(first + pack, len(rows)))


def _packed(columns: dict[str, list[Any]], first: int, end: int) -> Iterator[Record]:
    value = msgspec.json.encode({name: column[first:end] for name, column in columns.items()})
    if len(value) <= MAX_RECORD_BYTES:
        yield Record(value, end - first)
    elif end - first == 1:
        raise InputError(f"an event does not fit in a record of {MAX_RECORD_BYTES} bytes")
    else:
        middle = (first + end) // 2
        yield from _packed(columns, first, middle)
        yield from _packed(columns, middle, end)
