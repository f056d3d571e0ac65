"""Lengths of time as users write them."""

from __future__ import annotations

import re
from fractions import Fraction

from .errors import InputError

__all__ = ["largest_unit", "parse_duration"]

_MILLISECONDS = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000, "d": 86_400_000, "w": 604_800_000}
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
_TERM = re.compile(r"(\d{1,15}(?:\.\d{1,9})?) ?(ms|s|m|h|d|w) ?")


def parse_duration(text: str) -> float:
    """The seconds in `500ms`, `30s`, `5m`, `1.5h`, `1h30m`, `7d` or `2w`."""
    if not re.fullmatch(f"(?:{_TERM.pattern})+", text.strip()):
        raise InputError(f"{text!r} is not a duration such as 30s, 5m, 1h or 7d")
    terms = _TERM.findall(text)
    return float(sum(Fraction(number) * _MILLISECONDS[unit] for number, unit in terms) / 1000)


def largest_unit(seconds: int) -> tuple[int, str]:
    """The count and the name of the largest unit that divides `seconds`, as `(2, "day")`."""
    word = next(word for word, length in _SECONDS.items() if seconds % length == 0)
    return seconds // _SECONDS[word], word
