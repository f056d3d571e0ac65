"""The private commands' check that no single row decides a table's layout.

Two files that differ in one row are the same file without it. So if each keeps its layout when
any one row is left out, both have the same layout. Rows of one pattern have the same say, so one
row of each is tried.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator

from ...base.errors import InputError
from .blocks import Layout, Record, Table
from .headers import is_value

__all__ = ["require_proof"]

_FIRST_ROWS = 3
_NEAR_ROWS = 200  # What a column holds is judged on so many.


def require_proof(table: Table, layout: Layout, find: Callable[[Table], Layout]) -> None:
    """Refuse the table if `find` gives another layout, or none, without one of its rows."""
    rows = [row for row in table.sample if row.line >= layout.first_line]
    if sum(not (row.marked and table.reads_as_remark(row)) for row in rows) < 2:
        return
    trial = copy.copy(table)
    trial.source = table.source.hushed()
    for row in _one_of_each(rows, layout):
        trial.sample = [other for other in table.sample if other is not row]
        try:
            doubt = _difference(trial, layout, find(trial))
        except InputError as error:
            doubt = f"without it, {str(error).removeprefix(table.source.name).partition(': ')[2]}"
        if doubt:
            cause = f"this row alone decides how the others are read; {doubt}"
            raise table.source.error(cause, row.line, table.unit)


def _one_of_each(rows: list[Record], layout: Layout) -> Iterator[Record]:
    time = layout.positions.get("t")
    clock = range(time, time + 4) if time is not None else ()
    telling = sorted({0, 1, 2, *layout.positions.values(), *clock})
    heading = set(layout.header or ()) | set(rows[0].fields[:2]) | set(rows[1].fields[:2])
    seen = set()
    for index, row in enumerate(rows):
        cells = [row.fields[at] for at in telling if at < len(row.fields)]
        kinds = [(":" in cell, is_value(cell)) if cell else None for cell in cells]
        place = index if index < _FIRST_ROWS else index < _NEAR_ROWS and -1
        pattern = place, len(row.fields), row.marked, heading.isdisjoint(cells), *kinds
        if pattern not in seen:
            seen.add(pattern)
            yield row


def _difference(table: Table, layout: Layout, other: Layout) -> str | None:
    """The option that settles what the two layouts disagree on, if that could change an event."""
    source = table.source
    marked = [row for row in table.sample if row.marked and not table.reads_as_remark(row)]
    # Unless bad rows are skipped, a row of the wrong width stops the command.
    shaped = source.options.skip_bad or bool(marked)
    if layout.positions != other.positions or (shaped and layout.width != other.width):
        return "give --width, and --columns or --header if it has no header"
    if layout.header and other.header and layout.header != other.header:
        return "give --columns by position"
    if layout.header != other.header and shaped and layout.ragged != other.ragged:
        return "give --header yes or --header no"
    # Between listed vertices a doubtful header is refused, and otherwise it is no event.
    closed = source.reading is not None and not source.reading.keeps_names
    start, end = sorted([layout.first_line, other.first_line])
    disputed = [row for row in table.sample if start <= row.line < end and row.fields]
    if any(not row.marked for row in disputed) and not closed:
        return "give --header yes or --header no"
    if source.options.comments is None and marked:
        doubts = [(some.numeric_names or some.nearly_numeric_names) for some in (layout, other)]
        if doubts[0] != doubts[1] or any(row in marked for row in disputed):
            return "give --comments yes or --comments no"
    return None
