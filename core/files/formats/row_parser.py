"""Lines of delimited text into rows, where a quoted field may run over several lines."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from hushgraph.core.files.columns.blocks import Layout, Record
from hushgraph.core.files.columns.numbers import is_number
from hushgraph.core.files.sources.separators import UnclosedQuoteError, fields_of, split_row
from hushgraph.core.files.sources.text import Lines

if TYPE_CHECKING:
    from hushgraph.core.files.formats.delimited import DelimitedText

__all__ = ["RowParser", "check_quoted_lines"]

_MAX_LINES_IN_A_ROW = 200
_NumberedLines = list[tuple[int, str]]


class RowParser:
    """A row may span two runs of lines. `check` sees each row that has several lines."""

    def __init__(
        self, table: DelimitedText, check: Callable[[_NumberedLines], None] = lambda _: None
    ) -> None:
        self._table, self._check = table, check
        self._most_lines = 1 if table.source.options.multiline is False else _MAX_LINES_IN_A_ROW
        self._marks = () if table.source.options.comments is False else ("#", "%")
        self.waiting: _NumberedLines = []

    def feed(self, lines: Lines) -> Iterator[Record]:
        problems = dict(lines.problems)
        if not problems and not self.waiting and lines.data.isspace():
            return
        separator, skip = self._table.separator, self._table.skipped_lines
        for number, line in enumerate(lines.data.splitlines(keepends=True), lines.first):
            text = line.decode()
            if number <= skip:
                continue
            if number in problems:
                yield from self.finish()
                yield Record(number, [], problem=problems[number])
            elif self.waiting or '"' in text:
                yield from self._take(number, text)
            elif any(fields := split_row(text, separator)):
                yield Record(number, fields, fields[0].startswith(self._marks))

    def finish(self) -> Iterator[Record]:
        while self.waiting:
            yield from self._give_up("a quote is never closed")

    def _take(self, number: int, text: str) -> Iterator[Record]:
        self.waiting.append((number, text))
        if len(self.waiting) > self._most_lines:
            yield from self._give_up("a quote is never closed")
        elif len(self.waiting) == 1 or '"' in text:
            yield from self._try_row()

    def _try_row(self) -> Iterator[Record]:
        number, separator = self.waiting[0][0], self._table.separator
        row = "".join(text for _, text in self.waiting)
        marked = row.lstrip().startswith(self._marks)
        try:
            fields = split_row(row, separator)
        except ValueError as error:
            if marked and (
                row.lstrip().lstrip("#%")[:1].isspace() or self._table.source.options.comments
            ):
                self.waiting.clear()  # Quotes mean nothing in a comment.
            elif not isinstance(error, UnclosedQuoteError):
                yield from self._give_up(
                    str(error) if len(self.waiting) == 1 else "a quote is never closed"
                )
            return
        if len(self.waiting) > 1:
            self._check(self.waiting)
        self.waiting.clear()
        if any(fields):
            yield Record(number, fields, marked)

    def _give_up(self, cause: str) -> Iterator[Record]:
        """Only the first line is bad. The lines that seemed to continue it are read afresh."""
        (number, _), *rest = self.waiting
        self.waiting.clear()
        yield Record(number, [], problem=cause)
        for line in rest:
            yield from self._take(*line)


def check_quoted_lines(
    table: DelimitedText, lines: _NumberedLines, layout: Layout, roles: list[str]
) -> None:
    """Refuse a row of several lines that could as well be a stray quote and the rows after it."""
    if table.source.options.multiline:
        return

    def is_row(fields: list[str]) -> bool:
        if table.misfit(Record(0, fields), layout):
            return False
        cells = {role: fields[at] for role, at in layout.positions.items() if role in roles}
        return (
            all(cells.values())
            and is_number(cells.get("w", "1").strip())
            and any(map(str.isdigit, cells.get("t", "0")))
        )

    (first, opener), *rest = lines
    opens_a_row = is_row(fields_of(opener.replace('"', ""), table.separator))
    for index, (number, text) in enumerate(rest):
        fields = fields_of(text, table.separator) or fields_of(text + '"', table.separator)
        if not is_row(fields):
            continue
        # The end of a first name with a line break always leaves a whole row on its line.
        ends_first_field = fields[0].endswith('"') and not any('"' in t for _, t in rest[:index])
        if opens_a_row or not ends_first_field:
            raise table.source.error(
                f"a quote opens here and takes in line {number}, which looks like a row; give"
                " --multiline yes if it is one field, or --multiline no if the quote is a slip",
                first,
            )
        table.source.warn(
            f"the quote on line {first} runs on to line {number}; if it is a slip, give"
            " --multiline no",
            topic="multiline",
        )
