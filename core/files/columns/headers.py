"""Telling a table's comments, titles and header from its data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from .blocks import Record, Table, shown
from .numbers import is_number
from .roles import plain_name
from .time_columns import is_date

__all__ = ["MAX_TITLE_ROWS", "Opening", "commented_names", "is_blank_word", "is_value"]

MAX_TITLE_ROWS = 30
_LIST_OF_COLUMNS = re.compile(r"^(fields$|(fields|columns|format):\s*)", re.IGNORECASE)
_NO_HEADERS = ("", "na", "n/a", "null", "none")


@lru_cache(maxsize=1 << 13)
def _is_short_value(text: str) -> bool:
    return is_number(text) or is_date(text)


def is_value(text: str) -> bool:
    """Whether the text is a number or a date, which no header is made of."""
    return len(text) < 400 and _is_short_value(text)


def is_blank_word(text: str) -> bool:
    """Whether the text is `NA` or the like, which may be a name but is no header."""
    return text.lower() in _NO_HEADERS


def commented_names(comment: Record) -> Iterator[list[str]]:
    """Each way in which a comment could be a list of column names."""
    fields = [comment.fields[0].lstrip("#% "), *comment.fields[1:]]
    first = 1 if fields[1:] and not fields[0] else 0
    fields[first] = _LIST_OF_COLUMNS.sub("", fields[first])
    for names in (fields, [f for f in fields if f], " ".join(fields).split()):
        if not any(map(is_value, names)):
            yield names


class Opening:
    """The first rows of a table: `comments`, then `rows`, which may begin with a header."""

    def __init__(self, table: Table) -> None:
        self.table = table
        sample = table.sample
        plain = [record for record in sample if record.fields and not record.marked]
        widths = Counter(len(record.fields) for record in plain or sample if record.fields)
        # The later rows win a tie against a title, and the first row against a short one.
        usual = max(widths, key=lambda width: (widths[width], width > 1), default=0)
        self.width = table.source.options.width or usual
        start = next((i for i, row in enumerate(sample) if not self._is_comment(row)), len(sample))
        self.comments = sample[:start]
        self.rows = [row for row in sample[start:] if row.fields and not self._is_comment(row)]
        ends = [record.line + 1 for record in self.comments]
        self.first_line = sample[start].line if start < len(sample) else max(ends, default=1)
        self._drop_title()

    def _is_comment(self, record: Record) -> bool:
        return record.marked and (
            self.table.is_surely_comment(record) or len(record.fields) != self.width
        )

    def candidates(self) -> Iterator[tuple[int, Record]]:
        """The rows that could be a header with nothing but titles above."""
        if self.table.source.options.header is not False:
            yield from enumerate(self.rows[:MAX_TITLE_ROWS])

    def commented_header(self, accepts: Callable[[list[str]], object]) -> list[str] | None:
        """Column names in a comment above the data, as in `# FromNodeId ToNodeId`."""
        if self.table.source.options.header is False:
            return None
        for record in reversed(self.comments):
            for names in commented_names(record):
                if self.width in (0, len(names)) and accepts(names):
                    return names
        return None

    def column(self, position: int, below: int = -1) -> list[str]:
        """The sampled values of a column that are not empty, under row `below`."""
        rows = self.rows[below + 1 :]
        return [r.fields[position] for r in rows if position < len(r.fields) and r.fields[position]]

    def holds_values(self, position: int, below: int = -1) -> bool:
        """Whether a column is numbers or dates, but for the odd bad row."""
        values = self.column(position, below)[:200]
        return sum(map(is_value, values)) > 0.7 * len(values)

    def holds_only_numbers(self, positions: Sequence[int]) -> bool:
        """Whether every sampled name is a number, so that `#x` would be out of place."""
        numbered, others = self.count_named_rows(positions)
        return numbered > 0 and others == 0

    def count_named_rows(self, positions: Sequence[int]) -> tuple[int, int]:
        """How many sampled rows have only numbers as names, and how many have others."""
        names = [
            [f for i in positions for f in r.fields[i : i + 1]] for r in self.rows if not r.marked
        ]
        numbered = sum(all(map(is_number, some)) for some in names)
        return numbered, len(names) - numbered

    def check_width(self, first_line: int, chosen: int | None = None) -> None:
        """If width decides which rows are skipped or are comments, see that no row could tip it."""
        source, sample = self.table.source, self.table.sample
        shaped = self._marked_like_rows(sample[: len(self.comments) + 1])
        if source.options.width or not (source.options.skip_bad or shaped):
            return
        rows = [row for row in sample if row.line >= first_line and not row.marked]
        widths = Counter(len(row.fields) for row in rows)
        count = widths.pop(chosen or self.width, 0)
        # In a long file, a new row also pushes another out of the sample.
        lead = 1 if len(rows) < 100 else 2
        if any(count - rival < (lead if width > 1 else 0) for width, rival in widths.items()):
            raise source.error(
                "its rows do not agree on the number of columns; give --width, and --separator if"
                " they are cut in the wrong places"
            )

    def warn_of_comments_like_rows(self) -> None:
        """One row is too little to show that the lines above it, of another width, are not rows."""
        if len(self.rows) <= 1 and (marked := self._marked_like_rows(self.comments)):
            self.table.source.warn(
                f"{self.table.unit} {marked[0].line} is skipped as a comment; if it is data, give"
                " --comments no",
                topic="comments",
            )

    def _marked_like_rows(self, records: list[Record]) -> list[Record]:
        if self.table.source.options.comments:
            return []
        marked = [row for row in records if row.marked and len(row.fields) > 1]
        return [row for row in marked if not self.table.reads_as_remark(row)]

    def stands_out(self, index: int, below: int | None = None) -> list[int]:
        """The columns of numbers or dates in which this row has a word."""
        return [
            position
            for position, text in enumerate(self.rows[index].fields[:100])
            if not is_blank_word(text)
            and not is_value(text)
            and self.holds_values(position, index if below is None else below)
        ]

    def recurs(self, index: int, positions: Sequence[int]) -> bool:
        """Whether a name in this row is also a name in another."""
        fields = self.rows[index].fields
        own = {fields[position] for position in positions if position < len(fields)}
        return any(
            row.fields[position] in own
            for row in self.rows
            if row.fields != fields
            for position in positions
            if position < len(row.fields)
        )

    def continues_series(self, index: int, position: int) -> bool:
        """Whether a name such as `node1` or `User A` is followed by others of its kind."""
        name = plain_name(self.rows[index].fields[position])
        if len(name) < 3 or name[-1] not in "12ab":
            return False
        others = [plain_name(text) for text in self.column(position, index)]
        return 2 * sum(other.startswith(name[:-1]) for other in others) > len(others)

    def take_header(self, index: int, *, sure: bool, remedy: str = "give --header no") -> Record:
        """Say what is being left out of the data, unless it is plainly a header."""
        header, source, unit = self.rows[index], self.table.source, self.table.unit
        titles = [r for r in self.table.sample if r.line < header.line and not r.marked]
        if titles:
            source.warn(
                f"skipped the title above the header, from {unit} {titles[0].line}:"
                f" {shown(' '.join(titles[0].fields).strip())}",
                topic="title",
            )
        if not sure and source.options.header is None:
            source.warn(
                f"{unit} {header.line}, {shown(', '.join(header.fields))}, is taken as a header;"
                f" if it is data, {remedy}"
            )
        return header

    def _drop_title(self) -> None:
        """A lone cell of words, with an empty row between it and a wider table, is a title."""
        index = self.first_full_row
        if index != 1 or self.rows[1].line == self.rows[0].line + 1:
            return
        title, below = self.rows[:2]
        words = [field for field in title.fields if field]
        if len(words) == 1 and " " in words[0] and not is_value(words[0]):
            self.table.source.warn(
                f"skipped the title on {self.table.unit} {title.line}: {shown(words[0])}",
                topic="title",
            )
            self.rows, self.first_line = self.rows[1:], below.line

    @property
    def first_full_row(self) -> int | None:
        """The first row that is as wide as the table and is not a lone title."""
        for index, row in self.candidates():
            filled = sum(map(bool, row.fields))
            if len(row.fields) == self.width and filled >= min(2, self.width):
                return index
        return None
