"""A window's hops, periods and time range."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ..base import checks
from ..base.errors import HushgraphWarning, InputError
from ..base.times import time_zone
from .schedule import DAY, WEEK, Length, Ticks, anchor, ticks

__all__ = ["Timing"]

_MOST_HOPS_PER_WINDOW = 10**6
_CHECKED_SECONDS = 2 * 366 * DAY


@dataclass(frozen=True, kw_only=True)
class Timing:
    """`period` is None for the whole run. `origin` is None unless it was given."""

    hop: Length
    window: Length
    period: Length | None
    start: float | None
    end: float | None
    zone: tzinfo | None
    origin: int | None
    hops: Ticks
    periods: Ticks | None

    @classmethod
    def checked(
        cls, window: object, hop: object, period: object, given: Mapping[str, object]
    ) -> Timing:
        """`given` has `start`, `end`, `timezone` and `origin`. Raises `InputError`."""
        whole, step = _window_and_hop(window, hop)
        if step.unit == "events" and any(value is not None for value in given.values()):
            names = "start and end" if given["start"] is not None else "end, timezone and origin"
            raise InputError(f"{names} apply only when window and hop are durations, such as 1h")
        zone = time_zone(given["timezone"])
        start, end, origin = (checks.moment(k, given[k], zone) for k in ("start", "end", "origin"))
        if start is not None and end is not None and end <= start:
            raise InputError(f"end ({given['end']}) must be after start ({given['start']})")
        if origin is not None and origin != int(origin):
            raise InputError(f"origin must be a whole second, not {given['origin']}")
        span = _period(period, step, hop)
        first = anchor(start, zone, [step, span or step]) if origin is None else int(origin)
        timing = cls(
            hop=step,
            window=whole,
            period=span,
            start=start,
            end=end,
            zone=zone,
            origin=None if origin is None else first,
            hops=ticks(step, first, zone),
            periods=span and ticks(span, first, zone),
        )
        timing._check_periods(period, hop)
        timing._warn()
        return timing

    def number_at(self, unix_seconds: float) -> int:
        """The number in `hops` of the hop that holds this moment."""
        return int(self.hops.numbers(np.array([unix_seconds], np.float64))[0])

    def period_end(self, hop_start: int) -> float:
        """When the period ends in which a hop begins."""
        if self.periods is None:
            return math.inf
        return self.periods.at(int(self.periods.numbers(np.array([float(hop_start)]))[0]) + 1)

    def _check_periods(self, period: object, hop: object) -> None:
        """Hops shorter than a day do not follow the clocks, but a period of days does."""
        if self.periods is None or self.zone is None or self.period == self.hop:
            return
        start = self.hops.at(0) if self.start is None else self.start
        end = min(start + _CHECKED_SECONDS, math.inf if self.end is None else self.end)
        days = np.append(np.arange(start, end, DAY), end - 1)
        for number in np.unique(self.periods.numbers(days)).tolist():
            begins = self.periods.at(number)
            if begins > start and self.hops.at(self.number_at(begins)) != begins:
                raise InputError(
                    f"period ({period}) is no multiple of hop ({hop}) when the clocks change in"
                    f" {self.zone}; use a hop of whole days, or one that divides the change, such"
                    " as 30m"
                )

    def _warn(self) -> None:
        if self.hop.is_whole(WEEK) and self.zone is None and self.origin is None:
            _warn(
                "weekly hops start on Thursday at 00:00 UTC, as the Unix epoch did; for Monday"
                " give --timezone, such as UTC, or choose the moment with --origin"
            )
        if self.start is not None and self.hops.at(self.number_at(self.start)) != self.start:
            _warn(
                "start is inside a hop and does not move the hops, so the first one is cut short;"
                " to start a hop at that moment, give it as origin (--origin) too"
            )


def _warn(message: str) -> None:
    warnings.warn(message, HushgraphWarning, stacklevel=1)


def _window_and_hop(window: object, hop: object) -> tuple[Length, Length]:
    whole, step = Length.parse("window", window), Length.parse("hop", hop)
    if (whole.unit == "events") != (step.unit == "events"):
        raise InputError("window and hop must both be counts of events or both be durations")
    if whole.unit != step.unit:
        raise InputError(
            f"window ({window}) and hop ({hop}) must both be in months or neither,"
            " since months differ in length"
        )
    if whole.size % step.size:
        raise InputError(f"window ({window}) must be a multiple of hop ({hop})")
    if whole.size > _MOST_HOPS_PER_WINDOW * step.size:
        raise InputError(f"a window may hold {_MOST_HOPS_PER_WINDOW:,} hops; use a longer hop")
    return whole, step


def _period(given: object, step: Length, hop: object) -> Length | None:
    if given is None or given == "all":
        return step if given is None else None
    span = Length.parse("period", given)
    if span.unit == "events":
        raise InputError(f"period must be a duration such as 1d, or `all`, not {given}")
    days_in_months = (span.unit, step.unit) == ("mo", "s") and DAY % step.size == 0
    if not days_in_months and (span.unit != step.unit or span.size % step.size):
        raise InputError(f"period ({given}) must be a multiple of hop ({hop}), or `all`")
    return span
