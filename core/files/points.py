"""Points: one row of coordinates each, with or without names and a header."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from itertools import compress, takewhile
from typing import Any, Unpack

import numpy as np

from ..base.arrays import Floats
from .bad_rows import BadRows, Fault
from .columns.blocks import Cells, Layout, Table, shown
from .columns.headers import Opening
from .columns.numbers import NumberReader, is_number
from .columns.roles import plain_name
from .formats.detect import open_table
from .rosters import is_name_header
from .sources.options import ReadKeywords, ReadOptions
from .sources.source import Source

__all__ = ["read_points"]

_COUNTERS = ("", "index", "unnamed0", "point")


def read_points(
    path: str | os.PathLike[str], *, named: bool | None = None, **options: Unpack[ReadKeywords]
) -> tuple[list[str], Floats]:
    """The points' names, and a matrix with one row for each.

    `named` says whether the first column holds names. By default it does if it is text, or has a
    header such as `id`. Points without names are called `0`, `1`... by their place in the file.
    """
    with Source(path, ReadOptions(**options)) as source:
        table = open_table(source, lambda _: False)
        parts = list(_read_blocks(table, _layout(table, named)))
        names = [name for some, _ in parts for name in some]
        if not names:
            raise source.error("it holds no points")
        return names, np.concatenate([points for _, points in parts])


def _read_blocks(table: Table, layout: Layout) -> Iterator[tuple[list[str], Floats]]:
    axes = [role for role in layout.positions if role != "name"]

    def scan() -> Iterator[Cells]:
        for block in table.blocks(layout, axes):
            yield from ((c, block.lines) for c in block.columns.values() if c.type == "string")

    reader = NumberReader(table.source, table.separator, scan)
    bad, rows = BadRows(table.source, table.unit), 0
    seen: set[str] = set()
    for block in table.blocks(layout, list(layout.positions)):
        columns = [block.columns[axis] for axis in axes]
        points = np.column_stack(
            [reader.read(column, block.lines, table.unit) for column in columns]
        )
        faults = [_axis_fault(reader, *pair) for pair in zip(columns, points.T, strict=True)]
        if "name" in block.columns:
            names = block.columns["name"].to_pylist()
            faults.append(_name_fault(names, seen))
        else:
            # A skipped row keeps its number, so that the others keep theirs.
            earlier = np.searchsorted(sorted(line for line, _ in block.problems), block.lines)
            names = [str(place) for place in rows + np.arange(len(points)) + earlier]
        rows += len(points) + len(block.problems)
        good = bad.sift(block, faults)
        yield (names, points) if good is None else (list(compress(names, good)), points[good])
    bad.finish()


def _axis_fault(reader: NumberReader, cells: Any, values: Floats) -> Fault:
    return ~np.isfinite(values), lambda row: f"the coordinate {reader.explain(cells[row].as_py())}"


def _name_fault(names: list[str], seen: set[str]) -> Fault:
    faulty = np.zeros(len(names), np.bool_)
    for row, name in enumerate(names):
        faulty[row] = not name or name in seen
        seen.add(name)
    return (
        faulty,
        lambda row: (
            f"the name {shown(names[row])} is used twice" if names[row] else "the name is missing"
        ),
    )


def _layout(table: Table, named: bool | None) -> Layout:
    opening = Opening(table)
    index = None if table.names else _find_header(opening)
    header, first_line, below = table.names, opening.first_line, -1
    if index is not None:
        sure = not any(map(is_number, opening.rows[index].fields))
        row = opening.take_header(index, sure=sure)
        header, first_line, below = row.fields, row.line + 1, index
    elif not header:
        header = opening.commented_header(lambda names: names[0].lower() in ("id", "name"))
    width = len(header) if header else opening.width
    filled = [i for i in range(width) if opening.column(i, below) or (header and header[i])]
    if not opening.rows[below + 1 :]:
        raise table.source.error("it holds no points")
    textual = [i for i in filled if _is_text(opening.column(i, below))]
    name = _name_column(opening, below, header, textual) if named is None else 0 if named else None
    axes = [i for i in filled if i != name and i not in textual]
    if not axes:
        raise table.source.error("it has no column of numbers", first_line, table.unit)
    for position in set(textual) - {name}:
        table.source.warn(f"column {position + 1} is text, and is not used")
    positions = {f"axis {i}": i for i in axes} | ({} if name is None else {"name": name})
    return Layout(positions, width, first_line, header, numeric_names=name is None and not header)


def _is_text(values: list[str]) -> bool:
    return 2 * sum(map(is_number, values[:200])) < len(values[:200])


def _name_column(
    opening: Opening, below: int, header: list[str] | None, textual: list[int]
) -> int | None:
    if header and (plain_name(header[0]) in _COUNTERS or is_name_header(header[0])):
        return 0
    if 0 in textual or any(re.fullmatch(r"0\d+", text) for text in opening.column(0, below)):
        return 0
    # Text that repeats is a class, as in a table of measured flowers.
    columns = {position: opening.column(position, below) for position in textual}
    return next((i for i, names in columns.items() if len(set(names)) == len(names)), None)


def _find_header(opening: Opening) -> int | None:
    index = opening.first_full_row
    if index is None or opening.table.source.options.header:
        return index
    fields = opening.rows[index].fields
    # pandas heads unnamed columns 0, 1, 2..., after an empty cell if it writes its index.
    counted = [str(number) for number in range(len(fields))]
    if fields == ["", *counted[:-1]]:
        return index
    if fields == counted and opening.table.source.options.header is None and len(fields) > 1:
        opening.table.source.warn(
            f"{shown(', '.join(fields))} is read as a point; if it is a header, give --header yes"
        )
    above = list(takewhile(lambda row: not any(map(is_number, row.fields)), opening.rows))
    if len(above) <= index:
        return None
    # Rows of details may stand above a header, and an empty row between them and the points.
    last = len(above) - 1
    if last > index and last + 1 < len(opening.rows):
        line = opening.rows[last + 1].line
        if line > above[last].line + 1:
            cause = f"the points seem to start here; give --skip-lines {line - 1}"
            raise opening.table.source.error(cause, line, opening.table.unit)
    return index if last + 1 == len(opening.rows) or opening.stands_out(index, last) else None
