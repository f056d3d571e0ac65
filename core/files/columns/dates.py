"""Dates and clock times as spreadsheets and people write them."""

from __future__ import annotations

import re
from datetime import date
from functools import lru_cache

__all__ = ["clock_seconds", "date_readings", "has_zone", "split_clock"]

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/., ]+)(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ]+(\d{1,4})\.?(?:,| at|t)?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:([-+])([01]?\d):?([0-5]\d)?)?",
    re.ASCII,
)
_EPOCH = date(1970, 1, 1).toordinal()


def split_clock(text: str) -> tuple[str, str]:
    """The date and the time of day, which is empty if there is none."""
    colon = text.find(":")
    if colon < 2:
        return text, ""
    start = colon - 2 if text[colon - 2].isdigit() else colon - 1
    return text[:start], text[start:]


def has_zone(clock: str) -> bool:
    """Whether a time of day says where it is."""
    return bool(re.search(r"[-+z]|utc|gmt", clock.lower()))


@lru_cache(maxsize=1 << 17)
def clock_seconds(text: str) -> float | None:
    """Seconds from midnight in UTC, or None if this is not a time of day."""
    if not text:
        return 0.0
    match = _CLOCK.fullmatch(_tidy(text))
    if not match:
        return None
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups(default="")
    hour = int(hours)
    if hour > (12 if half else 23):
        return None
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    zone = int(zone_hours or 0) * 3600 + int(zone_minutes or 0) * 60
    local = hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", ".") or 0)
    return local + (zone if sign == "-" else -zone)


@lru_cache(maxsize=1 << 15)
def date_readings(text: str, year_first: bool = False) -> dict[str, float]:
    """Unix seconds of the date's midnight, under each order that makes a real date of it.

    The key is "any" if the date shows its own order. A short year comes last unless
    `year_first`, except that `24-01-15` is as usual one way as the other.
    """
    match = _DATE.fullmatch(_WEEKDAY.sub("", _tidy(text)))
    if not match:
        return {}
    first, mark, second, third = match.groups()
    if first.isalpha():
        orders = {"any": (third, first, second)}
    elif len(first) == 4:
        orders = {"any": (first, second, third)}
    elif year_first:
        orders = {"ymd": (first, second, third)}
    elif second.isalpha():
        orders = {"any": (third, second, first)}
    else:
        orders = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if mark == "-" and len(third) == 2:
            orders["ymd"] = (first, second, third)
    midnights = {order: _midnight(*parts) for order, parts in orders.items()}
    return {order: seconds for order, seconds in midnights.items() if seconds is not None}


def _midnight(year: str, month: str, day: str) -> float | None:
    if month.isalpha():
        named = [i for i, name in enumerate(_MONTHS.split(), 1) if name.startswith(month)]
        month = str(named[0]) if named else ""
    try:
        century = {2: 2000 if int(year) < 69 else 1900, 4: 0}[len(year)]
        return 86_400.0 * (date(century + int(year), int(month), int(day)).toordinal() - _EPOCH)
    except (KeyError, ValueError):
        return None


def _tidy(text: str) -> str:
    return " ".join(text.lower().split())
