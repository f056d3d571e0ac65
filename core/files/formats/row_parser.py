"""Lines of delimited text into rows, where a quoted field may run over several lines."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..columns.blocks import Layout, Record, Table
from ..columns.numbers import could_be_measures
from ..sources.separators import UnclosedQuoteError, fields_of, split_row
from ..sources.source import Source
from ..sources.text import Lines

__all__ = ["RowParser", "check_quoted_lines"]

_MAX_LINES_IN_A_ROW = 200
_NumberedLines = list[tuple[int, str]]


class RowParser:
    """A row may span two runs of lines. `check` sees each row that has several lines."""

    def __init__(
        self, table: Table, skip: int, check: Callable[[_NumberedLines], None] = lambda _: None
    ) -> None:
        self._source, self._separator = table.source, str(table.separator)
        self._skip, self._check = skip, check
        self._most_lines = 1 if table.source.options.multiline is False else _MAX_LINES_IN_A_ROW
        self._marks = () if table.source.options.comments is False else ("#", "%")
        self.waiting: _NumberedLines = []

    def feed(self, lines: Lines) -> Iterator[Record]:
        problems = dict(lines.problems)
        if not problems and not self.waiting and lines.data.isspace():
            return
        separator, skip = self._separator, self._skip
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
            limit = f", or its field is longer than the limit of {self._most_lines} lines"
            yield from self._give_up("a quote is never closed" + limit * (self._most_lines > 1))
        elif len(self.waiting) == 1 or '"' in text:
            yield from self._try_row()

    def _try_row(self) -> Iterator[Record]:
        number, separator = self.waiting[0][0], self._separator
        row = "".join(text for _, text in self.waiting)
        marked = row.lstrip().startswith(self._marks)
        remark = marked and (
            row.lstrip().lstrip("#%")[:1].isspace() or self._source.options.comments
        )
        loose: list[int] = []
        try:
            fields = split_row(row, separator, loose if len(self.waiting) == 1 else None)
        except ValueError as error:
            if remark:
                self.waiting.clear()  # Quotes mean nothing in a comment.
            elif loose or not isinstance(error, UnclosedQuoteError):
                yield from self._give_up(
                    str(error) if len(self.waiting) == 1 else "a quote is never closed"
                )
            return
        if len(self.waiting) > 1:
            self._check(self.waiting)
        elif (
            self._source.private
            and self._most_lines > 1
            and not remark
            and _ends_a_quote(row, fields)
        ):
            # Under a stray quote this line would be the end of a name, so it is never an event.
            yield from self._give_up("a quote closes that never opened; see --multiline no")
            return
        self.waiting.clear()
        if any(fields):
            yield Record(number, fields, marked, loose=tuple(loose))

    def _give_up(self, cause: str) -> Iterator[Record]:
        """Only the first line is bad. The lines that seemed to continue it are read afresh."""
        (number, _), *rest = self.waiting
        self.waiting.clear()
        yield Record(number, [], problem=cause)
        for line in rest:
            yield from self._take(*line)


def _ends_a_quote(row: str, fields: list[str]) -> bool:
    return len(fields) > 1 and fields[0].endswith('"') and not row.lstrip().startswith('"')


def check_quoted_lines(
    table: Table, lines: _NumberedLines, layout: Layout, roles: list[str]
) -> None:
    """Refuse a row of several lines that could as well be a stray quote and the rows after it.

    `--multiline yes` vouches for the quotes, except where a private command could lose an event.
    """
    source, separator = table.source, str(table.separator)
    if source.options.multiline and not source.private:
        return

    def is_row(fields: list[str]) -> bool:
        if table.misfit(Record(0, fields), layout) or ("name" in roles and len(fields) == 1):
            return False
        cells = {role: fields[at] for role, at in layout.positions.items() if role in roles}
        return all(cells.values()) and could_be_measures(cells)

    (first, opener), *rest = lines
    if source.capped_unit and source.options.skip_bad and not source.options.multiline:
        # A stray quote of the unit's could close another's, and make a bad row good.
        remedy = "give --multiline yes if it is one field, or --multiline no if it is a slip"
        raise source.unit_error("where this quote ends", remedy, first)
    opens_a_row = is_row(fields_of(opener.replace('"', ""), separator))
    for index, (number, text) in enumerate(rest):
        fields = fields_of(text, separator) or fields_of(text + '"', separator)
        if not is_row(fields):
            if layout.guard and len(fields) != layout.width:
                layout.guard.check_width(Record(number, fields))
            continue
        # The end of a first name with a line break always leaves a whole row on its line.
        ends_first_field = _ends_a_quote(text, fields) and not any(
            '"' in t for _, t in rest[:index]
        )
        taken = f"a quote opens here and takes in line {number}, which looks like a row"
        if source.options.multiline:
            if not _ends_a_quote(text, fields) and _would_pass(source, fields, layout):
                raise source.error(
                    f"{taken}, and one row may not hide another; give --multiline no if the quote"
                    " is a slip, or else use Parquet or JSON Lines",
                    first,
                )
        elif opens_a_row or not ends_first_field:
            raise source.error(
                f"{taken}; give --multiline yes if it is one field, or --multiline no if the quote"
                " is a slip",
                first,
            )
        else:
            source.warn(
                f"the quote on line {first} runs on to line {number}; if it is a slip, give"
                " --multiline no",
                topic="multiline",
            )


def _would_pass(source: Source, fields: list[str], layout: Layout) -> bool:
    """Whether the command would go on past this line, were it outside the quotes."""
    reading, options = source.reading, source.options
    if options.skip_bad or options.split or reading is None or reading.unknown != "reject":
        return True
    ends = [fields[layout.positions[end]] for end in "uv"]
    return bool((reading.listed.positions(ends) >= 0).all())
