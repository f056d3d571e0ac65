"""One time as Unix seconds."""

from __future__ import annotations

import math
import re
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from .errors import InputError

__all__ = ["EARLIEST", "LATEST", "NUMBER", "parse_iso", "parse_time", "time_zone", "unix_seconds"]

EARLIEST = -62_135_596_800.0  # the year 1
LATEST = 253_402_300_800.0  # the year 10000
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# `fromisoformat` takes any character between date and clock, and reads "10.30" as 10:00:00.3.
_ISO = re.compile(
    r"\d{4}-?(\d\d-?\d\d|W\d\d-?\d)"
    r"([T ]\d\d(:?\d\d(:?\d\d([.,]\d+)?)?)? ?(Z|[+-]\d\d(:?\d\d)?)?)?",
    re.ASCII,
)


def time_zone(name: object) -> tzinfo | None:
    """The zone of an IANA name such as `America/Chicago`. None stays None, which means UTC."""
    if name is None or isinstance(name, ZoneInfo):
        return name
    try:
        # `localtime` would be another zone on another machine.
        if isinstance(name, str) and name != "localtime":
            return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        pass
    raise InputError(f"timezone: {name!r:.60} is unknown; give a name such as America/Chicago")


def parse_time(value: str | float, zone: tzinfo | None = None) -> float:
    """Unix seconds from a number or from ISO 8601. A time without a zone is in `zone`, or UTC."""
    seconds: float | None = None
    if isinstance(value, str):
        text = value.strip()
        seconds = float(text) if NUMBER.fullmatch(text) else parse_iso(text, zone)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        seconds = value
    if seconds is None or not -math.inf < seconds < math.inf:
        raise InputError(f"{value!r:.60} is not a time in Unix seconds or ISO 8601")
    if not EARLIEST <= seconds < LATEST:
        raise InputError(f"{value!r:.60} is too large for Unix seconds; is it in milliseconds?")
    return float(seconds)


def parse_iso(text: str, zone: tzinfo | None = None) -> float | None:
    """Unix seconds from ISO 8601, or None if the text is something else."""
    text = text.upper()
    if not _ISO.fullmatch(text):
        return None
    try:
        return unix_seconds(datetime.fromisoformat(text), zone)
    except ValueError:
        return None


def unix_seconds(moment: datetime, zone: tzinfo | None = None) -> float:
    """A moment without a zone is in `zone`, or else in UTC, whatever the machine's zone is.

    A local time that happens twice is the first of them. One that the clocks skip is read as if
    they had not yet changed, so 02:30 is 03:30.
    """
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone or UTC)).timestamp()
