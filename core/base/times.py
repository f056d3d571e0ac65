"""One time as Unix seconds."""

from __future__ import annotations

import math
import re
from datetime import UTC, datetime

from hushgraph.core.base.errors import InputError

__all__ = ["EARLIEST", "LATEST", "parse_iso", "parse_time", "unix_seconds"]

EARLIEST = -62_135_596_800.0  # the year 1
LATEST = 253_402_300_800.0  # the year 10000
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# `fromisoformat` takes any character between date and clock, and reads "10.30" as 10:00:00.3.
_ISO = re.compile(
    r"\d{4}-?(\d\d-?\d\d|W\d\d-?\d)"
    r"([T ]\d\d(:?\d\d(:?\d\d([.,]\d+)?)?)? ?(Z|[+-]\d\d(:?\d\d)?)?)?",
    re.ASCII,
)


def parse_time(value: str | float) -> float:
    """Unix seconds from a number or from ISO 8601, where no zone means UTC."""
    seconds: float | None = None
    if isinstance(value, str):
        text = value.strip()
        seconds = float(text) if _NUMBER.fullmatch(text) else parse_iso(text)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        seconds = value
    if seconds is None or not -math.inf < seconds < math.inf:
        raise InputError(f"{value!r:.60} is not a time in Unix seconds or ISO 8601")
    if not EARLIEST <= seconds < LATEST:
        raise InputError(f"{value!r:.60} is too large for Unix seconds; is it in milliseconds?")
    return float(seconds)


def parse_iso(text: str) -> float | None:
    """Unix seconds from ISO 8601, or None if the text is something else."""
    text = text.upper()
    if not _ISO.fullmatch(text):
        return None
    try:
        return unix_seconds(datetime.fromisoformat(text))
    except ValueError:
        return None


def unix_seconds(moment: datetime) -> float:
    """A moment without a zone is in UTC, whatever the machine's zone is."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
