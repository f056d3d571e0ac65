"""A time of day in the columns after a date, which each row joins to its own date."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Bools
from ..sources.separators import SPACES
from .blocks import Block, Layout, Table
from .headers import Opening
from .numbers import map_distinct
from .roles import plain_name
from .time_columns import is_date

__all__ = ["ClockColumns"]

_CLOCK = r"^[0-9][0-9]?:[0-9][0-9]"
_AFTER_CLOCK = r"(?i)^([AP]M|[-+][0-9][0-9]:?[0-9][0-9]|UTC)$"
_MOST_PARTS = 3  # 2:30, PM and a zone
_CLOCK_HEADERS = ("time", "hour", "clock", "timeofday", "zeit", "uhrzeit", "hora", "heure")


class ClockColumns:
    """Adds the columns that may hold a time of day to `layout`, under the names in `roles`."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.roles: list[str] = []
        self._patterns = [_CLOCK, _AFTER_CLOCK, _AFTER_CLOCK]  # Which cells of each are joined.
        if "t" not in layout.positions:
            return
        start, end = layout.positions["t"], layout.positions["t"] + 1 + _MOST_PARTS
        if layout.header:
            # Where the header gives a column to the time, what is no clock makes a bad row.
            certain = _widen(table, layout) or _settle_rivals(table, layout)
            self._patterns[:certain] = ["."] * certain
            if not certain and plain_name(_next_header(layout)) in _CLOCK_HEADERS:
                self._patterns[0] = "[^0-9]"
        for position in range(start + 1, end if layout.ragged else min(end, layout.width)):
            if position in layout.positions.values():
                break
            layout.optional[f"clock {position}"] = position
        self.roles = list(layout.optional)

    def join(self, block: Block) -> None:
        """Move the times of day into the block's `t`.

        If that turns typed times into text, the rows that took none keep theirs in `stamps`.
        """
        parts = [block.columns.pop(role) for role in self.roles if role in block.columns]
        times, joining = block.columns["t"], np.ones(len(block.lines), np.bool_)
        if not pa.types.is_string(times.type):
            dated = pa.types.is_date(times.type) or pa.types.is_timestamp(times.type)
            if not (dated and parts and _matching(parts[0], self._patterns[0]).any()):
                return
            stamps = times
            times = pc.replace_substring_regex(times.cast(pa.string()), r" 00:00:00(\.0+)?$", "")
            joined = _bare_dates(times, parts[0], self._patterns[0])
            block.columns["stamps"] = pc.if_else(joined, None, stamps)
        for index, (part, pattern) in enumerate(zip(parts, self._patterns, strict=False)):
            joining &= _matching(part, pattern) if index else _bare_dates(times, part, pattern)
            if not joining.any():
                break
            times = pc.if_else(joining, pc.binary_join_element_wise(times, part, " "), times)
        block.columns["t"] = times


def _matching(column: Any, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(column, pattern))


def _bare_dates(times: Any, clocks: Any, pattern: str) -> Bools:
    """The rows with a date alone and something for it in `clocks`."""
    text = clocks.buffers()[2]
    if text is None or (pattern == _CLOCK and b":" not in text.to_pybytes()):
        return np.zeros(len(times), np.bool_)
    rows = _matching(clocks, pattern)
    return rows & (map_distinct(times, _is_bare_date) > 0) if rows.any() else rows


def _is_bare_date(text: str) -> bool:
    return ":" not in text and is_date(text)


def _clock_parts(fields: list[str], start: int) -> int:
    """How many fields after the one at `start` continue its time."""
    date, *rest = fields[start : start + 1 + _MOST_PARTS] or [""]
    if not (rest and re.match(_CLOCK, rest[0]) and _is_bare_date(date)):
        return 0
    return next((i for i in range(1, len(rest)) if not re.match(_AFTER_CLOCK, rest[i])), len(rest))


def _next_header(layout: Layout) -> str:
    return "".join((layout.header or [])[layout.positions["t"] + 1 :][:1])


def _settle_rivals(table: Table, layout: Layout) -> int:
    """`Date,Time` are no rivals if some row shows them to be two halves."""
    halves = layout.rivals.get("t", [])[1:] == [_next_header(layout)] and any(
        _clock_parts(row.fields, layout.positions["t"]) for row in table.sample
    )
    if halves:
        del layout.rivals["t"]
    return int(halves)


def _widen(table: Table, layout: Layout) -> int:
    """Make room for a time that has one word in the header, and that spaces cut into several."""
    start = layout.positions["t"]
    if table.separator != SPACES:
        return 0
    width = table.source.options.width or _width_with_clock(table, layout)
    if not 0 < (extra := width - layout.width) <= _MOST_PARTS:
        return 0
    layout.positions = {role: i + extra * (i > start) for role, i in layout.positions.items()}
    layout.width = width
    return extra


def _width_with_clock(table: Table, layout: Layout) -> int:
    """The usual width of the rows, if a time of day explains it in one of them."""
    rows = [row.fields for row in table.sample if row.line >= layout.first_line and not row.marked]
    start = layout.positions["t"]
    clocked = {len(f) for f in rows if 0 < len(f) - layout.width <= _clock_parts(f, start)}
    if not clocked:
        return 0
    widths = [len(fields) for fields in rows]
    width = max(sorted(set(widths)), key=widths.count)
    Opening(table).check_width(layout.first_line, width)
    return width if width in clocked else 0
