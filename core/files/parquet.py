"""Parquet files, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from hushgraph.core.base.arrays import Progress
from hushgraph.core.files.columns.blocks import BLOCK_ROWS, Block, Layout, Record, Table, shown
from hushgraph.core.files.sources.source import Source

__all__ = ["ParquetTable"]


class ParquetTable(Table):
    """Rows are counted from 1. The index that pandas stores is left out."""

    unit = "row"
    names: list[str]

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        with self._open() as file:
            self.names = [n for n in file.schema_arrow.names if not n.startswith("__index_level_")]

    def records(self) -> Iterator[Record]:
        for batch, lines in self._batches(self.names, None):
            columns = [
                [None] * len(batch) if pa.types.is_nested(column.type) else column.to_pylist()
                for column in batch.columns
            ]
            for line, *row in zip(lines.tolist(), *columns, strict=True):
                yield Record(line, ["" if cell is None else str(cell) for cell in row])

    def blocks(
        self, layout: Layout, roles: list[str], progress: Progress | None = None
    ) -> Iterator[Block]:
        names = {role: self.names[layout.positions[role]] for role in roles}
        for batch, lines in self._batches(list(names.values()), progress):
            yield Block({r: self._plain(batch[n], r, n) for r, n in names.items()}, lines)

    def _batches(self, names: list[str], progress: Progress | None) -> Iterator[tuple[Any, Any]]:
        for name in names:
            if self.names.count(name) > 1:
                raise self.source.error(f"two columns are called {shown(name)}")
        with self._open() as file:
            done = 0
            for group in range(file.num_row_groups):
                for batch in file.iter_batches(BLOCK_ROWS, [group], names, use_threads=False):
                    yield batch, np.arange(done + 1, done + len(batch) + 1)
                    done += len(batch)
                    if progress:
                        progress("reading", done, file.metadata.num_rows)

    def _plain(self, column: Any, role: str, name: str) -> Any:
        """Names as strings. Weights and times as strings or in a type of their own."""
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        kind, is_name = column.type, role in ("u", "v", "name")
        dated = pa.types.is_timestamp(kind) or pa.types.is_date(kind)
        numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind)
        if (dated and role == "t") or (numeric and not is_name):
            return column
        if (
            dated
            or pa.types.is_nested(kind)
            or pa.types.is_boolean(kind)
            or pa.types.is_duration(kind)
        ):
            raise self.source.error(f"the column {shown(name)} holds {kind}; see --columns")
        if pa.types.is_floating(kind):
            # pandas turns whole numbers into floats when one of them is missing.
            column = pc.if_else(pc.is_nan(column), None, column)
            try:
                column = column.cast(pa.int64())
            except pa.ArrowInvalid:
                raise self.source.error(f"the names in {shown(name)} are fractions") from None
        return column.cast(pa.string())

    @contextmanager
    def _open(self) -> Iterator[Any]:
        with self.source.random_access() as stream:
            try:
                yield parquet.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
            except (pa.ArrowException, OSError) as error:
                cause = str(error).splitlines()[0]
                raise self.source.error(f"it cannot be read as Parquet ({cause})") from None
