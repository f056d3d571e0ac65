"""One JSON value on each line."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from hushgraph.core.base.arrays import Progress
from hushgraph.core.files.columns.blocks import Block, EdgeFormat, Record, Table, shown
from hushgraph.core.files.columns.numbers import number_text
from hushgraph.core.files.columns.roles import ColumnChoice, match_header
from hushgraph.core.files.sources.source import Source
from hushgraph.core.files.sources.text import Lines, read_lines

__all__ = ["JsonEdges", "JsonTable"]

_UNREADABLE = (msgspec.DecodeError, RecursionError)
_decode = msgspec.json.Decoder().decode
_Problems = list[tuple[int, str]]
# An event's kind (the key of its time, and its cells' types), its line, and `u, v, w` and any `t`.
_Row = tuple[tuple[Any, ...], int, list[float | str]]


class JsonTable(Table):
    """Lines of arrays, or of objects with the keys of the first, as rows."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        for lines in read_lines(source):
            if values := _decode_lines(source, lines)[1]:
                self.names = list(values[0]) if isinstance(values[0], dict) else None
                break

    def records(self) -> Iterator[Record]:
        decimal = self.source.options.decimal
        for lines in _json_lines(self.source, b"{" if self.names else b"["):
            numbers, values, problems = _decode_lines(self.source, lines)
            records = [Record(line, [], problem=cause) for line, cause in problems]
            for line, value in zip(numbers, values, strict=True):
                if isinstance(value, dict) and self.names:
                    value = [value.get(name) for name in self.names]
                cells = value if isinstance(value, list) else [value]
                if any(isinstance(cell, list | dict) for cell in cells):
                    records.append(Record(line, [], problem="expected a flat row of values"))
                else:
                    records.append(Record(line, [_text(cell, decimal) for cell in cells]))
            yield from sorted(records, key=itemgetter(0))


