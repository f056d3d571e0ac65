"""The rows of a table as edges."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from hushgraph.core.arrays import Progress
from hushgraph.core.files.columns import (
    ColumnChoice,
)
from hushgraph.core.files.edge_layout import find_layout
from hushgraph.core.files.output import FORMULA_START
from hushgraph.core.files.records import Block, EdgeFormat, Layout, Table, shown
from hushgraph.core.files.separators import SPACES
from hushgraph.core.files.time_columns import is_date

__all__ = ["TableEdges"]

_CLOCK_PART = re.compile(r"\d\d?:\d\d.*|[AP]M|[-+]\d\d:?\d\d|UTC", re.IGNORECASE)


class TableEdges(EdgeFormat):
    """CSV, a spreadsheet or Parquet as edges."""

    def __init__(self, table: Table, choice: ColumnChoice) -> None:
        super().__init__(table.source)
        self.unit, self.separator = table.unit, table.separator
        self._table = table
        self._layout = layout = find_layout(table, choice)
        if layout.header:
            self.header = {role: layout.header[i] for role, i in layout.positions.items()}
        self._clock = _claim_clock(table, layout)

    def blocks(
        self, *, times: bool, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        layout = self._layout
        roles = [role for role in ("uvwt" if times else "uvw") if role in layout.positions]
        clock = self._clock if times else []
        for role in roles:
            if role in layout.rivals:
                raise self.source.error(
                    f"{' and '.join(map(shown, layout.rivals[role]))} could each be the column"
                    f" {role}; choose with --columns {role}=NAME, or by position"
                )
        for block in self._table.blocks(layout, roles + clock, progress):
            if clock:
                parts = [block.columns.pop(role) for role in ("t", *clock)]
                block.columns["t"] = pc.binary_join_element_wise(*parts, " ")
            if layout.header and self._table.names is None and roles == ["u", "v"]:
                block = self._without_repeated_header(block)
            if layout.header == ["u", "v", "w"]:
                block.columns |= {role: _unguarded(block.columns[role]) for role in "uv"}
            yield block

    def _without_repeated_header(self, block: Block) -> Block:
        """In files joined end to end, the second header would otherwise pass for an edge."""
        if len(self.header["u"]) == 1 and self._layout.header_names_recur:
            return block
        same = np.asarray(pc.equal(block.columns["u"], self.header["u"]))
        if not same.any():
            return block
        same = same & np.asarray(pc.equal(block.columns["v"], self.header["v"]))
        block.problems += [(line, "this repeats the header") for line in block.lines[same].tolist()]
        return block.keeping(~same)


def _claim_clock(table: Table, layout: Layout) -> list[str]:
    """Give roles to the columns after a bare date that hold its time of day, and return those."""
    rows = [row.fields for row in table.sample[-20:] if row.line >= layout.first_line]
    if "t" not in layout.positions or table.names is not None or not rows:
        return []
    start, fields = layout.positions["t"], max(rows, key=len)
    if start >= len(fields) or ":" in fields[start] or not is_date(fields[start]):
        return []
    end = start + 1
    while end < len(fields) and end not in layout.positions.values():
        if not _CLOCK_PART.fullmatch(fields[end]) or ":" not in fields[start + 1]:
            break
        end += 1
    clock = {f"clock {position}": position for position in range(start + 1, end)}
    if clock and len(layout.rivals.get("t", ())) == 2:
        del layout.rivals["t"]
    if table.separator == SPACES and layout.header and len(fields) == layout.width + len(clock):
        # The header has one word for what spaces cut into several.
        shifted = {r: i + len(clock) * (i > start) for r, i in layout.positions.items()}
        layout.positions, layout.width = shifted, len(fields)
    layout.positions = layout.positions | clock
    return list(clock)


def _unguarded(names: Any) -> Any:
    """Take off the apostrophe that `write_edges` puts before a formula."""
    if not pc.any(pc.starts_with(names, "'")).as_py():
        return names
    return pc.replace_substring_regex(names, f"^'({FORMULA_START})", r"\1", max_replacements=1)
