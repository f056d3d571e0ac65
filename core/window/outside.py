"""Telling the operator that events missed the time range, and why that may be."""

from __future__ import annotations

import math
import warnings

import numpy as np

from ..base.arrays import Floats
from ..base.errors import HushgraphWarning
from ..settings.window import WindowSettings

__all__ = ["likely_cause", "warn_of_far_future", "warn_of_outside"]

_UNITS = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_TEN_YEARS = 3.2e8
_A_THOUSAND_YEARS = 3.2e10


def warn_of_outside(sample: Floats, missed: int, total: int, settings: WindowSettings) -> None:
    """`missed` of `total` events were left out, and `sample` has the times of some of them."""
    if 2 * missed <= total:
        message = "events outside start..end were left out"
    else:
        share = "all" if missed == total else "most"
        late = settings.covers(sample).mean() > 0.5
        where = "came after their hop had closed" if late else "are outside start..end"
        cause = (
            "push events before advance_to passes them" if late else likely_cause(sample, settings)
        )
        message = f"{share} events {where}, and were left out; {cause}"
    warnings.warn(message, HushgraphWarning, stacklevel=3)


def warn_of_far_future(times: Floats, settings: WindowSettings) -> None:
    """A range without an end holds any late time, but no clock will reach these."""
    far = times[times > max(settings.start or 0, 0) + _A_THOUSAND_YEARS]
    if 2 * len(far) > len(times):
        share, cause = "all" if len(far) == len(times) else "most", likely_cause(far, settings)
        message = f"{share} events are far in the future, and will be in no release; {cause}"
        warnings.warn(message, HushgraphWarning, stacklevel=3)


def likely_cause(times: Floats, settings: WindowSettings) -> str:
    """The unit that would bring these times nearest to the range."""
    typical = float(np.median(times))
    start = -math.inf if settings.start is None else settings.start
    end = settings.end if settings.end is not None else start + _TEN_YEARS

    def distance(seconds: float) -> float:
        return max(start - seconds, seconds - end, 0)

    name, size = min(_UNITS.items(), key=lambda unit: distance(typical / unit[1]))
    if distance(typical / size) < min(_TEN_YEARS, distance(typical) / 100):
        return f"their times look like {name}, but must be Unix seconds (a file: --time-unit)"
    if abs(typical) < _TEN_YEARS < start:
        return "their times look like seconds since some beginning, or days, and not Unix seconds"
    return "check start and end, and that the times are Unix seconds and not milliseconds"
