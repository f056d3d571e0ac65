"""Lists of names, with or without a header and other columns."""

from __future__ import annotations

import os
import re
from collections import Counter

from hushgraph.core.files.columns import is_column_word, plain_name
from hushgraph.core.files.delimited import DelimitedText
from hushgraph.core.files.formats import open_table
from hushgraph.core.files.headers import Opening, is_value
from hushgraph.core.files.options import ReadOptions
from hushgraph.core.files.records import Layout, Table, shown
from hushgraph.core.files.separators import NONE, SPACES
from hushgraph.core.files.sources import Source

__all__ = ["is_name_header", "read_roster"]

_PLAIN_HEADER = re.compile(r"(vertex|vertices|nodes?|names?|ids?|label)+")
_NAMED_THING = re.compile(r"(?i:[\w ]{1,30}[ _-](name|id))|[A-Za-z]*[a-z](Name|I[dD])")


def is_name_header(text: str) -> bool:
    """Whether this would head a column of names. `user1` would be a name in it."""
    return (is_column_word(text) and not text[-1].isdigit()) or bool(_NAMED_THING.fullmatch(text))


def read_roster(path: str | os.PathLike[str], options: ReadOptions) -> list[str]:
    """The first column of a file. A name that is missing or repeated is an error."""
    with Source(path, options) as source:
        table = open_table(source, lambda row: _PLAIN_HEADER.fullmatch(plain_name(row[0])))
        if isinstance(table, DelimitedText) and table.separator == SPACES and not options.separator:
            table = table if _has_spaced_columns(table) else DelimitedText(source, separator=NONE)
        lines: dict[str, int] = {}
        for block in table.blocks(_layout(table), ["name"]):
            faults = list(block.problems)
            for name, line in zip(
                block.columns["name"].to_pylist(), block.lines.tolist(), strict=True
            ):
                if not name:
                    faults.append((line, "the name is missing"))
                elif lines.setdefault(name, line) != line:
                    faults.append(
                        (
                            line,
                            f"{shown(name)} is listed more than once, first on {table.unit} {lines[name]}",
                        )
                    )
            if faults:
                line, cause = min(faults)
                raise source.error(cause, line, table.unit)
        if not lines:
            raise source.error("it holds no names")
        return list(lines)


def _has_spaced_columns(table: DelimitedText) -> bool:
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
    index = _find_header(opening)
    if index is None:
        numeric = opening.holds_values(0)
        return Layout({"name": 0}, width, opening.first_line, ragged=True, numeric_names=numeric)
    fields = opening.rows[index].fields
    plain = _PLAIN_HEADER.fullmatch(plain_name(fields[0])) is not None
    header = opening.take_header(index, sure=plain)
    if not fields[0]:
        cause = "the names must be in the first column, which has no header; is it a row index?"
        raise table.source.error(cause, header.line, table.unit)
    return Layout({"name": 0}, width, header.line + 1, header.fields, ragged=True)


def _find_header(opening: Opening) -> int | None:
    table, first = opening.table, opening.first_full_row
    if table.source.options.header:
        return first
    for index, row in opening.candidates():
        if is_value(row.fields[0]) or index > 4:
            break
        titled = index > 0 and _PLAIN_HEADER.fullmatch(plain_name(row.fields[0]))
        if titled and index != first and not opening.holds_values(0, index):
            # Only an empty line tells a title from the first names of a list.
            if row.line == opening.rows[index - 1].line + 1:
                raise table.source.error(
                    f"{shown(row.fields[0])} could be a name, or a header under a title;"
                    " remove the title, or move this name further down",
                    row.line,
                    table.unit,
                )
        if titled or (
            index in (0, first)
            and is_name_header(row.fields[0])
            and not opening.continues_series(index, 0)
        ):
            return index
    for index, row in opening.candidates():
        if any(is_value(field) for field in row.fields if field):
            break
        if index == first:
            named = not row.fields[0] or any(map(is_name_header, row.fields[1:]))
            alone = not opening.recurs(index, range(1, opening.width))
            return index if alone and (named or opening.stands_out(index)) else None
    return None