class JsonEdges(EdgeFormat):
    """Objects as Kafka's input takes them, packed ones too, under any recognised keys."""

    rows_vary = True

    def __init__(self, source: Source, choice: ColumnChoice) -> None:
        super().__init__(source)
        self._choice = choice

    def blocks(
        self, *, times: bool, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        for lines in _json_lines(self.source, b"{", progress):
            numbers, values, problems = _decode_lines(self.source, lines)
            shapes = [tuple(value) if type(value) is dict else None for value in values]
            keys = {shape: self._keys(shape, times) for shape in set(shapes)}
            if len(keys) == 1 and (block := _uniform_block(keys[shapes[0]], values, numbers)):
                block.problems = problems
                yield block
                continue
            rows: list[_Row] = []
            for line, value, shape in zip(numbers, values, shapes, strict=True):
                try:
                    rows += _rows(keys[shape], value, line)
                except ValueError as error:
                    problems.append((line, str(error)))
            yield from _blocks_by_kind(rows, problems)

    def _keys(self, shape: tuple[str, ...] | None, times: bool) -> dict[str, str] | str:
        """The key of each role in objects with these keys, or why they are not events."""
        if shape is None:
            return "expected a JSON object"
        if self._choice.positions:
            positions, rivals = self._choice.positions, {}
            if max(positions.values()) >= len(shape):
                return "the object has fewer fields than --columns names"
        elif roles := match_header(shape, self._choice.headers):
            positions, rivals = roles.positions, roles.rivals
            if roles.guessed_weight:
                self.source.warn(
                    f"the field {shown(shape[positions['w']])} is read as the weight;"
                    " --columns w= ignores it"
                )
        else:
            wanted = {"u": "u", "v": "v"} | self._choice.headers
            return (
                f"expected the fields {', '.join(filter(None, wanted.values()))} and found"
                f" {shown(', '.join(shape))}; --columns u=NAME,v=NAME names others"
            )
        keys = {r: shape[positions[r]] for r in ("uvwt" if times else "uvw") if r in positions}
        for role in rivals.keys() & keys.keys():
            return f"{rivals[role]} could each be {role}; choose with --columns {role}=NAME"
        return keys


def _json_lines(source: Source, opener: bytes, progress: Progress | None = None) -> Iterator[Lines]:
    """The file, which is refused if one line could decide between JSON and delimited text."""
    native, foreign, options = 0, 0, source.options
    unread = (b"", b"#", b"%") if options.comments else (b"",)
    for lines in read_lines(source, progress=progress):
        if options.skip_bad:
            rows = lines.data.splitlines()[max(0, options.skip_lines + 1 - lines.first) :]
            starts = Counter(row.lstrip()[:1] for row in rows)
            native += starts.pop(opener, 0)
            foreign += starts.total() - sum(starts[mark] for mark in unread)
        yield lines
    if foreign >= max(1, native):
        raise source.error(
            f"it looks like JSON Lines, but at least half of its lines do not start with"
            f" {opener.decode()}; remove them, or give --skip-lines if they come first"
        )


def _decode_lines(source: Source, lines: Lines) -> tuple[Sequence[int], list[Any], _Problems]:
    rows, skip = lines.data.splitlines(), source.options.skip_lines
    problems = [problem for problem in lines.problems if problem[0] > skip]
    if lines.first > skip:
        with suppress(*_UNREADABLE):
            return range(lines.first, lines.first + len(rows)), list(map(_decode, rows)), problems
    numbers, values = [], []
    for number, row in enumerate(rows, lines.first):
        if number > skip and row.strip() and not (source.options.comments and row[:1] in b"#%"):
            try:
                values.append(_decode(row))
                numbers.append(number)
            except _UNREADABLE as error:
                problems.append((number, f"the line is not one JSON value ({error})"))
    return numbers, values, problems


def _uniform_block(
    keys: dict[str, str] | str, values: list[Any], numbers: Sequence[int]
) -> Block | None:
    """The quick way, which needs each field to keep to one type."""
    if isinstance(keys, str):
        return None
    columns = {}
    for role, key in keys.items():
        cells = list(map(itemgetter(key), values))
        kinds = set(map(type, cells))
        with suppress(OverflowError):
            if kinds == {str}:
                columns[role] = pa.array(cells, pa.string())
            elif role in "uv" and kinds == {int}:
                columns[role] = pa.array(cells, pa.int64()).cast(pa.string())
            elif role in "wt" and kinds <= {int, float}:
                columns[role] = pa.array(np.array(cells, np.float64))
        if role not in columns:
            return None
    return Block(columns, np.array(numbers, np.int64), time_header=keys.get("t", ""))


def _rows(keys: dict[str, str] | str, value: Any, line: int) -> list[_Row]:
    """The events of one object."""
    if isinstance(keys, str):
        raise ValueError(keys)
    cells = [value[keys["u"]], value[keys["v"]], value[keys["w"]] if "w" in keys else 1]
    cells += [value[keys["t"]]] if "t" in keys else []
    if not isinstance(cells[0], list):
        return [_row(cells, keys, line)]
    count = len(cells[0])
    cells[2] = cells[2] if "w" in keys else [1] * count
    if not all(isinstance(cell, list) and len(cell) == count for cell in cells):
        raise ValueError("the fields of a packed record must be arrays of the same length")
    return [_row(row, keys, line) for row in zip(*cells, strict=True)]


def _row(cells: Sequence[Any], keys: dict[str, str], line: int) -> _Row:
    for name in cells[:2]:
        if name is not None and type(name) not in (str, int):
            raise ValueError(
                f"a vertex must be a string or a whole number, not {shown(_text(name))}"
            )
    row = [_text(cells[0]), _text(cells[1]), *map(_measure, cells[2:])]
    return (keys.get("t", ""), *map(type, row)), line, row


def _measure(cell: Any) -> float | str:
    """A JSON number stays a number, so that no decimal mark applies to it."""
    if type(cell) in (int, float):
        with suppress(OverflowError):
            return float(cell)
    return _text(cell)


def _text(cell: Any, decimal: str | None = None) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, float):
        return number_text(cell, decimal)
    return msgspec.json.encode(cell).decode()


def _blocks_by_kind(rows: list[_Row], problems: _Problems) -> Iterator[Block]:
    """A block for each run of events of one kind, each with the problems before it."""
    waiting = sorted(problems, reverse=True)
    for (time_key, *types), run in groupby(rows, key=itemgetter(0)):
        _, lines, cells = zip(*run, strict=True)
        earlier = []
        while waiting and waiting[-1][0] < lines[-1]:
            earlier.append(waiting.pop())
        columns = {
            role: pa.array(column, pa.string() if kind is str else pa.float64())
            for role, kind, column in zip("uvwt", types, zip(*cells, strict=True), strict=False)
        }
        yield Block(columns, np.array(lines, np.int64), earlier, time_key)
    yield Block.of_rows("uvwt", [], [], waiting)
