"""CSV and its relatives.

pyarrow reads each run of lines that is plainly regular, with one row on each line. Any other run
goes row by row through `split_row`, which defines the meaning and knows each row's line.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...base.arrays import Progress
from ..columns.blocks import Block, Layout, Record, Table
from ..sources.separators import (
    GAPS,
    NONE,
    PRECEDENCE,
    SEPARATOR_ROWS,
    SPACES,
    fields_of,
    find_separator,
    own_separator,
    rival_separators,
)
from ..sources.source import Source
from ..sources.text import Lines, count_lines, read_lines
from .json_lines import JSON_ARRAY, JSON_OBJECT
from .row_parser import RowParser, check_quoted_lines

__all__ = ["DelimitedText"]

_SAMPLE_BYTES = 1 << 16
_MAX_COLUMNS = 50_000
_FEW_LINES = 256
_HEADER_BYTES = 4096
_JSON_LINE = re.compile(f"{JSON_OBJECT.pattern}|{JSON_ARRAY.pattern}".encode())
_REMARK = re.compile(rb"\s*[#%]+(\s|$)")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# What `str.strip` takes off, for pyarrow and for its regular expressions.
_BLANKS = "".join(c for c in map(chr, range(0x3001)) if c.isspace())


class DelimitedText(Table):
    """Text with a separator. `opening` holds its first lines that are not blank or remarks."""

    separator: str

    def __init__(
        self,
        source: Source,
        *,
        separator: str | None = None,
        is_header: Callable[[list[str]], object] = lambda _: False,
    ) -> None:
        super().__init__(source)
        self.skipped_lines = source.options.skip_lines
        self.opening = [] if separator else self._read_opening()
        separator = separator or source.options.separator
        if self.opening and (hint := _EXCEL_HINT.fullmatch(self.opening[0][1])):
            self.skipped_lines = self.opening.pop(0)[0]
            separator = separator or (hint[1] if hint[1].isascii() else None)
        self._guessed = not separator
        separator = separator or self._infer_separator(is_header)
        if separator is None:
            raise source.error(
                "its columns could be separated in more than one way; give --separator comma,"
                " semicolon, tab, pipe, space, or gaps for two spaces or more"
            )
        self.separator = separator

    def records(self) -> Iterator[Record]:
        parser = RowParser(self, self.skipped_lines)
        for lines in read_lines(self.source, size=_SAMPLE_BYTES):
            yield from parser.feed(lines)
        yield from parser.finish()

    def blocks(
        self, layout: Layout, roles: list[str], progress: Progress | None = None
    ) -> Iterator[Block]:
        parser = RowParser(
            self, self.skipped_lines, lambda lines: check_quoted_lines(self, lines, layout, roles)
        )
        for lines in read_lines(self.source, progress=progress):
            yield from self._read_run(lines, parser, layout, roles, halvings=0)
        yield self.gather(parser.finish(), layout, roles)

    def require_own_cuts(self, header: Record | None) -> None:
        source = self.source
        for lines in read_lines(source):
            if header is None and self._is_plainly_cut(lines.data):
                continue
            for number, line in enumerate(lines.data.splitlines(), lines.first):
                if header and number > header.line:
                    return
                if (header and number < header.line) or self._is_unread(number, line):
                    continue
                if _JSON_LINE.match(line) and not source.options.input_format:
                    remedy = "give --input-format edge-list or --input-format jsonl"
                    raise source.unit_error("whether this is JSON Lines", remedy, number)
                if self._guessed and own_separator(line.decode()) not in (None, self.separator):
                    raise source.unit_error("where this row is cut", "give --separator", number)

    def _is_unread(self, number: int, line: bytes) -> bool:
        comments = self.source.options.comments
        comment = (
            line.lstrip()[:1] in b"#%" if comments else comments is None and _REMARK.match(line)
        )
        return number <= self.skipped_lines or bool(comment)

    def _is_plainly_cut(self, data: bytes) -> bool:
        """Whether these lines need no look one by one."""
        if (b"{" in data or b"[" in data) and _matches(data, r"(^|[\r\n])\s*[{\[]"):
            return False
        if not self._guessed:
            return True
        if self.separator not in PRECEDENCE:
            return False
        if any(mark.encode() in data for mark in PRECEDENCE[: PRECEDENCE.index(self.separator)]):
            return False
        if self.separator == SPACES:
            return True
        bare = re.sub(rb'"[^"\r\n]*+"', b'"', data) if b'"' in data else data
        return not _matches(bare, rf"(^|[\r\n])[^\r\n\x{ord(self.separator):02x}]+[\r\n]")

    def _read_run(
        self, lines: Lines, parser: RowParser, layout: Layout, roles: list[str], halvings: int
    ) -> Iterator[Block]:
        regular = lines.first >= layout.first_line and not lines.problems and not parser.waiting
        if regular and (block := self._read_regular(lines, layout, roles)):
            yield block
        elif halvings < 6 and (halves := _halve(lines, layout.first_line)):
            # A header or a stray line then slows only its own neighbourhood.
            for half in halves:
                yield from self._read_run(half, parser, layout, roles, halvings + 1)
        else:
            yield self.gather(parser.feed(lines), layout, roles)

    def _infer_separator(self, is_header: Callable[[list[str]], object]) -> str | None:
        """None also if the other rows would be cut differently but for one of them."""
        rows = [text for _, text in self.opening]
        separator = find_separator(rows[:SEPARATOR_ROWS], is_header)
        if separator is None or separator == NONE:
            return separator
        for index, rival in rival_separators(
            rows, separator, is_header, strict=self.source.private
        ):
            line = self.opening[index][0]
            if self.source.options.skip_bad or not self._cuts_alike(separator, rival, but=line):
                return None
        return separator

    def _cuts_alike(self, separator: str, rival: str, *, but: int) -> bool:
        return all(
            fields_of(line.decode(), separator) == fields_of(line.decode(), rival)
            for lines in read_lines(self.source)
            for number, line in enumerate(lines.data.splitlines(), lines.first)
            if self.skipped_lines < number != but and line.strip() and not _REMARK.match(line)
        )

    def _read_opening(self) -> list[tuple[int, str]]:
        opening: list[tuple[int, str]] = []
        size = 0
        for lines in read_lines(self.source, size=_SAMPLE_BYTES):
            if lines.data.isspace():
                continue
            for number, line in enumerate(lines.data.splitlines(), lines.first):
                if number > self.skipped_lines and line.strip() and not _REMARK.match(line):
                    self._check_columns(number, line)
                    opening.append((number, line.decode()))
                    size += min(len(line), _SAMPLE_BYTES)  # No one line cuts it short.
                if len(opening) > SEPARATOR_ROWS or size > 1 << 20:
                    return opening
        return opening

    def _check_columns(self, number: int, line: bytes) -> None:
        """Before any guess, each of which looks at every cell of the first rows."""
        if len(line) > _MAX_COLUMNS:
            bare, stated = re.sub(rb'"[^"]*+"', b"", line), self.source.options.separator
            counts = [bare.count(mark.encode()) + 1 for mark in stated or ",;|\t" if mark != " "]
            if (widest := max(counts, default=0)) == 1 or stated == SPACES:
                widest = len(bare.split())
            if widest > _MAX_COLUMNS:
                cause = f"{widest:,} columns are more than the limit of {_MAX_COLUMNS:,}"
                raise self.source.error(cause, number)

    def _read_regular(self, lines: Lines, layout: Layout, roles: list[str]) -> Block | None:
        data, separator = lines.data, self.separator
        if data.isspace():
            return Block.of_rows(roles, [], [], [])
        if separator in (NONE, GAPS) or _has_marked_line(data):
            return None
        if separator == SPACES:
            data = _single_spaced(data)
        if (quoted := b'"' in data) and not _has_plain_quotes(data, separator):
            return None
        positions = layout.positions | layout.optional
        roles = [role for role in roles if positions[role] < layout.width]
        wanted = [str(positions[role]) for role in roles]
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(
                    column_names=list(map(str, range(layout.width))),
                    use_threads=False,
                    block_size=len(data) + 1,
                ),
                csv.ParseOptions(delimiter=separator, quote_char=quoted and '"'),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        numbers = np.arange(lines.first, lines.first + lines.count)
        if len(table) != lines.count:
            filled = [bool(row.strip(b" \t")) for row in lines.data.splitlines()]
            numbers = numbers[np.array(filled)]
        columns = [column.chunk(0) for column in table.columns]
        if not data.isascii() or any(
            b in data for b in b" \t\v\f\x1c\x1d\x1e\x1f" if b != ord(separator)
        ):
            trimmed = [_trimmed(column) for column in columns]
            if separator == SPACES and not all(map(pa.Array.equals, columns, trimmed)):
                return None
            columns = trimmed
        # An empty name may belong to a row of nothing but separators, which is no fault.
        if len(numbers) != len(table) or not np.asarray(pc.binary_length(columns[0])).all():
            return None
        return Block(dict(zip(roles, columns, strict=True)), numbers)


def _halve(lines: Lines, first_line: int) -> tuple[Lines, Lines] | None:
    """Cut in the middle, or under the header if that is among the first lines."""
    data = lines.data
    above = data[:_HEADER_BYTES].splitlines(keepends=True)[: max(0, first_line - lines.first)]
    after = sum(map(len, above)) - 1 if above else len(data) // 2
    cut = data.find(b"\n" if b"\n" in data else b"\r", after) + 1
    if lines.count < _FEW_LINES or cut in (0, len(data)):
        return None
    count = count_lines(data[:cut])
    middle = lines.first + count
    return (
        Lines(data[:cut], lines.first, count, [p for p in lines.problems if p[0] < middle]),
        Lines(
            data[cut:], middle, lines.count - count, [p for p in lines.problems if p[0] >= middle]
        ),
    )


def _trimmed(column: pa.Array) -> pa.Array:
    """Trimming copies the text, so the ends of the cells are looked at first."""
    _, offsets, text = column.buffers()
    if not text:
        return column
    codes, bounds = np.frombuffer(text, np.int8), np.frombuffer(offsets, np.int32, len(column) + 1)
    # As signed bytes, both blanks and whatever is not ASCII are at most a space.
    if min(codes.take(ends, mode="clip").min() for ends in (bounds[:-1], bounds[1:] - 1)) > 32:
        return column
    return pc.utf8_trim(column, _BLANKS)


def _has_marked_line(data: bytes) -> bool:
    return (b"#" in data or b"%" in data) and _matches(data, rf"(^|[\r\n])[{_BLANKS}]*[#%]")


def _single_spaced(data: bytes) -> bytes:
    """One space between fields and none around them. Quotes are judged afterwards."""
    codes = np.frombuffer(data, np.uint8)
    blank = codes <= 32
    if not (blank[:1].any() or (blank[1:] & blank[:-1]).any()):
        return data.replace(b"\t", b" ")
    gap = (codes == 32) | (codes == 9)
    edge = gap | (codes == 10) | (codes == 13)
    spare = gap.copy()
    spare[:-1] &= edge[1:]
    if spare.any():
        return _single_spaced(codes[~spare].tobytes())
    gap[1:] &= edge[:-1]
    return (codes[~gap].tobytes() if gap.any() else data).replace(b"\t", b" ")


def _has_plain_quotes(data: bytes, separator: str) -> bool:
    """Whether quotes only wrap whole fields on one line, with nothing that trimming would take."""
    mark = rf"\x{ord(separator):02x}"
    inner = r'(?:[^" \t\r\n]|"")' if separator == SPACES else r'(?:[^"\r\n]|"")'
    solid = rf'(?:[^"{_BLANKS}]|"")'
    field = rf'"(?:{solid}(?:{inner}*{solid})?)?"|[^"{mark}\r\n]*'
    return _matches(data, rf"^(?:(?:{field})[{mark}\r\n])*$")


def _matches(data: bytes, pattern: str) -> bool:
    return bool(pc.match_substring_regex(pa.scalar(data, pa.string()), pattern).as_py())
