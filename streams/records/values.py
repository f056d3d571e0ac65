"""Columns of values as they were written, turned into names, weights and times.

Each value is judged alone: the quick way for a well-typed column gives what the slow way would.
"""

from __future__ import annotations

import math
from array import array
from contextlib import suppress
from datetime import date, datetime, time, tzinfo
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import pyarrow as pa

from hushgraph.core.base.arrays import Bools, Floats, Ints
from hushgraph.core.base.times import NUMBER, parse_iso, unix_seconds
from hushgraph.core.model.reading import BAD, Reading

from .columns import DEFAULT_WEIGHT

__all__ = ["Ends", "ends", "texts", "times", "weights"]

_MAX_TIME_LENGTH = 64


class Ends(NamedTuple):
    """One end of each event. `names` is None if it is not needed, `nameless` if it is nowhere."""

    positions: Ints
    names: Any
    nameless: Bools | None


def ends(written: Any, reading: Reading, well_typed: bool) -> Ends:
    if reading.unknown == "reject" and well_typed and isinstance(written, list):
        positions = reading.listed.positions(written)
        if BAD not in positions:
            return Ends(positions, None, None)
    names = texts(written, well_typed)
    if not names.null_count:
        return Ends(reading.positions(names), names, None)
    nameless = np.asarray(names.is_null())
    return Ends(np.where(nameless, BAD, reading.positions(names.fill_null(""))), names, nameless)


def texts(written: Any, well_typed: bool) -> Any:
    """A pyarrow column of the names, with null for a value that is not one."""
    if not isinstance(written, list):
        return written
    if well_typed:
        with suppress(TypeError, UnicodeError):
            return pa.array(written, pa.string())
    return pa.array(list(map(_name, written)), pa.string())


def _name(value: Any) -> str | None:
    if isinstance(value, Decimal) and value == value.to_integral_value():
        value = int(value)
    try:
        return str(value).encode().decode() if type(value) in (str, int, UUID) else None
    except ValueError:  # half of a surrogate pair, or thousands of digits
        return None


def _number(value: Any) -> float:
    try:
        return float(value) if type(value) in (int, float, Decimal) else math.nan
    except OverflowError:
        return math.nan


def _numbers(written: list[Any], well_typed: bool) -> Floats:
    if well_typed:
        with suppress(OverflowError):
            return np.array(written, np.float64)
    return np.array(list(map(_number, written)), np.float64)


def weights(written: list[Any], well_typed: bool) -> Floats:
    """NaN for a value that is not a number."""
    if well_typed and written.count(DEFAULT_WEIGHT) == len(written):
        return np.full(len(written), DEFAULT_WEIGHT)
    return _numbers(written, well_typed)


def times(
    written: list[Any], well_typed: bool, per_second: float, zone: tzinfo | None
) -> tuple[Floats, Bools]:
    """Unix seconds, NaN where there are none, and where the field was left out."""
    if written[:1] == [None] and written.count(None) == len(written):
        return np.full(len(written), np.nan), np.ones(len(written), np.bool_)
    if well_typed:
        with suppress(TypeError, OverflowError):  # unlike NumPy, it takes no text and no None
            numbers = np.frombuffer(array("d", written))
            return numbers / per_second, np.zeros(len(written), np.bool_)
    kinds = set(map(type, written))
    absent = np.zeros(len(written), np.bool_)
    if type(None) in kinds:
        absent = np.array([value is None for value in written], np.bool_)
    if well_typed and str not in kinds:
        return _numbers(written, well_typed) / per_second, absent
    return np.array([_time(value, per_second, zone) for value in written], np.float64), absent


def _time(value: Any, per_second: float, zone: tzinfo | None) -> float:
    """`per_second` scales bare numbers only. The other kinds say what they are."""
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return unix_seconds(moment, zone)
    if not isinstance(value, str):
        return _number(value) / per_second
    if len(value) > _MAX_TIME_LENGTH:
        return math.nan
    if NUMBER.fullmatch(text := value.strip()):
        return float(text) / per_second
    seconds = parse_iso(text, zone)
    return math.nan if seconds is None else seconds
