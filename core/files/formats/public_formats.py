"""The edge lists of two public collections, whose first line says what the columns are."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import islice

import pyarrow.compute as pc

from ...base.arrays import Progress
from ..columns.agreement import Agreement
from ..columns.blocks import Block, EdgeFormat, Layout
from ..columns.headers import Opening
from ..columns.numbers import is_count, is_number
from ..columns.roles import ColumnChoice
from ..sources.separators import SPACES
from ..sources.source import Source
from ..sources.text import opening_text
from .delimited import DelimitedText
from .numbered import NumberedEdges

__all__ = ["KONECT_BANNER", "Konect", "open_gset"]

KONECT_BANNER = re.compile(r"\s*%\s*(sym|asym|bip)\s+[a-z]+\s*[\r\n]")


class Konect(EdgeFormat):
    """`u v [w [t]]` under a line such as `% sym weighted`."""

    def __init__(self, source: Source, choice: ColumnChoice) -> None:
        super().__init__(source)
        self._kind = kind = KONECT_BANNER.findall(opening_text(source))[0]
        if kind == "sym":
            source.require_direction("this KONECT file is undirected (sym)")
        self._table, self._choice = DelimitedText(source, separator=SPACES), choice
        rows = (row for row in self._table.records() if row.fields and not row.marked)
        first = next(rows, None)
        opening = Opening(self._table)
        opening.check_width(opening.first_line)
        width = max(2, opening.width if first else 2)
        positions = choice.positions or dict(zip("uvwt", range(width), strict=False))
        if choice.headers or max(positions.values()) >= width:
            raise source.error(f"this KONECT file has {width} columns and no header; see --columns")
        self._layout = Layout(positions, width, first.line if first else 1 << 62)
        if kind == "bip":
            source.warn(
                "the two sides are numbered apart, so they are named L1, L2... and R1, R2..."
            )

    def blocks(
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        roles = [role for role in self._layout.positions if role in roles]
        if self.source.capped_unit and not self._layout.guard:
            self._layout.guard = Agreement(
                self._table, self._layout, self._choice, roles, konect=True
            )
        for block in self._table.blocks(self._layout, roles, progress):
            if self._kind == "bip":
                for role, side in ("uL", "vR"):
                    block.columns[role] = pc.utf8_replace_slice(block.columns[role], 0, 0, side)
            yield block
            if directed and self._kind == "sym":
                yield block.mirrored()


def open_gset(table: DelimitedText, choice: ColumnChoice) -> NumberedEdges | None:
    """The edges of a file with `n m` above rows of `u v w`, or None if it is another kind."""
    lines = ((n, text.split()) for n, text in table.opening if not text.startswith(("#", "%")))
    rows = list(islice(lines, 50))
    if len(rows) < 2 or table.source.options.header is False or "t" in choice.positions:
        return None
    (line, sizes), *edges = rows
    if len(sizes) != 2 or not all(map(is_count, sizes)):
        return None
    vertex_count, edge_count = map(int, sizes)
    fitting = sum(
        len(row) == 3
        and is_number(row[2])
        and all(is_count(end) and 0 < int(end) <= vertex_count for end in row[:2])
        for _, row in edges
    )
    # Where one row would tip it, a private command checks the counts, and so refuses.
    if 2 * fitting + table.source.private <= len(edges) or not fitting:
        return None
    table.source.require_direction(
        f"a Gset file is undirected; if u is the sender, give --skip-lines {line} and --columns"
    )
    spaced = DelimitedText(table.source, separator=SPACES)
    return NumberedEdges(spaced, choice, line, vertex_count, edge_count, width=3, inferred=True)
