"""Points: one row of coordinates each, with or without names and a header."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np

from hushgraph.core.arrays import Floats
from hushgraph.core.files.bad_rows import BadRows, Fault
from hushgraph.core.files.columns import plain_name
from hushgraph.core.files.formats import open_table
from hushgraph.core.files.headers import Opening
from hushgraph.core.files.numbers import NumberReader, is_number
from hushgraph.core.files.options import ReadKeywords, ReadOptions
from hushgraph.core.files.records import Cells, Layout, Table, shown
from hushgraph.core.files.rosters import is_name_header
from hushgraph.core.files.sources import Source

__all__ = ["read_points"]


def read_points(
    path: str | os.PathLike[str], *, named: bool | None = None, **options: Unpack[ReadKeywords]
) -> tuple[list[str], Floats]:
    """The points' names, and a matrix with one row for each.

    `named` says whether the first column holds names. By default it does if it is text, or has a
    header such as `id`. Points without names are called `0`, `1`... by their place in the file.
    """
    with Source(path, ReadOptions(**options)) as source:
        table = open_table(source, lambda _: False)
        layout = _layout(table, named)
        axes = [role for role in layout.positions if role != "name"]

        def scan() -> Iterator[Cells]:
            for block in table.blocks(layout, axes):
                yield from (
                    (block.columns[a], block.lines) for a in axes if block.shape[a] == "string"
                )

        reader, bad = NumberReader(source, table.separator, scan), BadRows(source, table.unit)
        names: list[str] = []
        seen: set[str] = set()
        parts, rows = [np.empty((0, len(axes)))], 0
        for block in table.blocks(layout, list(layout.positions)):
            points = np.column_stack([reader.read(block.columns[axis]) for axis in axes])
            faults = [
                _axis_fault(reader, block.columns[axis], points[:, i])
                for i, axis in enumerate(axes)
            ]
            if "name" in block.columns:
                labels = block.columns["name"].to_pylist()
                faults.append(_name_fault(labels, seen))
            else:
                earlier = np.searchsorted(sorted(line for line, _ in block.problems), block.lines)
                labels = [str(place) for place in rows + np.arange(len(points)) + earlier]
            rows += len(points) + len(block.problems)
            good = bad.sift(block, faults)
            kept = np.arange(len(points)) if good is None else np.flatnonzero(good)
            names += [labels[row] for row in kept]
            parts.append(points[kept])
        bad.finish()
        if not names:
            raise source.error("it holds no points")
        return names, np.concatenate(parts)


def _axis_fault(reader: NumberReader, cells: Any, values: Floats) -> Fault:
    return ~np.isfinite(values), lambda row: f"the coordinate {reader.explain(cells[row].as_py())}"


def _name_fault(labels: list[str], seen: set[str]) -> Fault:
    faulty = np.zeros(len(labels), np.bool_)
    for row, label in enumerate(labels):
        faulty[row] = not label or label in seen
        seen.add(label)
    return (
        faulty,
        lambda row: (
            f"the name {shown(labels[row])} is used twice" if labels[row] else "the name is missing"
        ),
    )


def _layout(table: Table, named: bool | None) -> Layout:
    opening = Opening(table)
    if not opening.rows:
        raise table.source.error("it holds no points")
    index = None if table.names else _find_header(opening)
    header, first_line, below = table.names, opening.first_line, -1
    if index is not None:
        fields = opening.rows[index].fields
        row = opening.take_header(index, sure=not any(map(is_number, fields)))
        header, first_line, below = row.fields, row.line + 1, index
    elif not header:
        header = opening.commented_header(lambda names: is_name_header(names[0]))
    width = len(header) if header else opening.width
    filled = [i for i in range(width) if opening.column(i, below) or (header and header[i])]
    if named is None:
        labels = [i for i in filled if _holds_names(opening, i, below, header)]
    else:
        labels = filled[:1] if named else []
    if len(labels) > 1 or len(labels) == len(filled):
        raise table.source.error(
            "points need columns of numbers and at most one column of names;"
            f" this has {len(filled) - len(labels)} and {len(labels)}",
            first_line,
            table.unit,
        )
    positions = {"name" if i in labels else f"axis {i}": i for i in filled}
    return Layout(positions, width, first_line, header, numeric_names=not labels)


def _holds_names(opening: Opening, position: int, below: int, header: list[str] | None) -> bool:
    if header and position == 0:
        counter = plain_name(header[0]) in ("", "index", "unnamed0", "point")
        if counter or is_name_header(header[0]):
            return True
    values = opening.column(position, below)[:200]
    padded = any(len(text) > 1 and text[0] == "0" and text.isdigit() for text in values)
    return 2 * sum(map(is_number, values)) < len(values) or (padded and position == 0)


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
    return index if opening.stands_out(index) and not any(map(is_number, fields)) else None
