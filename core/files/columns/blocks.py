"""What every format is reduced to: rows of text, and blocks of columns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Bools, Ints, Progress
from ..sources.separators import GAPS, SPACES
from ..sources.source import Source

__all__ = [
    "BLOCK_ROWS",
    "LISTS_REMEDY",
    "MAX_UNUSED_VERTICES",
    "Block",
    "Cells",
    "EdgeFormat",
    "Layout",
    "Record",
    "Table",
    "shown",
]

BLOCK_ROWS = 65_536
# A count costs a file a few bytes, and each vertex costs a graph some hundreds.
MAX_UNUSED_VERTICES = 5_000_000
_SAMPLE_ROWS = 2_000
_SAMPLE_FIELDS = 200_000
LISTS_REMEDY = "a matrix or lists of neighbours need --input-format"

Cells: TypeAlias = tuple[Any, Ints]
"""Part of one pyarrow column, and the line of each value."""


class Record(NamedTuple):
    """One row, and the line where it starts.

    `marked` says that it starts with a bare `#` or `%`. A row that could not be read has a
    `problem` and no fields.
    """

    line: int
    fields: list[str]
    marked: bool = False
    problem: str | None = None
    loose: tuple[int, ...] = ()  # The fields in which text follows a closing quote.


@dataclass
class Block:
    """Some rows as pyarrow columns by role, their lines, and the rows left out as bad."""

    columns: dict[str, Any]
    lines: Ints
    problems: list[tuple[int, str]] = field(default_factory=list)
    time_header: str = ""  # What these rows call their time.

    @classmethod
    def of_rows(
        cls,
        roles: Iterable[str],
        rows: Sequence[Sequence[str]],
        lines: Sequence[int],
        problems: list[tuple[int, str]],
    ) -> Block:
        columns = {
            role: pa.array([row[index] for row in rows], pa.string())
            for index, role in enumerate(roles)
        }
        return cls(columns, np.array(lines, np.int64), problems)

    def keeping(self, rows: Bools | Ints) -> Block:
        pick = pc.filter if rows.dtype == np.bool_ else pc.take
        columns = {
            role: column[rows] if isinstance(column, np.ndarray) else pick(column, rows)
            for role, column in self.columns.items()
        }
        return Block(columns, self.lines[rows], self.problems, self.time_header)

    def mirrored(self) -> Block:
        """The same edges in the other direction, without the self-loops."""
        u, v = self.columns["u"], self.columns["v"]
        turned = Block(self.columns | {"u": v, "v": u}, self.lines)
        return turned.keeping(np.asarray(pc.not_equal(u, v)))


class RowGuard(Protocol):
    """Raises `InputError` for a row that a guess about the layout must not decide on."""

    def check(self, record: Record) -> None: ...

    def check_width(self, record: Record) -> None: ...


@dataclass
class Layout:
    """Where a table's data starts, how wide it is, and which column has which role."""

    positions: dict[str, int]
    width: int
    first_line: int
    header: list[str] | None = None
    rivals: dict[str, list[str]] = field(default_factory=dict)
    ragged: bool = False  # Whether rows may differ in the columns after those that are read.
    numeric_names: bool = False  # Set only where `#` could start a comment.
    nearly_numeric_names: bool = False  # Whether one row alone keeps them from being so.
    doubtful_header: bool = False  # Whether it could be an edge, were its words vertices.
    certain: bool = False  # Whether the header alone settles all this.
    optional: dict[str, int] = field(default_factory=dict)  # Columns that a row may lack.
    guard: RowGuard | None = None  # It sees every row that is not plainly regular.


