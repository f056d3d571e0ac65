"""The edge lists of two public collections, whose first line says what the columns are."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

import pyarrow.compute as pc

from hushgraph.core.base.arrays import Progress
from hushgraph.core.files.columns.blocks import Block, EdgeFormat, Layout
from hushgraph.core.files.columns.headers import Opening
from hushgraph.core.files.columns.numbers import is_number
from hushgraph.core.files.columns.roles import ColumnChoice
from hushgraph.core.files.formats.delimited import DelimitedText
from hushgraph.core.files.formats.numbered import NumberedEdges
from hushgraph.core.files.sources.separators import SPACES
from hushgraph.core.files.sources.source import Source

__all__ = ["KONECT_BANNER", "Konect", "open_gset"]

KONECT_BANNER = re.compile(r"\s*%\s*(sym|asym|bip)\s+[a-z]+\s*[\r\n]")


class Konect(EdgeFormat):
    """`u v [w [t]]` under a line such as `% sym weighted`."""

    def __init__(self, source: Source, kind: str, choice: ColumnChoice) -> None:
        super().__init__(source)
        self._kind = kind
        self._table = DelimitedText(source, separator=SPACES)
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
        self, *, times: bool, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        roles = [role for role in self._layout.positions if times or role != "t"]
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
    if len(sizes) != 2 or not all(map(_is_count, sizes)):
        return None
    vertex_count, edge_count = map(int, sizes)
    fitting = sum(
        len(row) == 3
        and is_number(row[2])
        and all(_is_count(end) and 0 < int(end) <= vertex_count for end in row[:2])
        for _, row in edges
    )
    if 2 * fitting <= len(edges):
        return None
    spaced = DelimitedText(table.source, separator=SPACES)
    return NumberedEdges(spaced, choice, line, vertex_count, edge_count, width=3, inferred=True)


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19
