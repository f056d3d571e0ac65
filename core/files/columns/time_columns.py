"""Columns of times as Unix seconds, without guessing what a file leaves open."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...base.local_times import from_local
from ...base.times import EARLIEST, LATEST, parse_iso, time_zone, unix_seconds
from .blocks import Cells, EdgeFormat, shown
from .dates import clock_seconds, date_readings, has_zone, split_clock
from .numbers import NumberReader, is_number, map_distinct
from .roles import plain_name
from .witnesses import Units, Witnesses

__all__ = ["TimeReader", "is_date", "says_milliseconds"]

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_SIZES = {"s": (0, 1e10), "ms": (1e11, 1e14), "us": (1e14, 1e17), "ns": (1e17, 1e21)}
_SAYS_MS = re.compile(r"(?i:(^|[\W_])ms(ecs?)?\W*$|milli|^time(stamp)?ms$)|[a-z]Ms$")
_EXCEL_EPOCH_DAYS = 25_569
_COMPACT_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?"
)


def is_date(text: str) -> bool:
    """Whether the text is a date, in any order."""
    return len(text) < 60 and bool(date_readings(split_clock(text)[0]))


def says_milliseconds(header: str) -> bool:
    """Whether a column's name gives its unit as milliseconds."""
    return bool(_SAYS_MS.search(header))


