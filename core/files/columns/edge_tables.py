"""The rows of a table as edges."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hushgraph.core.base.arrays import Progress
from hushgraph.core.files.columns.blocks import Block, EdgeFormat, Table, shown
from hushgraph.core.files.columns.clock_columns import ClockColumns
from hushgraph.core.files.columns.edge_layout import find_layout
from hushgraph.core.files.columns.roles import ColumnChoice
from hushgraph.core.files.output import FORMULA_START
from hushgraph.core.model.vertices import VertexSet

__all__ = ["TableEdges"]


class TableEdges(EdgeFormat):
    """CSV, a spreadsheet or Parquet as edges."""

    def __init__(self, table: Table, choice: ColumnChoice) -> None:
        super().__init__(table.source)
        self.unit, self.separator = table.unit, table.separator
        self._table = table
        self._layout = layout = find_layout(table, choice)
        self._header = {r: layout.header[i] for r, i in layout.positions.items() if layout.header}
        self._clock = ClockColumns(table, layout)

    def check_header(self, vertices: VertexSet) -> None:
        if not self._layout.doubtful_header or self.source.options.header is not None:
            return
        names = pa.array([self._header["u"], self._header["v"]], pa.string())
        if (vertices.column_positions(names) >= 0).all():
            raise self.source.error(
                "this looks like a header, but it names two vertices; give --header yes or"
                " --header no",
                self._layout.first_line - 1,
                self.unit,
            )

    def blocks(
        self, *, times: bool, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        layout = self._layout
        roles = [role for role in ("uvwt" if times else "uvw") if role in layout.positions]
        clock = self._clock.roles if times else []
        for role in roles:
            if role in layout.rivals:
                raise self.source.error(
                    f"{' and '.join(map(shown, layout.rivals[role]))} could each be the column"
                    f" {role}; choose with --columns {role}=NAME, or by position"
                )
        for block in self._table.blocks(layout, roles + clock, progress):
            if clock:
                self._clock.join(block)
            block.time_header = self._header.get("t", "")
            if layout.header and self._table.names is None and roles == ["u", "v"]:
                block = self._without_repeated_header(block)
            if layout.header == ["u", "v", "w"]:
                block.columns |= {role: _unguarded(block.columns[role]) for role in "uv"}
            yield block

    def _without_repeated_header(self, block: Block) -> Block:
        """In files joined end to end, the second header would otherwise pass for an edge."""
        same = np.asarray(pc.equal(block.columns["u"], self._header["u"]))
        if same.any():
            same = same & np.asarray(pc.equal(block.columns["v"], self._header["v"]))
        if not same.any():
            return block
        lines = block.lines[same].tolist()
        if self.source.options.header:
            message = f"{self.unit} {lines[0]} repeats the header, and is read as an edge"
            self.source.warn(message, topic="header")
            return block
        cause = "this repeats the header; if it is an edge, give --header yes"
        block.problems += [(line, cause) for line in lines]
        return block.keeping(~same)


def _unguarded(names: Any) -> Any:
    """Take off the apostrophe that `write_edges` puts before a formula."""
    if not pc.any(pc.starts_with(names, "'")).as_py():
        return names
    return pc.replace_substring_regex(names, f"^'({FORMULA_START})", r"\1", max_replacements=1)
