"""Edges between vertices numbered from 1, under a line that says how many there are of each."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Ints, Progress
from ...model.vertices import MAX_VERTICES
from ..columns.blocks import Block, EdgeFormat, Layout
from ..columns.numbers import map_distinct
from ..columns.roles import ColumnChoice
from .delimited import DelimitedText

__all__ = ["NumberedEdges"]


class NumberedEdges(EdgeFormat):
    """What Gset and Matrix Market share. Both counts are checked.

    If it is only `inferred` that the first line holds counts, it could be a row, and so it may
    never be the reason that another row is skipped.
    """

    def __init__(
        self,
        table: DelimitedText,
        choice: ColumnChoice,
        size_line: int,
        vertex_count: int,
        edge_count: int,
        *,
        width: int,
        inferred: bool = False,
    ) -> None:
        super().__init__(table.source)
        if vertex_count > MAX_VERTICES:
            cause = f"{vertex_count:,} vertices are more than the limit of {MAX_VERTICES:,}"
            raise self.source.error(cause, size_line)
        positions = choice.positions or dict(zip("uvw", range(width), strict=False))
        if choice.headers or max(positions.values()) >= width:
            raise self.source.error(f"it has {width} columns and no header; see --columns")
        self.declared = range(1, vertex_count + 1)
        self._table, self._layout = table, Layout(positions, width, size_line + 1)
        self._size_line, self._edge_count = size_line, edge_count
        self._inferred = inferred
        # With --columns, or without a unit's rows, the others could be read without the counts.
        self._strict = inferred and bool(choice.positions or self.source.capped_unit)

    def blocks(
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        for block in self._entries(roles, progress):
            block.columns |= {role: block.columns[role].cast(pa.string()) for role in "uv"}
            yield block

    def _entries(self, roles: Collection[str], progress: Progress | None) -> Iterator[Block]:
        """Blocks whose `u` and `v` are numbers in range."""
        roles = [role for role in self._layout.positions if role in roles]
        count, rows = len(self.declared), 0
        for block in self._table.blocks(self._layout, roles, progress):
            rows += len(block.lines) + len(block.problems)
            u, v = _indices(block.columns["u"]), _indices(block.columns["v"])
            inside = (np.minimum(u, v) >= 1) & (np.maximum(u, v) <= count)
            cause = f"a vertex is not a number from 1 to {count}, as line {self._size_line} has it"
            block.problems += [(line, cause) for line in block.lines[~inside].tolist()]
            if self._strict:
                self._refuse_misfits(block, u, v)
            block.columns |= {"u": pa.array(u), "v": pa.array(v)}
            yield block.keeping(inside)
        if rows != self._edge_count:
            cause = f"this line declares {self._edge_count} edges, and {rows} follow"
            if self._inferred:
                raise self.source.error(f"{cause}; {self._remedy}", self._size_line)
            if not self.source.options.skip_bad:
                raise self.source.error(cause, self._size_line)
            self.source.warn(f"line {self._size_line}: {cause}")

    @property
    def _remedy(self) -> str:
        return f"to read the rows without the counts, give --skip-lines {self._size_line}"

    def _refuse_misfits(self, block: Block, u: Ints, v: Ints) -> None:
        problems = list(block.problems)
        for role, numbers in (("u", u), ("v", v)):
            respelt = pc.not_equal(block.columns[role], pa.array(numbers).cast(pa.string()))
            lines = block.lines[np.asarray(respelt)][:1].tolist()
            problems += [(line, "a vertex is not a plain number") for line in lines]
        if problems:
            line, cause = min(problems, key=lambda problem: problem[0])
            raise self.source.error(f"{cause}; {self._remedy}", line)


def _indices(column: Any) -> Ints:
    with suppress(pa.ArrowInvalid):
        return np.asarray(column.cast(pa.int64()))
    whole = map_distinct(column, lambda s: int(s) if s.isdecimal() and len(s) < 12 else 0)
    return whole.astype(np.int64)
