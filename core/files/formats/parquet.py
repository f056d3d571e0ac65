"""Parquet files, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from ...base.arrays import Ints, Progress
from ...base.errors import InputError
from ..columns.blocks import BLOCK_ROWS, shown
from ..sources.source import Source
from .arrow_tables import ArrowTable

__all__ = ["ParquetTable"]

_BLOCK_BYTES = 16 << 20
_CODED_BYTES = 64 << 20
_PLAIN_ROWS = 8192


class ParquetTable(ArrowTable):
    """The index that pandas stores is left out.

    A dictionary lets a few bytes repeat a long name without end, so text is measured before it
    is spelled out, and counts towards the limit on a file's unpacked size.
    """

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        with self._open() as file:
            self.names = [n for n in file.schema_arrow.names if not n.startswith("__index_level_")]
            # A column's own metadata would say more, but pyarrow aborts if that is damaged.
            groups = range(file.num_row_groups)
            self._sizes = [file.metadata.row_group(group).total_byte_size for group in groups]
            source.check_unpacked(max(sum(self._sizes), file.metadata.num_rows * 2))

    def batches(
        self, positions: list[int], progress: Progress | None = None, *, first: int | None = None
    ) -> Iterator[tuple[list[Any], Ints]]:
        names = [self.names[position] for position in positions]
        for name in names if first is None else ():
            if self.names.count(name) > 1:
                raise self.source.error(f"two columns are called {shown(name)}")
        done = unpacked = 0
        with self._open() as plain, self._open(plain.schema_arrow) as coded:
            for batch in self._read(plain, coded, list(dict.fromkeys(names)), first):
                columns = [batch.column(batch.schema.names.index(name)) for name in names]
                spelled = sum(map(_spelled_bytes, columns))
                unpacked += spelled
                self.source.check_unpacked(unpacked)
                step = max(1, len(batch) * _BLOCK_BYTES // max(_BLOCK_BYTES, spelled))
                for start in range(0, len(batch), step):
                    rows = np.arange(start, min(start + step, len(batch))) + done + 1
                    yield [column[start : start + step] for column in columns], rows
                done += len(batch)
                if progress:
                    progress("reading", done, plain.metadata.num_rows)

    def _read(self, plain: Any, coded: Any, names: list[str], first: int | None) -> Iterator[Any]:
        """Text as dictionaries where that is cheap and possible, and else in small batches."""
        for group, size in enumerate(self._sizes):
            done = 0
            if size <= _CODED_BYTES:
                # pyarrow cannot keep the delta encodings as dictionaries. Damage fails again below.
                with suppress(pa.ArrowException, OSError):
                    for batch in coded.iter_batches(first or BLOCK_ROWS, [group], names, False):
                        yield batch
                        done += len(batch)
                    continue
            for batch in plain.iter_batches(first or _PLAIN_ROWS, [group], names, False):
                if done < len(batch):
                    yield batch[done:]
                done = max(0, done - len(batch))

    @contextmanager
    def _open(self, schema: Any = ()) -> Iterator[Any]:
        """The text columns of `schema` are read as dictionaries."""
        coded = [field.name for field in schema if _is_bytes(field.type)]
        with self.source.random_access() as stream:
            try:
                yield parquet.ParquetFile(
                    stream, buffer_size=1 << 20, pre_buffer=False, read_dictionary=coded
                )
            except (pa.ArrowException, OSError, ValueError, KeyError) as error:
                if isinstance(error, InputError):
                    raise
                cause = str(error).partition("\n")[0]
                raise self.source.error(f"it cannot be read as Parquet ({cause})") from None


def _is_bytes(kind: Any) -> bool:
    return str(kind).removeprefix("large_") in ("string", "binary")


def _spelled_bytes(column: Any) -> int:
    """Numbers are left out: their count is bounded by the number of rows."""
    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        return _spelled_bytes(column.flatten())
    coded = pa.types.is_dictionary(column.type)
    values = column.dictionary if coded else column
    if not _is_bytes(values.type):
        return 0
    sizes = pc.binary_length(values)
    return int(pc.sum(sizes.take(column.indices) if coded else sizes).as_py() or 0)
