"""Columns of times as Unix seconds, without guessing what a file leaves open."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hushgraph.core.arrays import Floats, Ints
from hushgraph.core.files.columns import plain_name
from hushgraph.core.files.dates import clock_seconds, date_readings, split_clock
from hushgraph.core.files.numbers import NumberReader, is_number, map_distinct
from hushgraph.core.files.records import Cells, EdgeFormat, shown
from hushgraph.core.files.times import EARLIEST, LATEST, parse_iso, unix_seconds

__all__ = ["TimeReader", "is_date"]

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EXCEL_EPOCH_DAYS = 25_569
_COMPACT_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?"
)


def is_date(text: str) -> bool:
    """Whether the text is a date, in any order."""
    return len(text) < 60 and bool(date_readings(split_clock(text)[0]))


class TimeReader:
    """Reads one column, block by block. `scan` goes over all of it, to settle day and month."""

    def __init__(self, rows: EdgeFormat, scan: Callable[[], Iterator[Cells]]) -> None:
        self._rows, self._scan = rows, scan
        self._options = rows.source.options
        self._numbers = NumberReader(rows.source, rows.separator, lambda: map(_numeric, scan()))
        self._unit = self._options.time_unit
        self._unit_is_stated = self._unit is not None

    def read(self, column: Any, lines: Ints) -> Floats:
        """Unix seconds, with NaN for whatever is not a time."""
        seconds = self._convert(column, lines) if len(column) else np.empty(0)
        return np.where((seconds >= EARLIEST) & (seconds < LATEST), seconds, math.nan)

    def explain(self, value: object) -> str:
        """Why this value did not give a time."""
        text = "" if value is None else str(value).strip()
        if not text:
            return "the time is missing"
        day, clock = split_clock(text)
        if self._options.time_format:
            cause = f"does not match --time-format {self._options.time_format}"
        elif math.isfinite(self._numbers.parse(text)):
            unit = _UNIT_NAMES.get(self._unit or "s", "days")
            cause = f"is out of range for a file with times in {unit}; see --time-unit"
        elif is_number(text):
            cause = "is not a number of seconds"
        elif is_date(day) and clock_seconds(clock) is not None:
            cause = f"does not fit the file's date order, {self._order}; see --date-order"
        else:
            cause = "is not a Unix time, ISO 8601 or a known form of date; see --time-format"
        return f"the time {shown(text)} {cause}"

    def _convert(self, column: Any, lines: Ints) -> Floats:
        if pa.types.is_date(column.type) or pa.types.is_timestamp(column.type):
            return _stamp_seconds(column)
        if self._options.time_format:
            return map_distinct(column.cast(pa.string()), self._by_format)
        if not pa.types.is_string(column.type):
            return self._scale(self._numbers.read(column), lines)
        if is_number(column[0].as_py() or "") and is_number(column[-1].as_py() or ""):
            numbers = self._numbers.read(column)
            if not np.isnan(numbers).any():
                return self._scale(numbers, lines)
        for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
            with suppress(pa.ArrowInvalid):
                column[:8].cast(kind)  # Failing on a whole column is slow.
                return _stamp_seconds(column.cast(kind))
        seconds = map_distinct(column, self._by_look)
        if len(rest := np.flatnonzero(np.isnan(seconds))):
            seconds[rest] = self._scale(self._numbers.read(column.take(rest)), lines[rest])
        return seconds

    def _by_format(self, text: str) -> float:
        try:
            return unix_seconds(datetime.strptime(text, str(self._options.time_format)))
        except (ValueError, re.error):
            return math.nan

    def _by_look(self, text: str) -> float:
        day, clock = split_clock(text)
        readings = date_readings(day, self._options.date_order == "ymd")
        if not readings or (since_midnight := clock_seconds(clock)) is None:
            seconds = None if is_number(text) else parse_iso(text.strip())
            return math.nan if seconds is None else seconds
        return readings.get("any" if "any" in readings else self._order, math.nan) + since_midnight

    @cached_property
    def _order(self) -> str:
        """The order of day and month, from the first dates that leave only one."""
        if self._options.date_order:
            return self._options.date_order
        possible = {"dmy", "mdy", "ymd"}
        unclear: tuple[int, str] | None = None
        for column, lines in self._scan():
            for line, text in zip(lines.tolist(), column.to_pylist(), strict=True):
                readings = date_readings(split_clock(text or "")[0])
                possible = possible & readings.keys() or possible
                if len(possible) == 1:
                    return possible.pop()
                if unclear is None and len(set(readings.values())) > 1:
                    unclear = line, text
        if unclear is None:
            return min(possible)
        choices = " or ".join(f"--date-order {order}" for order in sorted(possible))
        cause = f"no date in the file shows which is the day in {shown(unclear[1])}; give {choices}"
        raise self._rows.source.error(cause, unclear[0], self._rows.unit)

    def _scale(self, numbers: Floats, lines: Ints) -> Floats:
        if self._unit is None:
            finite = np.isfinite(numbers)
            if not finite.any():
                return numbers
            self._unit = self._find_unit(numbers[finite], int(lines[finite][0]))
        if self._unit == "excel":
            return np.round((numbers - _EXCEL_EPOCH_DAYS) * 86_400, 3)
        seconds = numbers / _PER_SECOND[self._unit]
        if not self._unit_is_stated:
            # A value a thousand times off the others is in another unit.
            lowest = -1e11 if self._unit == "s" else 1e7
            seconds[(seconds < lowest) | (seconds >= 1e11)] = math.nan
        return seconds

    def _find_unit(self, numbers: Floats, line: int) -> str:
        header = self._rows.header.get("t", "")
        if re.search(r"(?i:(^|[\W_])ms(ecs?)?\W*$|milli|^time(stamp)?ms$)|[a-z]Ms$", header):
            self._unit_is_stated = True
            return "ms"
        typical = float(np.sort(np.abs(numbers))[(len(numbers) - 1) // 2])
        serial = bool(((numbers > 30_000) & (numbers < 60_000)).all())
        # Days need several decimals to hold a time of day, and seconds seldom have them.
        fine = bool((np.round(numbers, 3) != numbers).any())
        if all(_COMPACT_DATE.fullmatch(f"{number:.0f}") for number in numbers[:5000]):
            pattern = "%Y%m%d%H%M%S"[: len(f"{numbers[0]:.0f}") - 2]
            doubt = f"a date or a Unix time; give --time-format {pattern} or --time-unit"
        elif serial and (fine or "dat" in plain_name(header) or self._rows.unit == "row"):
            doubt = "a spreadsheet's day number or seconds; give --time-unit excel or --time-unit s"
        elif 1e10 <= typical < 1e11:
            doubt = "seconds or milliseconds; give --time-unit s or --time-unit ms"
        else:
            return next((unit for unit in _PER_SECOND if typical < 1e11 * _PER_SECOND[unit]), "s")
        cause = f"the time {numbers[0]:.15g} could be {doubt}"
        raise self._rows.source.error(cause, line, self._rows.unit)


def _numeric(cells: Cells) -> Cells:
    """Without the dates, whose dots and commas say nothing about the decimal mark."""
    column, lines = cells
    kept = np.flatnonzero(pc.match_substring_regex(column, r"^[^:/]*$").fill_null(False))
    return column.take(kept), lines[kept]


def _stamp_seconds(column: Any) -> Floats:
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    per_second = int(_PER_SECOND[column.type.unit])
    whole, part = np.divmod(np.asarray(column.cast(pa.int64()).fill_null(0)), per_second)
    return np.where(np.asarray(column.is_null()), math.nan, whole + part / per_second)
