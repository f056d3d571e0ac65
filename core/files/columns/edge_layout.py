"""Which rows of a table are edges, and which column is which."""

from __future__ import annotations

from ...base.errors import InputError
from .blocks import LISTS_REMEDY, Layout, Table, shown
from .headers import Opening, is_blank_word, is_value
from .numbers import is_count
from .roles import (
    ColumnChoice,
    Roles,
    is_column_word,
    is_numbered,
    match_by_elimination,
    match_header,
    plain_name,
)
from .rules import review_roles

__all__ = ["find_layout"]


def find_layout(table: Table, choice: ColumnChoice) -> Layout:
    """Work the layout out from the first rows. Warns of each judgement, and refuses a toss-up."""
    return _LayoutFinder(table, choice).find()


class _LayoutFinder:
    def __init__(self, table: Table, choice: ColumnChoice) -> None:
        self._table, self._choice, self._source = table, choice, table.source
        self._ends = [choice.positions.get("u", 0), choice.positions.get("v", 1)]

    def find(self) -> Layout:
        if self._table.names is not None:
            layout = self._with_header(self._table.names, 1)
            layout.certain = True
            return layout
        opening = self._opening = Opening(self._table)
        index = self._known_header()
        if index is not None:
            recur = opening.recurs(index, self._ends)
            row = opening.take_header(index, sure=not recur or len(opening.rows[index].fields) > 2)
            layout = self._with_header(row.fields, row.line + 1)
            roles = self._match(row.fields)
            only_ends = roles is not None and len(roles.positions) == 2
            layout.doubtful_header = only_ends and not self._choice.headers
            layout.certain = index == 0 and not (
                only_ends and is_numbered(row.fields[self._ends[0]])
            )
            return layout
        index = self._unknown_header()
        if index is not None:
            row = opening.rows[index]
            layout = self._with_header(row.fields, row.line + 1)
            if self._source.private and self._choice.positions and not self._source.options.header:
                self._check_left_edge(0, "give --header yes")
            layout.doubtful_header = True
            opening.take_header(index, sure=False)
            if self._source.private and self._source.options.header is None:
                # It could be a bad row, so the others are read as they would be without it.
                opening.check_width(layout.first_line)
                layout.ragged = self._is_ragged(layout.width)
            return layout
        if names := opening.commented_header(self._match):
            opening.check_width(opening.first_line)
            return self._noting_names(self._with_header(names, opening.first_line))
        return self._noting_names(self._without_header())

    def _noting_names(self, layout: Layout) -> Layout:
        """Among numbers `#x` is out of place, and among words it is a name."""
        numbered, others = self._opening.count_named_rows(self._ends)
        layout.numeric_names = numbered > 0 and others == 0
        layout.nearly_numeric_names = numbered > 0 and others == 1
        return layout

    def _match(self, names: list[str]) -> Roles | None:
        return match_header(names, self._choice.headers)

    def _known_header(self) -> int | None:
        """The row with names that are recognised or were asked for."""
        opening = self._opening
        for index, row in opening.candidates():
            roles = self._match(row.fields)
            if roles is None or self._is_title_of_header(index):
                continue
            ends = [roles.positions["u"], roles.positions["v"]]
            # `--header yes` vouches for the first row, and not for an edge `node1,node2` below it.
            stated = self._source.options.header and not (
                index and is_numbered(row.fields[ends[0]])
            )
            plainly = len(roles.positions) > 2 or self._choice.headers or stated
            if not plainly and any(map(is_value, row.fields)):
                continue
            if not plainly and opening.continues_series(index, ends[0]):
                if index == 0 and not opening.recurs(index, ends):
                    self._warn_of_possible_header()
                continue
            above = [i for i in range(index) if self._could_be_edge(i, index, ends)]
            if above and not plainly and (opening.recurs(index, ends) or len(above) > 4):
                continue
            if not (self._source.options.header or self._read_as_titles(above, ends)):
                raise self._error(
                    f"this looks like a header, but what is above it looks like edges; give"
                    f" --skip-lines {row.line - 1} or --header no",
                    row.line,
                )
            self._ends = ends
            return index
        return None

    def _is_title_of_header(self, index: int) -> bool:
        """A title such as `Calls from staff to pupils` has a header's words but not its width."""
        rows, width = self._opening.rows, self._opening.width
        return len(rows[index].fields) != width and any(
            len(row.fields) == width and self._match(row.fields)
            for row in rows[index + 1 : index + 6]
        )

    def _read_as_titles(self, rows: list[int], ends: list[int]) -> bool:
        """`Contacts, May` has the shape of an edge, but its words are names nowhere else."""
        opening = self._opening
        words = [[opening.rows[index].fields[end] for end in ends] for index in rows]
        return len(rows) <= 3 and not any(
            opening.recurs(index, ends) or is_value(pair[0]) or len(pair[0]) < 3
            for index, pair in zip(rows, words, strict=True)
        )

    def _could_be_edge(self, index: int, header: int, ends: list[int]) -> bool:
        row = self._opening.rows[index]
        width = len(self._opening.rows[header].fields)
        return (
            len(row.fields) == width
            and not row.marked
            and all(row.fields[position] for position in ends)
            and (all(row.fields) or any(map(is_value, row.fields)))
            and not self._opening.stands_out(index, below=header)
        )

    def _unknown_header(self) -> int | None:
        """A first row that is unlike the rows under it."""
        opening = self._opening
        index = opening.first_full_row
        if index is None or self._source.options.header:
            return index
        if any(map(is_value, (f for row in opening.rows[: index + 1] for f in row.fields[:2]))):
            return None
        fields = opening.rows[index].fields
        if any(map(is_value, fields)):
            return None
        names = [fields[position] for position in self._ends if position < len(fields)]
        wordy = all(map(is_column_word, names)) and not opening.continues_series(index, 0)
        if not (wordy or opening.stands_out(index)):
            return None
        if opening.recurs(index, self._ends):
            self._warn_of_possible_header()
            return None
        return index

    def _with_header(self, names: list[str], first_line: int) -> Layout:
        if self._choice.positions:
            self._check_width(len(names), first_line - 1)
            if self._source.private and self._table.names is None:
                self._check_left_edge(first_line, "give --columns u=NAME,v=NAME")
            return Layout(self._choice.positions, len(names), first_line, names)
        roles = self._match(names) or (
            None if self._choice.headers else match_by_elimination(names)
        )
        if roles is None:
            matrix = ", or --input-format matrix"
            missing = [
                n
                for n in self._choice.headers.values()
                if n and plain_name(n) not in map(plain_name, names)
            ]
            raise self._error(
                f"the header {shown(','.join(names))} has no column {shown(missing[0])}"
                if missing
                else f"the header {shown(','.join(names))} does not show which columns are the two"
                f" vertices; give --columns u=NAME,v=NAME{'' if any(names[:1]) else matrix}",
                None if self._table.names else max(1, first_line - 1),
            )
        rows = [
            row.fields for row in self._table.sample if row.line >= first_line and not row.marked
        ]
        review_roles(self._source, self._choice, names, roles, rows[:20])
        return Layout(roles.positions, len(names), first_line, names, roles.rivals)

    def _without_header(self) -> Layout:
        opening, choice = self._opening, self._choice
        if not opening.rows:
            for record in self._table.sample:
                if record.problem:
                    raise self._error(record.problem, record.line)
            raise self._error("it holds no rows", None)
        first = opening.rows[0]
        if choice.headers:
            wanted = " and ".join(shown(name) for name in choice.headers.values() if name)
            raise self._error(
                f"found no header with {wanted or 'u and v'}; the first row is"
                f" {shown(','.join(first.fields))}",
                first.line,
            )
        width = opening.width
        opening.check_width(opening.first_line)
        self._check_left_edge(0, "add a header")
        opening.warn_of_comments_like_rows()
        # Without --skip-bad this only decides which line the error names.
        lenient = self._source.options.skip_bad or self._source.options.width
        if not (choice.positions or lenient) and len(first.fields) == 2 < width and first.fields[1]:
            width = 2 if any(map(is_value, first.fields)) else width
        self._check_width(width, first.line)
        if not choice.positions:
            self._check_extra_columns(width)
        if opening.first_full_row == 0 and (self._first_row_is_alone() or self._first_row_counts()):
            self._warn_of_possible_header()
        positions = choice.positions or {"u": 0, "v": 1}
        return Layout(positions, width, opening.first_line, ragged=self._is_ragged(width))

    def _is_ragged(self, width: int) -> bool:
        return width > max(self._choice.positions.values(), default=width) + 1

    def _check_left_edge(self, first_line: int, remedy: str) -> None:
        """A sheet starts at its first used column, which one stray cell would move.

        A skipped line settles it if it has a cell there, and so does a row above `first_line`.
        """
        opening, table = self._opening, self._table
        above = (row for row in table.sample if row.line < first_line)
        if table.unit != "row" or table.anchored or any(row.fields[0] for row in above):
            return
        if len(opening.column(0)) <= 1 < len(opening.rows):
            raise self._error(f"a stray cell is left of the table; delete it or {remedy}", None)

    def _check_width(self, width: int, line: int) -> None:
        needed = max(self._choice.positions.values(), default=1) + 1
        if width < needed:
            asker = "--columns names" if self._choice.positions else "an edge needs"
            hint = "; if they are not told apart, give --separator" if self._table.separator else ""
            raise self._error(f"{asker} {needed} columns, and this has {width}{hint}", line or None)

    def _check_extra_columns(self, width: int) -> None:
        opening = self._opening
        extra = [position for position in range(2, min(width, 100)) if opening.column(position)]
        if not extra:
            return
        if any(text.startswith("{'") for text in opening.column(2)):
            raise self._error(
                "NetworkX's attributes in braces are not read; write the file with"
                " write_weighted_edgelist, or give --columns u,v to ignore them",
                opening.rows[0].line,
            )
        textual = not any(is_value(text) for i in extra for text in opening.column(i))
        alike = opening.holds_values(0) == opening.holds_values(1)
        if textual and alike and (self._table.separator != " " or opening.holds_values(0)):
            self._source.warn(
                f"it has no header, so only its first two columns are read; {LISTS_REMEDY}"
            )
            return
        raise self._error(
            f"there are {width} columns and no header, so the third could be a weight or a time;"
            " give --columns, such as u,v,w or u,v,t or t,u,v, with _ to skip one;"
            f" {LISTS_REMEDY}",
            opening.rows[0].line,
        )

    def _first_row_is_alone(self) -> bool:
        """Whether it is all words, and its names are seen in no other row."""
        opening = self._opening
        fields = opening.rows[0].fields
        return (
            len(opening.rows) > 1
            and not any(map(is_value, fields))
            and not all(map(is_blank_word, fields))
            and not opening.recurs(0, self._ends)
        )

    def _first_row_counts(self) -> bool:
        """Whether it is `0,1,2` over words, which is how pandas heads columns without names."""
        fields = self._opening.rows[0].fields
        return (
            len(self._opening.rows) > 1
            and all(map(is_count, fields))
            and [int(field) - int(fields[0]) for field in fields] == list(range(len(fields)))
            and not all(self._opening.holds_values(end, 0) for end in self._ends)
        )

    def _warn_of_possible_header(self) -> None:
        if self._source.options.header is None:
            first = self._opening.rows[0]
            self._source.warn(
                f"{self._table.unit} {first.line}, {shown(', '.join(first.fields))}, is read as an"
                " edge; if it is a header, give --header yes",
                topic="header",
            )

    def _error(self, cause: str, line: int | None) -> InputError:
        return self._source.error(cause, line, self._table.unit)
