"""Lists of names, with or without a header and other columns."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .columns.blocks import Layout, Table, shown
from .columns.headers import Opening, is_value
from .columns.roles import is_column_word, plain_name
from .formats.delimited import DelimitedText
from .formats.detect import open_table
from .sources.options import ReadOptions
from .sources.separators import NONE, SPACES
from .sources.source import Source

__all__ = ["is_name_header", "read_grouped_roster", "read_roster"]

_PLAIN_HEADER = re.compile(r"(vertex|vertices|nodes?|names?|ids?|label)+")
_GROUP_HEADER = re.compile(
    "(group|team|class|department|dept|division|unit|ward|region|site|role|category|community"
    "|cluster|type)(name|id)?"
)
_SUMMARY = re.compile(
    r"(?i)(grand |sub-?)?(totals?|totale?s?|sum|summe|gesamt(summe)?|average|mean)\s*($|[:(]| \d)"
)
_REMEDY = "put a line with the header `name` at the top"
_NAMED_THING = re.compile(r"(?i:[\w ]{1,30}[ _-](name|id))|[A-Za-z]*[a-z](Name|I[dD])")


def is_name_header(text: str) -> bool:
    """Whether this would head a column of names. `user1` would be a name in it."""
    return (is_column_word(text) and not text[-1].isdigit()) or bool(_NAMED_THING.fullmatch(text))


def read_roster(path: str | os.PathLike[str], options: ReadOptions) -> list[str]:
    """The first column of a file. A name that is missing or repeated is an error."""
    with Source(path, options) as source:
        table = _open(source)
        lines: dict[str, int] = {}
        for line, name in _rows(table, _layout(table), ["name"]):
            if lines.setdefault(name, line) != line:
                cause = f"{shown(name)} is listed twice, first on {table.unit} {lines[name]}"
                raise source.error(cause, line, table.unit)
        return list(lines)


def read_grouped_roster(path: str | os.PathLike[str], options: ReadOptions) -> dict[str, str]:
    """The first two columns of a file. A name may be repeated only with the same group."""
    with Source(path, options) as source:
        table = _open(source, grouped=True)
        layout = _layout(table)
        if layout.width < 2:
            raise source.error(
                "a roster needs names in its first column and groups in its second, and this has"
                " one column; put a comma or a tab between the two"
            )
        layout.positions["group"] = 1
        firsts: dict[str, tuple[int, str]] = {}
        for line, name, group in _rows(table, layout, ["name", "group"]):
            first, known = firsts.setdefault(name, (line, group))
            if known != group:
                raise source.error(
                    f"{shown(name)} is in two groups: {shown(group)} here, and {shown(known)} on"
                    f" {table.unit} {first}",
                    line,
                    table.unit,
                )
        return {name: group for name, (_, group) in firsts.items()}


def _rows(table: Table, layout: Layout, roles: list[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's line and cells, up to the first fault."""
    source, empty = table.source, True
    for block in table.blocks(layout, roles):
        fault = min(block.problems, default=None)
        columns = [block.columns[role].to_pylist() for role in roles]
        for line, *cells in zip(block.lines.tolist(), *columns, strict=True):
            if fault and fault[0] < line:
                break
            if not all(cells):
                raise source.error(f"the {roles[bool(cells[0])]} is missing", line, table.unit)
            if _SUMMARY.match(cells[0]):
                source.warn(
                    f"{shown(cells[0])} on {table.unit} {line} is read as a name; if the row is a"
                    " total, delete it",
                    topic=f"stray {line}",
                )
            empty = False
            yield line, *cells
        if fault:
            raise source.error(fault[1], fault[0], table.unit)
    if empty:
        raise source.error("it holds no names")


def _open(source: Source, *, grouped: bool = False) -> Table:
    table = open_table(source, lambda row: any(map(_is_plain_header, row[:1])))
    spaced = isinstance(table, DelimitedText) and table.separator == SPACES
    if not spaced or source.options.separator or _has_spaced_columns(table):
        return table
    if grouped and all(len(row.fields) == 2 for row in Opening(table).rows):
        return table
    return DelimitedText(source, separator=NONE)


