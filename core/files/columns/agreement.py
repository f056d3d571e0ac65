"""The check that the rows of one capped unit do not decide a table's layout.

A unit may have any number of rows, so no majority is proof. The layout must come from the options
or from a header that shows itself by its words. Whatever else was guessed is accepted only if no
row that could be an event would fare otherwise under another guess.
"""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice, takewhile

from ...base.errors import InputError
from ..sources.separators import SPACES
from .blocks import Layout, Record, Table
from .headers import MAX_TITLE_ROWS, commented_names, is_value
from .numbers import could_be_measures
from .roles import ColumnChoice, is_numbered, match_by_elimination, match_header
from .time_columns import says_milliseconds

__all__ = ["Agreement"]


class Agreement:
    """Refuses a doubtful header at once, and each doubtful row as `check` is shown it.

    `header` is the row that no data could keep from being the header, if there is one. A
    `konect` table has none, and its names may yet be changed.
    """

    def __init__(
        self,
        table: Table,
        layout: Layout,
        choice: ColumnChoice,
        roles: Collection[str],
        *,
        konect: bool = False,
    ) -> None:
        self._table, self._layout, self._choice, self._roles = table, layout, choice, roles
        self._options = table.source.options
        self._positions = choice.positions or {"u": 0, "v": 1}
        self._konect = konect
        may_have_header = not konect and self._options.header is not False
        self.header = self._sure_header() if may_have_header else None
        if self.header:
            # Spaces may cut a time in two, which moves the columns after it.
            self._width_moves_columns = table.separator == SPACES and "t" in layout.positions
            if layout.first_line != self.header.line + 1 or not layout.header:
                remedy = "give --header yes or --header no, and --skip-lines for any titles"
                raise self._refusal(self.header, "this is the header", remedy)
        else:
            self._width_moves_columns = may_have_header and self._has_commented_header()
            self._check_guessed_header()

    def check(self, record: Record) -> None:
        """Refuse a row that another guess could read, or leave out."""
        table, layout = self._table, self._layout
        if record.problem or table.is_surely_comment(record):
            return
        above = record.line < layout.first_line
        if table.unit == "row" and not (above or record.fields[0] or self._goes_by_header):
            remedy = "delete the cells left of the table, or give --columns u=NAME,v=NAME"
            raise self._refusal(record, "this row starts in the first column", remedy)
        if self.header and (above or not self._width_moves_columns):
            return
        if record.marked and not self.header:
            if self._could_be_event(record) and not (above and self._spells_header(record.fields)):
                remedy = "give --comments yes or --comments no"
                raise self._refusal(record, "this is a comment", remedy)
        elif above:
            if self._could_be_event(record):
                raise self._refusal(record, "this is data", "give --header or --skip-lines")
        elif len(record.fields) != layout.width:
            # Unless it is skipped, a row of the wrong shape stops the command anyway.
            fits = table.misfit(record, layout) is None
            if self._width_moves_columns if fits else self._options.skip_bad:
                self.check_width(record)

    def check_width(self, record: Record) -> None:
        """Refuse a row of another width than the table's, if that width is a guess."""
        guessed = not self._options.width and (self._width_moves_columns or not self.header)
        if guessed and self._could_be_event(record):
            doubt = f"this row should have {len(record.fields)} columns"
            raise self._refusal(record, doubt, "give --width")

    @property
    def _goes_by_header(self) -> bool:
        return self.header is not None and not self._choice.positions

    def _sure_header(self) -> Record | None:
        rows = (row for row in self._table.sample if row.fields and not row.marked)
        for row in islice(rows, MAX_TITLE_ROWS):
            if self._spells_header(row.fields):
                return row
        rows = (r for r in self._table.sample if not self._table.is_surely_comment(r))
        return next(rows, None) if self._options.header else None

    def _spells_header(self, names: list[str]) -> bool:
        """`user1,user2` does not: it is as likely to be an edge."""
        choice, worded = self._choice, not any(map(is_value, names))
        if (roles := match_header(names, choice.headers)) is None:
            roles = match_by_elimination(names) if worded and not choice.headers else None
            return roles is not None and len(roles.positions) > 2
        if len(roles.positions) > 2 or choice.headers:
            return True
        leading = choice.positions or max(roles.positions.values()) == 1
        return worded and not (leading and is_numbered(names[roles.positions["u"]]))

    def _has_commented_header(self) -> bool:
        """A comment names the columns if the rows have as many."""
        comments = takewhile(lambda row: row.marked, self._table.sample)
        return any(
            match_header(names, self._choice.headers)
            for comment in comments
            for names in commented_names(comment)
        )

    def _check_guessed_header(self) -> None:
        """The rows below must be read as they would be, were it a bad row."""
        layout = self._layout
        header = [
            row
            for row in self._table.sample
            if row.line == layout.first_line - 1 and row.fields == layout.header
        ]
        if not header or (header[0].marked and self._width_moves_columns):
            return
        time = layout.positions.get("t") if "t" in self._roles else None
        fields = header[0].fields
        timing = time is not None and (says_milliseconds(fields[time]) or time + 1 < layout.width)
        if timing or self._width_moves_columns or layout.positions != self._positions:
            raise self._refusal(header[0], "this is a header", "give --header yes or --header no")

    def _could_be_event(self, record: Record) -> bool:
        fields, positions = record.fields, self._positions
        if self._width_moves_columns:
            return len(fields) > 1
        if len(fields) <= max(positions.values()):
            return False
        cells = {role: fields[at] for role, at in positions.items() if role in self._roles}
        if not could_be_measures(cells):
            return False
        reading, ends = self._table.source.reading, [cells["u"], cells["v"]]
        assert reading is not None
        if reading.keeps_names or reading.listed.inferred or self._options.split or self._konect:
            return all(ends)
        return bool((reading.listed.positions(ends) >= 0).all())

    def _refusal(self, record: Record, doubt: str, remedy: str) -> InputError:
        return self._table.source.unit_error(
            f"whether {doubt}", remedy, record.line, self._table.unit
        )
