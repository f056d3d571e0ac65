"""Where hops begin and end. It follows from the settings alone, never from an event."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple, Protocol

import numpy as np

from ..base import checks
from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..base.times import EARLIEST, LATEST, unix_seconds

__all__ = ["DAY", "WEEK", "Length", "Ticks", "anchor", "ticks"]

DAY = 86_400
WEEK = 7 * DAY
_MEAN_MONTH = 2_629_746
_MOST_MONTHS = 1200
_FAR = 2.0**62
_A_MONDAY_IN_JANUARY = datetime(2024, 1, 1)


class Length(NamedTuple):
    """A number of `events`, of seconds (`s`) or of calendar months (`mo`)."""

    size: int
    unit: str

    @classmethod
    def parse(cls, name: str, value: object) -> Length:
        if isinstance(value, str) and (months := re.fullmatch(r"\s*(\d{1,9}) ?mo\s*", value)):
            if not 1 <= int(months[1]) <= _MOST_MONTHS:
                raise InputError(f"{name} must be from 1 to {_MOST_MONTHS} months, not {value}")
            return cls(int(months[1]), "mo")
        size, timed = checks.length(name, value)
        return cls(size, "s" if timed else "events")

    @property
    def nominal(self) -> int:
        """Events or seconds. A month has its mean length."""
        return self.size * _MEAN_MONTH if self.unit == "mo" else self.size

    def is_whole(self, seconds: int) -> bool:
        return self.unit == "s" and self.size % seconds == 0

    def __str__(self) -> str:
        return f"{self.size}{'' if self.unit == 'events' else self.unit}"


class Ticks(Protocol):
    """Numbered boundaries along the line of time, or of events."""

    def at(self, number: int) -> int:
        """Where this boundary is."""

    def numbers(self, t: Floats) -> Ints:
        """The last boundary at or before each time."""


@dataclass(frozen=True)
class _Even:
    size: int
    origin: int

    def at(self, number: int) -> int:
        return self.origin + number * self.size

    def numbers(self, t: Floats) -> Ints:
        # The floor comes first, so that a time just short of a hop's end stays in that hop.
        return (np.floor(np.clip(t, -_FAR, _FAR)).astype(np.int64) - self.origin) // self.size


@dataclass(frozen=True)
class _Calendar:
    """The same local time of day, every so many days or months."""

    length: Length
    origin: datetime
    zone: tzinfo | None

    def at(self, number: int) -> int:
        steps, origin = number * self.length.size, self.origin
        try:
            if self.length.unit == "mo":
                year, month = divmod(12 * origin.year + origin.month - 1 + steps, 12)
                return int(unix_seconds(origin.replace(year, month + 1), self.zone))
            return int(unix_seconds(origin + timedelta(seconds=steps), self.zone))
        except (ValueError, OverflowError):  # outside the years 1 to 9999
            return self.at(0) + number * self.length.nominal

    def numbers(self, t: Floats) -> Ints:
        t = np.clip(t, EARLIEST, LATEST)
        guesses = np.unique((t - self.at(0)) // self.length.nominal).astype(np.int64)
        near = np.unique(guesses[:, None] + np.arange(-2, 3))
        bounds = np.array([self.at(number) for number in near.tolist()], np.float64)
        return near[np.searchsorted(bounds, t, side="right") - 1]


def anchor(start: float | None, zone: tzinfo | None, lengths: list[Length]) -> int:
    """Where hops and periods are counted from, when no origin is given.

    Without a calendar that is the Unix epoch. With one it is the local midnight before `start`,
    taken back to a Monday for weeks and to January for months.
    """
    months = any(length.unit == "mo" for length in lengths)
    if zone is None and not months:
        return 0
    day = _A_MONDAY_IN_JANUARY if start is None else _local(start, zone)
    day = day.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    if months:
        day = day.replace(month=1, day=1)
    elif any(length.is_whole(WEEK) for length in lengths):
        day -= timedelta(days=day.weekday())
    return int(unix_seconds(day, zone))


def ticks(length: Length, origin: int, zone: tzinfo | None) -> Ticks:
    """A boundary every `length`, with one at `origin`. Days are local ones if there is a zone."""
    if length.unit != "mo" and not (zone and length.is_whole(DAY)):
        return _Even(length.size, origin)
    local = _local(origin, zone)
    midnight = local.replace(hour=0, minute=0, second=0)
    # A day whose midnight the clocks skip begins at 01:00, but the other days do not.
    local = midnight if unix_seconds(midnight, zone) == origin else local
    if length.unit == "mo" and local.day > 28:
        raise InputError("origin: months must start on a day that every month has, 1 to 28")
    return _Calendar(length, local, zone)


def _local(seconds: float, zone: tzinfo | None) -> datetime:
    inside = min(max(seconds, EARLIEST + 2 * WEEK), LATEST - 2 * WEEK)
    return datetime.fromtimestamp(inside, zone or UTC).replace(tzinfo=None)
