"""One JSON value on each line."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from ...base.arrays import Progress
from ..columns.blocks import Block, EdgeFormat, Record, Table, shown
from ..columns.name_lists import list_text
from ..columns.numbers import number_text
from ..columns.roles import ColumnChoice
from ..columns.rules import AttributeRoles
from ..sources.source import Source
from ..sources.text import Lines, read_lines

__all__ = ["JSON_ARRAY", "JSON_OBJECT", "JsonEdges", "JsonTable"]

JSON_OBJECT = re.compile(r'\s*\{\s*["}]')
JSON_ARRAY = re.compile(r'\s*\[\s*("|-?\d[^,\]]*,)')
_UNREADABLE = (msgspec.DecodeError, RecursionError)
_decode = msgspec.json.Decoder().decode
_SURROGATE = re.compile("[\ud800-\udfff]")
_Problems = list[tuple[int, str]]
# An event's kind (the key of its time, its roles and their types), its line, and its cells.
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
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        rules = AttributeRoles(self.source, self._choice, list(dict.fromkeys(roles)))

        def keys_of(value: Any) -> dict[str, str] | str:
            if type(value) is not dict:
                return "expected a JSON object"
            return rules.of(tuple(value), lambda: list(map(_example, value.values())))

        for lines in _json_lines(self.source, b"{", progress):
            numbers, values, problems = _decode_lines(self.source, lines)
            alike = len({type(value) is dict and tuple(value) for value in values}) == 1
            if alike and (block := _uniform_block(keys_of(values[0]), values, numbers)):
                block.problems = problems
                yield block
                continue
            rows: list[_Row] = []
            for line, value in zip(numbers, values, strict=True):
                rows += _rows(keys_of(value), value, line, self.source.options.split, problems)
            yield from _blocks_by_kind(rows, problems)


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
    if foreign and source.capped_unit and options.input_format != "jsonl":
        remedy = f"remove the lines that do not start with {opener.decode()}"
        remedy += ", or give --input-format jsonl" * (opener == b"{")
        raise source.unit_error("whether it is JSON Lines", remedy)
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
                values.append(_decode_leniently(row))
                numbers.append(number)
            except _UNREADABLE as error:
                problems.append((number, f"the line is not one JSON value ({error})"))
    return numbers, values, problems


def _decode_leniently(row: bytes) -> Any:
    """`NaN`, `1e999` or half a surrogate pair spoils one value, and not a whole packed record."""
    try:
        return _decode(row)
    except _UNREADABLE as error:
        try:
            return _without_surrogates(json.loads(row))
        except (ValueError, RecursionError):
            raise error from None


def _without_surrogates(value: Any) -> Any:
    if isinstance(value, dict):
        return {_without_surrogates(key) or "": _without_surrogates(v) for key, v in value.items()}
    if isinstance(value, list):
        return list(map(_without_surrogates, value))
    return None if isinstance(value, str) and _SURROGATE.search(value) else value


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
            elif role in ("u", "v", "by") and kinds == {int}:
                columns[role] = pa.array(cells, pa.int64()).cast(pa.string())
            elif role in ("w", "t") and kinds <= {int, float}:
                columns[role] = pa.array(np.array(cells, np.float64))
        if role not in columns:
            return None
    return Block(columns, np.array(numbers, np.int64), time_header=keys.get("t", ""))


def _rows(
    keys: dict[str, str] | str, value: Any, line: int, split: str | None, problems: _Problems
) -> Iterator[_Row]:
    """The events of one object. A bad event of a packed record costs no other its place."""
    if isinstance(keys, str):
        problems.append((line, keys))
        return
    cells = {role: value[key] for role, key in keys.items()}
    events: Iterable[Sequence[Any]] = [list(cells.values())]
    if isinstance(cells["v" if split == "u" else "u"], list):
        if (
            not all(isinstance(c, list) for c in cells.values())
            or len({*map(len, cells.values())}) > 1
        ):
            problems.append(
                (line, "the fields of a packed record must be arrays of the same length")
            )
            return
        events = zip(*cells.values(), strict=True)
    for event in events:
        try:
            row = {"w": 1.0} | {
                role: _measure(cell) if role in ("w", "t") else _name(cell, role, split)
                for role, cell in zip(keys, event, strict=True)
            }
        except ValueError as error:
            problems.append((line, str(error)))
        else:
            yield (keys.get("t", ""), tuple(row), *map(type, row.values())), line, [*row.values()]


def _name(cell: Any, role: str, split: str | None) -> str:
    if role == split and isinstance(cell, list):
        return list_text(_name(item, role, None) for item in cell)
    if cell is not None and type(cell) not in (str, int):
        thing = "an owner" if role == "by" else "a vertex"
        remedy = f"; see --split {role}" if isinstance(cell, list) and role != "by" else ""
        raise ValueError(
            f"{thing} must be a string or a whole number, not {shown(_text(cell))}{remedy}"
        )
    return _text(cell)


def _example(cell: Any) -> str:
    return "" if isinstance(cell, list | dict) else _text(cell)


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
    for (time_key, roles, *types), run in groupby(rows, key=itemgetter(0)):
        _, lines, cells = zip(*run, strict=True)
        earlier = []
        while waiting and waiting[-1][0] < lines[-1]:
            earlier.append(waiting.pop())
        columns = {
            role: pa.array(column, pa.string() if kind is str else pa.float64())
            for role, kind, column in zip(roles, types, zip(*cells, strict=True), strict=True)
        }
        yield Block(columns, np.array(lines, np.int64), earlier, time_key)
    yield Block.of_rows(["u", "v", "w", "t"], [], [], waiting)