class TimeReader:
    """Reads one column, block by block. `scan` goes over all of it, to settle day and month.

    A time that goes against the unit or the order of the others stops the reading, unless an
    option states them. Skipping it would let one row decide which of the others count.
    """

    def __init__(self, rows: EdgeFormat, scan: Callable[[], Iterator[Cells]], units: Units) -> None:
        self._rows, self._scan, self._units = rows, scan, units
        self._options = rows.source.options
        self._numbers = NumberReader(
            rows.source, rows.separator, lambda: map(_numeric, scan()), units
        )
        self._in_sheet = rows.source.head.startswith((b"PK", b"\xd0\xcf"))
        self._unit = self._options.time_unit
        self._zone = rows.source.reading.zone if rows.source.reading else None
        self._zone = time_zone(self._options.timezone) or self._zone
        self._header = ""

    def read(self, column: Any, lines: Ints, header: str) -> Floats:
        """Unix seconds, with NaN for whatever is not a time. `header` may state their unit."""
        self._header = header
        seconds = self._convert(column, lines) if len(column) else np.empty(0)
        return np.where((seconds >= EARLIEST) & (seconds < LATEST), seconds, math.nan)

    def explain(self, cell: Any) -> str:
        """Why the one value of this column did not give a time."""
        stamped = pa.types.is_temporal(cell.type)
        if stamped and not cell.null_count:
            return "the time is outside the years 1 to 9999"
        text = "" if stamped else (cell.cast(pa.string())[0].as_py() or "").strip()
        if not text:
            return "the time is missing"
        day, clock = split_clock(text)
        if self._options.time_format:
            cause = f"does not match --time-format {self._options.time_format}"
        elif math.isfinite(self._numbers.parse(text)):
            unit = _UNIT_NAMES.get(self._stated_unit or self._unit or "s", "days")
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
            return self._from_stamps(column)
        if self._options.time_format:
            return map_distinct(_as_text(column), self._by_format)
        if not pa.types.is_string(column.type):
            return self._scale(self._read_numbers(column, lines), lines)
        if is_number(column[0].as_py() or "") and is_number(column[-1].as_py() or ""):
            numbers = self._read_numbers(column, lines)
            if not np.isnan(numbers).any():
                return self._scale(numbers, lines)
        for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
            with suppress(pa.ArrowInvalid):
                column[:8].cast(kind)  # Failing on a whole column is slow.
                return self._from_stamps(column.cast(kind))
        seconds = map_distinct(column, self._by_look)
        if len(rest := np.flatnonzero(np.isnan(seconds))):
            column, lines = column.take(rest), lines[rest]
            self._check_order(column, lines)
            seconds[rest] = self._scale(self._read_numbers(column, lines), lines)
        return seconds

    def _from_stamps(self, column: Any) -> Floats:
        seconds = _stamp_seconds(column)
        return seconds if getattr(column.type, "tz", None) else from_local(seconds, self._zone)

    def _read_numbers(self, column: Any, lines: Ints) -> Floats:
        return self._numbers.read(column, lines, self._rows.unit)

    def _check_order(self, unread: Any, lines: Ints) -> None:
        def conflicts(text: str) -> bool:
            readings = date_readings(split_clock(text)[0])
            return bool(readings) and "any" not in readings and self._order not in readings

        if self._options.date_order is None:
            for row in np.flatnonzero(map_distinct(unread, conflicts))[:1]:
                raise self._error(
                    f"the time {shown(unread[row].as_py())} goes against the order of other rows,"
                    f" {self._order}; give --date-order",
                    lines[row],
                )

    def _by_format(self, text: str) -> float:
        try:
            return unix_seconds(datetime.strptime(text, str(self._options.time_format)), self._zone)
        except (ValueError, re.error):
            return math.nan

    def _by_look(self, text: str) -> float:
        day, clock = split_clock(text)
        readings = date_readings(day, self._options.date_order == "ymd")
        if not readings or (since_midnight := clock_seconds(clock)) is None:
            seconds = None if is_number(text) else parse_iso(text.strip(), self._zone)
            return math.nan if seconds is None else seconds
        whole, part = divmod(since_midnight, 1)
        whole += readings.get("any" if "any" in readings else self._order, math.nan)
        if self._zone is not None and not has_zone(clock) and EARLIEST <= whole < LATEST - 1:
            whole = unix_seconds(datetime(1970, 1, 1) + timedelta(seconds=whole), self._zone)
        return min(whole + part, math.nextafter(whole + 1, -math.inf))  # as `_stamp_seconds` does

    @cached_property
    def _order(self) -> str:
        """The order of day and month. One date rules another out, or in private two units'."""
        if self._options.date_order:
            return self._options.date_order
        against = {order: Witnesses(self._units) for order in ("dmy", "mdy", "ymd")}
        unclear: dict[tuple[str, str], tuple[int, str]] = {}
        possible = left = sorted(against)
        for column, lines in self._scan():
            for line, text in zip(lines.tolist(), column.to_pylist(), strict=True):
                readings = date_readings(split_clock(text or "")[0])
                if not readings or "any" in readings:
                    continue
                if not readings.keys() & possible:
                    return possible[0]  # This row will be refused for going against the others.
                for order in left:
                    if order not in readings:
                        against[order].add(line)
                possible = [order for order in possible if order in readings]
                left = [order for order in left if not against[order].enough]
                if len(left) == 1:
                    return left[0]
                for pair in combinations(sorted(readings), 2):
                    if readings[pair[0]] != readings[pair[1]]:
                        unclear.setdefault(pair, (line, text))
        doubts = [row for pair, row in unclear.items() if {*pair} <= {*left}]
        if not doubts:
            return possible[0]
        line, text = min(doubts)
        choices = " or ".join(f"--date-order {order}" for order in left)
        few = f"no two rows{self._units.apart} show"
        proof = few if len(possible) == 1 else "no date in the file shows"
        raise self._error(f"{proof} which is the day in {shown(text)}; give {choices}", line)

    @property
    def _stated_unit(self) -> str | None:
        return self._options.time_unit or ("ms" if says_milliseconds(self._header) else None)

    def _scale(self, numbers: Floats, lines: Ints) -> Floats:
        unit = self._stated_unit or self._unit_by_size(numbers, lines)
        if unit == "excel":
            return from_local(np.round((numbers - _EXCEL_EPOCH_DAYS) * 86_400, 3), self._zone)
        return numbers / _PER_SECOND[unit]

    def _unit_by_size(self, numbers: Floats, lines: Ints) -> str:
        """The unit that each of these numbers has on its own, which all the file's must share."""
        sizes = np.abs(numbers)
        usable = sizes < _SIZES["ns"][1]
        if not usable.any():
            return "s"
        if self._unit is None:
            self._unit = self._find_unit(numbers[usable], lines[usable])
        low, high = _SIZES[self._unit]
        for row in np.flatnonzero(usable & ((sizes < low) | (sizes >= high)))[:1]:
            raise self._error(
                f"the time {numbers[row]:.15g} is not in {_UNIT_NAMES[self._unit]} like other"
                " rows, going by its size; give --time-unit",
                lines[row],
            )
        return self._unit

    def _find_unit(self, numbers: Floats, lines: Ints) -> str:
        typical = float(np.sort(np.abs(numbers))[(len(numbers) - 1) // 2])
        serial = ((numbers > 30_000) & (numbers < 60_000)).mean() > 0.9
        # Days need several decimals to hold a time of day, and seconds seldom have them.
        fine = bool((np.round(numbers, 3) != numbers).any())
        spread = numbers[:: 1 + len(numbers) // 500]
        compact = [text for n in spread if _COMPACT_DATE.fullmatch(text := f"{n:.0f}")]
        if len(compact) > 0.9 * len(spread):
            pattern = "%Y%m%d%H%M%S"[: len(compact[0]) - 2]
            doubt = f"a date or a Unix time; give --time-format {pattern} or --time-unit"
        elif serial and (fine or "dat" in plain_name(self._header) or self._in_sheet):
            doubt = "a spreadsheet's day number or seconds; give --time-unit excel or --time-unit s"
        elif _SIZES["s"][1] <= typical < _SIZES["ms"][0]:
            doubt = "seconds or milliseconds; give --time-unit s or --time-unit ms"
        else:
            return next(unit for unit, (_, high) in _SIZES.items() if typical < high)
        raise self._error(f"the time {numbers[0]:.15g} could be {doubt}", lines[0])

    def _error(self, cause: str, line: int) -> InputError:
        return self._rows.source.error(cause, int(line), self._rows.unit)


def _as_text(column: Any) -> Any:
    """Whole floats without an exponent, so that a pattern can match their digits."""
    if not pa.types.is_floating(column.type):
        return column.cast(pa.string())
    numbers = np.asarray(column.cast(pa.float64()).fill_null(math.nan))
    whole = (np.abs(numbers) < 2**53) & (np.floor(numbers) == numbers)
    digits = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
    return pc.if_else(whole, digits, column.cast(pa.string()))


def _numeric(cells: Cells) -> Cells:
    """Without the dates, whose dots and commas say nothing about the decimal mark."""
    column, lines = cells
    kept = np.flatnonzero(pc.match_substring_regex(column, r"^[^:/]*$").fill_null(False))
    return column.take(kept), lines[kept]


def _stamp_seconds(column: Any) -> Floats:
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    per_second = int(_PER_SECOND[column.type.unit])
    ticks = np.asarray(column.cast(pa.int64()).fill_null(0))
    whole = ticks // per_second
    seconds: Floats = whole.astype(np.float64)
    if (part := ticks - whole * per_second).any():
        # A float must not round a second's last nanosecond into the next hop.
        seconds = np.minimum(seconds + part / per_second, np.nextafter(seconds + 1, -math.inf))
    return np.where(column.is_null(), math.nan, seconds) if column.null_count else seconds
