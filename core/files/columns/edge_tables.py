"""The rows of a table as edges."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Progress
from ..output import FORMULA_START
from ..sources.separators import SPACES
from .agreement import Agreement
from .blocks import Block, EdgeFormat, Layout, Record, Table, shown
from .clock_columns import ClockColumns
from .edge_layout import find_layout
from .numbers import is_count
from .proof import require_proof
from .roles import ColumnChoice
from .rules import rivalry

__all__ = ["TableEdges"]


class TableEdges(EdgeFormat):
    """CSV, a spreadsheet, Parquet or a DataFrame as edges."""

    def __init__(self, table: Table, choice: ColumnChoice) -> None:
        super().__init__(table.source)
        self.unit, self.separator = table.unit, table.separator
        self._table, self._choice = table, choice
        self._layout = layout = find_layout(table, choice)
        self._header = {r: layout.header[i] for r, i in layout.positions.items() if layout.header}
        self._clock = ClockColumns(table, layout)
        self._agreement: Agreement | None = None
        self._proved = False
        self._check_header()

    def blocks(
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        layout = self._layout
        roles = [role for role in dict.fromkeys(roles) if role in layout.positions]
        clock = self._clock.roles if "t" in roles else []
        if cause := rivalry(layout.rivals, roles):
            raise self.source.error(cause)
        if self.source.capped_unit and self._table.names is None and not self._agreement:
            layout.guard = self._agreement = Agreement(self._table, layout, self._choice, roles)
        if self.source.options.skip_bad:
            self._require_proof()
        rows = 0
        for block in self._table.blocks(layout, roles + clock, progress):
            rows += len(block.lines) + len(block.problems)
            if clock:
                self._clock.join(block)
            block.time_header = self._header.get("t", "")
            if layout.header and self._table.names is None and not {"w", "t"} & {*roles}:
                block = self._without_repeated_header(block)
            # A stray cell beside a sheet adds a blank to its header.
            if [*filter(None, layout.header or ())] == [*"uvw"] and self._table.names is None:
                block.columns |= {role: _unguarded(block.columns[role]) for role in "uv"}
            yield block
        if not layout.header and self.source.options.header is None:
            self._warn_of_counts(rows - 1)
        # Last, since a bad row that tips the layout is better reported as a bad row.
        if not self.source.options.skip_bad:
            self._require_proof()

    def _warn_of_counts(self, others: int) -> None:
        """A first row of numbers may give the counts of vertices and edges."""
        first, *rest = [row for row in self._table.sample if not row.marked] or [Record(0, [])]
        if not (rest and all(map(is_count, first.fields)) and str(others) in first.fields):
            return
        ends = [self._layout.positions[end] for end in "uv"]
        names = {row.fields[end] for row in rest for end in ends if end < len(row.fields)}
        counts = list(map(int, first.fields))
        counts.remove(others)
        numbers = [int(name) for name in names if is_count(name)]
        if max(counts, default=0) >= max([len(names), *numbers]):
            self.source.warn(
                f"{self.unit} {first.line}, {shown(' '.join(first.fields))}, is read as an edge; if"
                f" it counts the vertices and edges, give --skip-lines {first.line}",
                topic="header",
            )

    def _require_proof(self) -> None:
        def find(table: Table) -> Layout:
            layout = find_layout(table, self._choice)
            ClockColumns(table, layout)
            return layout

        if self._proved:
            return
        if self._agreement:
            self._table.require_own_cuts(self._agreement.header)
        widens = self.separator == SPACES and "t" in self._layout.positions
        if self.source.private and (widens or not self._layout.certain):
            require_proof(self._table, self._layout, find)
        self._proved = True

    def _check_header(self) -> None:
        """Refuse a doubtful header that would be an edge between two of the vertices."""
        reading, options = self.source.reading, self.source.options
        if not (reading and self._layout.doubtful_header and options.header is None):
            return
        if (reading.positions(pa.array([self._header["u"], self._header["v"]])) >= 0).all():
            raise self.source.error(
                "this looks like a header, but it names two vertices; give --header yes or"
                " --header no",
                self._layout.first_line - 1,
                self.unit,
            )

    def _without_repeated_header(self, block: Block) -> Block:
        """In files joined end to end, the second header would otherwise pass for an edge."""
        # Searching the column's text is far quicker than comparing each cell.
        if self._header["u"].encode() not in bytes(block.columns["u"].buffers()[-1] or b""):
            return block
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