def _is_plain_header(text: str) -> bool:
    return bool(_PLAIN_HEADER.fullmatch(plain_name(text)))


def _is_group_header(text: str) -> bool:
    return bool(_GROUP_HEADER.fullmatch(plain_name(text)))


def _has_spaced_columns(table: Table) -> bool:
    """Whether spaces part columns, as in `1426 5B M`, and not the words of `Ann Lee`."""
    rows = [row.fields for row in Opening(table).rows]
    [(width, count)] = Counter(map(len, rows)).most_common(1) or [(0, 0)]
    body = [row for row in rows if len(row) == width][-max(1, count - 1) :]
    if not body or count < len(rows) - 2 or len({row[0] for row in body}) < len(body):
        return False
    if any(" " in field for row in rows for field in row) or all(
        re.search(r"\d", row[0]) for row in body
    ):
        return True
    if is_name_header(rows[0][0]) and not is_name_header(" ".join(rows[0])):
        return True
    return width > 2 and all(len(row[-1]) == 1 or is_value(row[-1]) for row in body)


def _layout(table: Table) -> Layout:
    if table.names is not None:
        return Layout({"name": 0}, len(table.names), 1, table.names, ragged=True)
    opening = Opening(table)
    width = max(1, opening.width)
    index = _named_header(opening)
    if index is None:
        index = _unlike_header(opening)
    if index is None:
        numeric = opening.holds_only_numbers([0])
        _warn_of_strays(opening)
        return Layout({"name": 0}, width, opening.first_line, ragged=True, numeric_names=numeric)
    first, second, *_ = *opening.rows[index].fields, ""
    sure = _is_plain_header(first) or (is_name_header(first) and _is_group_header(second))
    header = opening.take_header(index, sure=sure, remedy=_REMEDY)
    if _is_group_header(first) and _is_plain_header(second):
        table.source.warn(
            f"the names are read from the first column, {shown(first)}; if they are in"
            f" {shown(second)}, move that to the front"
        )
    if not first:
        cause = "the names must be in the first column, which has no header; is it a row index?"
        raise table.source.error(cause, header.line, table.unit)
    return Layout({"name": 0}, width, header.line + 1, header.fields, ragged=True)


def _named_header(opening: Opening) -> int | None:
    """A row that starts with a word such as `name` or `student_id`."""
    table, first = opening.table, opening.first_full_row
    if table.source.options.header:
        return first
    for index, row in islice(opening.candidates(), 6):
        text = row.fields[0]
        if is_value(text):
            break
        if index in (0, first):
            if is_name_header(text) and not opening.continues_series(index, 0):
                return index
        elif _is_plain_header(text):
            # Only an empty line tells a title from the first names of a list.
            if row.line == opening.rows[index - 1].line + 1 and not opening.holds_values(0, index):
                cause = f"{shown(text)} could be a header under a title; if it is a name, {_REMEDY}"
                raise table.source.error(cause, row.line, table.unit)
            return index
    return None


def _unlike_header(opening: Opening) -> int | None:
    """A first row that is unlike the rows under it."""
    index = opening.first_full_row
    if index is None:
        return None
    fields = opening.rows[index].fields
    if any(map(is_value, fields)) or opening.recurs(index, range(1, opening.width)):
        return None
    named = not fields[0] or any(is_name_header(f) or _is_group_header(f) for f in fields[1:])
    # One word above numbers is a header, and several among them are names.
    words = sum(not is_value(text) for text in opening.column(0, index))
    contrast = opening.stands_out(index) and (opening.width > 1 or not words)
    return index if named or contrast else None


def _warn_of_strays(opening: Opening) -> None:
    """A title or a total is a word among numbers, or a short row among full ones."""
    numeric = opening.holds_values(0)
    for row in opening.rows[:1] + opening.rows[-1:]:
        short = opening.width > 1 and not any(row.fields[1:])
        if short and numeric and not row.marked and not is_value(row.fields[0]):
            opening.table.source.warn(
                f"{shown(row.fields[0])} on {opening.table.unit} {row.line} is read as a name",
                topic=f"stray {row.line}",
            )
