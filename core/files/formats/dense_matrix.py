"""An adjacency matrix written out in full, in text, a sheet or a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ..columns.blocks import Record, Table, shown
from ..columns.numbers import is_number, is_zero
from ..columns.roles import ColumnChoice, match_header
from .mirrors import Entries, EntryEdges

__all__ = ["DenseMatrix", "is_labelled_matrix"]

_ROWS_TRIED = 50
_NO_ENTRY = ("", "-", "na", "nan", "x")  # on the diagonal


class DenseMatrix(EntryEdges):
    """Names head the columns, the rows or both. Without any, the vertices are `0` to `n - 1`.

    A cell that is 0 or empty is no edge. Unless the format is `stated`, the rows must have just
    the names of the columns.
    """

    def __init__(self, table: Table, choice: ColumnChoice, *, stated: bool = True) -> None:
        super().__init__(table.source, choice)
        self.unit, self.separator = table.unit, table.separator
        self._table, self._stated = table, stated
        table.source = self.source

    def entries(self) -> Entries:
        rows = _rows(self._table, self._table.records())
        if (first := next(rows, None)) is None:
            raise self.source.error("it holds no rows")
        if first.problem:
            raise self.source.error(first.problem, first.line, self.unit)
        body = _opening(self._table)[1:]
        labels = _column_labels(first, body)
        if labels is None or not (labels[0] in {r.fields[0] for r in body} or not self._stated):
            labels = self._other_labels(first, body, labels)
        named_rows = labels is not None
        if labels is None:
            headed = self._table.names is not None or self.source.options.header
            if headed or (headed is None and not all(map(is_number, filter(None, first.fields)))):
                labels = _trimmed(first.fields)
            else:
                labels, rows = list(map(str, range(len(first.fields)))), chain([first], rows)
        return self._fill(labels, rows, named_rows, first.line)

    def _other_labels(
        self, first: Record, body: list[Record], labels: list[str] | None
    ) -> list[str] | None:
        """Rows may have names of their own, as people have in a table of people by meetings."""
        named = not first.fields[0] or all(not is_number(row.fields[0]) for row in body)
        return labels if named else None

    def _fill(self, labels: list[str], rows: Iterator[Record], named: bool, top: int) -> Entries:
        places = {label: place for place, label in enumerate(labels)}
        if len(places) < len(labels) or "" in places:
            raise self.source.error("each column needs a name of its own", top or None, self.unit)
        entries, seen = Entries(), set()
        for index, (line, fields, _, problem, loose) in enumerate(rows):
            name = "".join(fields[:1]) if named else "".join(labels[index : index + 1])
            cells = fields[named:]
            # A lower triangle stops at the diagonal.
            fits = len(labels) <= len(cells) or len(cells) - index in (0, 1)
            if problem or loose or not fits or len(_trimmed(cells)) > len(labels):
                cause = problem or f"expected {len(labels)} cells and found {len(cells)}"
                raise self.source.error(cause, line, self.unit)
            if not name or name in seen or not (self._stated or name in places):
                cause = f"the row {shown(name)} needs a column of that name, and no second row"
                raise self.source.error(
                    cause if named else "the matrix is not square", line, self.unit
                )
            seen.add(name)
            u = places.setdefault(name, len(places))
            filled = [v for v, cell in enumerate(cells) if cell and not is_zero(cell)]
            filled = [v for v in filled if v != u or cells[v].lower() not in _NO_ENTRY]
            entries.add(line, u, filled, [cells[v] for v in filled])
        if len(seen) < len(labels) and not (self._stated and named):
            raise self.source.error(f"the matrix has {len(labels)} columns and {len(seen)} rows")
        entries.names = list(places)
        return entries


def is_labelled_matrix(table: Table) -> bool:
    """Whether the names in the first row also start the rows below, which hold numbers."""
    first, *body = _opening(table) or [Record(0, [])]
    labels = _column_labels(first, body) if body else None
    if labels is None or len(labels) < 2 or table.source.options.header is False:
        return False
    known = set(labels)
    cells = [cell for row in body[:5] for cell in row.fields[1:50] if cell]
    return (
        2 * sum(row.fields[0] in known for row in body) >= len(body)
        and len(body) <= 2 * len(labels)
        and 2 * sum(map(is_number, cells)) >= len(cells) > 0
        and not (labels[0] == first.fields[0] and len(labels) < 4 and is_number(labels[0]))
        and not (first.fields[0] and match_header(first.fields[:100]))
    )


def _opening(table: Table) -> list[Record]:
    return [row for row in islice(_rows(table, table.sample), _ROWS_TRIED) if row.fields]


def _rows(table: Table, records: Iterable[Record]) -> Iterator[Record]:
    if table.names is not None:
        yield Record(0, table.names)
    for row in records:
        if not table.is_surely_comment(row):
            yield row


def _column_labels(first: Record, body: list[Record]) -> list[str] | None:
    """The names over a matrix whose rows have names too. R writes no corner above those."""
    header = _trimmed(first.fields)
    width = max((len(_trimmed(row.fields)) for row in body), default=0)
    if len(header) < 2:
        return None
    if header[0] and (width == len(header) + 1 or any(r.fields[0] == header[0] for r in body[:1])):
        return header if width > len(header) else None
    return None if is_number(header[0]) else header[1:]


def _trimmed(fields: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return fields[: next((i for i in range(len(fields), 0, -1) if fields[i - 1]), 0)]
