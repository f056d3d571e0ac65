"""Checking one option at a time, with errors that name it."""

from __future__ import annotations

import difflib
import math
import numbers
import os
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta, tzinfo
from typing import Any, cast

from .durations import parse_duration
from .errors import InputError
from .times import parse_time

__all__ = [
    "choice",
    "known_keys",
    "length",
    "moment",
    "number",
    "path",
    "weight",
    "whole_number",
]

_LIGHTEST, _HEAVIEST = 1e-30, 1e30
_LONGEST = 2**53
_LATEST = 1e12


def known_keys(given: Iterable[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            near = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"use {', '.join(sorted(known))}"
            raise InputError(f"unknown setting {key!r}; {hint}")


def choice(name: str, value: object, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    return value


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def weight(name: str, value: object) -> float:
    amount = number(name, value)
    if not _LIGHTEST <= amount <= _HEAVIEST:
        raise InputError(f"{name} must be positive ({_LIGHTEST:g} to {_HEAVIEST:g}), not {value}")
    return amount


def path(name: str, value: object) -> str | None:
    if value is not None and not (isinstance(value, str | os.PathLike) and os.fspath(value)):
        raise InputError(f"{name} must be a name, not {value!r}")
    return None if value is None else str(os.fspath(value))


def length(name: str, value: object) -> tuple[int, bool]:
    """A count of events or a duration: its size, and whether that is in seconds."""
    size: float
    timed = True
    if isinstance(value, timedelta):
        size = value.total_seconds()
    elif not isinstance(value, str):
        size, timed = whole_number(name, value), False
    elif value.strip().removeprefix("-").isdecimal():
        size, timed = float(value), False
    else:
        try:
            size = parse_duration(value)
        except InputError as error:
            raise InputError(f"{name}: {error}, nor a count of events") from None
    if not 1 <= size <= _LONGEST or size != int(size):
        unit = "seconds" if timed else "events"
        raise InputError(f"{name} must be a whole number of {unit}, at least 1, not {value}")
    return int(size), timed


def moment(name: str, value: object, zone: tzinfo | None = None) -> float | None:
    """Unix seconds, from a number, ISO 8601 text or a date, which without a zone is in `zone`."""
    if value is None:
        return None
    if isinstance(value, date):
        value = value.isoformat()
    elif getattr(getattr(value, "dtype", None), "kind", "") == "M":  # NumPy's datetime64
        value = str(cast(Any, value).astype("datetime64[us]"))
    given = value if isinstance(value, str) else number(name, value)
    try:
        seconds = parse_time(given, zone)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if abs(seconds) >= _LATEST:
        raise InputError(f"{name}: {value} is too far off to be Unix seconds")
    return seconds