class EdgeFormat(ABC):
    """A file's edges as blocks with `u`, `v` and perhaps `w`, `t` and `by`, not yet checked."""

    unit = "line"
    separator: str | None = None
    rows_vary = False  # Whether one row may have a time and the next none.

    def __init__(self, source: Source) -> None:
        self.source = source
        self.declared: Sequence[str | int] = ()  # Vertices that exist even without an edge.

    @abstractmethod
    def blocks(
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        """One pass over the file. Of the columns that it has, only `roles` are read.

        With `directed`, an edge that the format calls undirected comes in both directions.
        """


class Table(ABC):
    """A format made of rows and columns."""

    unit = "line"
    separator: str | None = None
    names: list[str] | None = None  # Column names, if the format keeps them apart from the rows.
    anchored = False  # Whether a skipped line shows where a sheet's first column is.

    def __init__(self, source: Source) -> None:
        self.source = source

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Each row that is not empty."""

    @cached_property
    def sample(self) -> list[Record]:
        """The first rows, from which the layout is worked out."""
        rows: list[Record] = []
        room, opening = _SAMPLE_FIELDS, True
        for record in self.records():
            if opening := opening and record.marked and self.reads_as_remark(record):
                rows = [*rows[-20:], record]  # Only the last comments can name the columns.
                continue
            rows.append(record)
            room -= min(len(record.fields), _SAMPLE_FIELDS // 20)  # No one row cuts it short.
            if len(rows) >= _SAMPLE_ROWS or (room < 0 and len(rows) > 2):
                break
        return rows

    def blocks(
        self, layout: Layout, roles: list[str], progress: Progress | None = None
    ) -> Iterator[Block]:
        """The columns of `roles`. Formats that can do this without Python rows override it."""
        records = self.records()
        while some := list(islice(records, BLOCK_ROWS)):
            yield self.gather(some, layout, roles)

    def require_own_cuts(self, header: Record | None) -> None:  # noqa: B027
        """Refuse the table unless the `header`, or else each row, shows alone how it is cut."""

    def gather(self, records: Iterable[Record], layout: Layout, roles: list[str]) -> Block:
        """Rows into a block, setting aside comments and rows of the wrong shape."""
        rows, lines, problems = [], [], []
        for record in records:
            line, fields, marked, problem, loose = record
            if layout.guard:
                layout.guard.check(record)
            if line < layout.first_line or (marked and self._is_comment(record, layout)):
                continue
            if problem is None and (marked or loose or len(fields) != layout.width):
                problem = self.misfit(record, layout)
            if problem is None:
                rows.append(fields)
                lines.append(line)
            else:
                problems.append((line, problem))
        columns = {
            role: pa.array([row[layout.positions[role]] for row in rows], pa.string())
            for role in roles
            if role in layout.positions
        }
        for role in layout.optional.keys() & roles:
            at = layout.optional[role]
            columns[role] = pa.array([r[at] if at < len(r) else "" for r in rows], pa.string())
        return Block(columns, np.array(lines, np.int64), problems)

    def _is_comment(self, record: Record, layout: Layout) -> bool:
        """`# note` is a comment, and `#python` in a row of the right shape is a name."""
        if self.source.options.comments:
            return True
        fields = record.fields
        if len(fields) != layout.width and self.reads_as_remark(record):
            return True
        wordy = layout.numeric_names and not fields[-1][-1:].isdigit()
        if self.reads_as_remark(record) or wordy or len(fields) == 1 < layout.width:
            self.source.warn(
                f"{self.unit} {record.line} starts with {fields[0][:1]} and is skipped as a"
                " comment, like any others; if they are data, give --comments no",
                topic="comments",
            )
            return True
        return False

    def reads_as_remark(self, record: Record) -> bool:
        """Whether a marked row has a space after its marks, or nothing but marks."""
        rest = record.fields[0].lstrip("#%")
        if rest:
            return rest[0].isspace() or not rest.strip("-=*_")
        return self.separator in (SPACES, GAPS, "\t") or not any(record.fields[1:])

    def is_surely_comment(self, record: Record) -> bool:
        """Whether the row is a comment, whatever the layout."""
        return record.marked and (
            bool(self.source.options.comments) or self.reads_as_remark(record)
        )

    def misfit(self, record: Record, layout: Layout) -> str | None:
        """Why the row does not have the table's shape, if it does not."""
        count, needed = len(record.fields), max(layout.positions.values()) + 1
        if record.loose and (
            count != layout.width or {*record.loose} & {*layout.positions.values()}
        ):
            return 'text follows a closing quote; write a quote inside a name as ""'
        if count == layout.width:
            if record.marked and (layout.numeric_names or layout.nearly_numeric_names):
                cause = "this may be a comment or an edge; give --comments yes or --comments no"
                raise self.source.error(cause, record.line, self.unit)
            return None
        if record.marked and not layout.header:
            pass  # It would be a comment as the first line, so it is an edge nowhere.
        elif count > layout.width:
            if layout.ragged or not any(record.fields[layout.width :]):
                return None
        # Between runs of spaces, a missing field would shift the ones after it.
        elif count >= needed and (layout.ragged or self.separator not in (SPACES, GAPS)):
            return None
        cause = f"expected {layout.width} columns and found {count}"
        if record.marked:
            return f"{cause}; if it is a comment, give --comments yes"
        if count > layout.width and self.separator:
            lists = "" if layout.header else f", and {LISTS_REMEDY}"
            return f"{cause}; a name that holds the separator needs double quotes{lists}"
        if record.line == layout.first_line and not layout.header:
            return f"{cause}; if it is a title, give --skip-lines {record.line}"
        return cause


def shown(value: object) -> str:
    """A value from a file, quoted and short enough for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
