"""What some settings mean for one person, and for the flows between groups of people."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..privacy.calibration import gaussian_epsilon, gaussian_sigma
from ..privacy.mechanisms import Gaussian
from .schedule import DAY
from .window import WindowSettings

__all__ = ["CAP_USED", "GOOD_ERROR", "GroupPlan", "Loss", "epsilon_of", "plan_groups", "plan_loss"]

CAP_USED = 0.25
"""A cap that cuts few people short is several times what most of them add."""
GOOD_ERROR = 0.1
_HOPELESS_ERROR = 0.3


@dataclass(frozen=True)
class Loss:
    """The epsilon, at the run's delta, of all that is hidden in a `period`, a `day` and a `year`.

    `period` is None when single events are protected.
    """

    period: float | None
    day: float
    year: float


@dataclass(frozen=True)
class GroupPlan:
    """For groups of `size` people, the noise's `error`: Σ |noise| / Σ weight over all cells.

    `size_needed` brings it down to a tenth. `too_small` says that it is 30% or more. What the cap
    cuts off comes on top.
    """

    size: float
    error: float
    size_needed: int
    too_small: bool


def epsilon_of(units: float, settings: WindowSettings) -> float:
    """The epsilon that protects this many units together."""
    added = units * settings.epsilon
    if units <= 1 or not isinstance(settings.mechanism, Gaussian):
        return max(added, settings.epsilon)
    sigma = gaussian_sigma(settings.epsilon, settings.delta)
    together = gaussian_epsilon(sigma / units, settings.delta)
    return max(together, added) if settings.discovers else together


def plan_loss(settings: WindowSettings, units: float, events_per_day: float) -> Loss:
    """The loss of someone who is `units` units in each period, or has these events."""
    if settings.unit.name == "event" or not settings.timed:
        day, year = (epsilon_of(math.ceil(days * events_per_day), settings) for days in (1, 365))
        return Loss(None, day, year)
    periods = 1, _periods_touched(settings, 1), _periods_touched(settings, 365)
    period, day, year = (epsilon_of(math.ceil(units) * count, settings) for count in periods)
    return Loss(period, day, year)


def plan_groups(
    settings: WindowSettings, size: float, pair_noise: float, events: float | None, partners: float
) -> GroupPlan | None:
    """None if neither a number of `events` nor a cap says how much a window weighs."""
    count, unit = len(settings.vertices), settings.unit
    weight = math.inf if events is None else events * settings.max_weight
    if unit.name != "event":
        span = settings.timing.period
        periods = settings.timing.window.nominal / span.nominal if span else 1
        each = {"person": 0.5, "pair": partners / 2, "pair-hop": partners / 2}.get(unit.name, 1)
        most = count * size * each * unit.cap * periods
        if events is None:
            weight = most * CAP_USED
        elif unit.name != "owner":  # Owners need not be on the roster.
            weight = min(weight, most)
    if weight == math.inf:
        return None
    one_laplace = settings.hops_per_window == 1 and not isinstance(settings.mechanism, Gaussian)
    mean_noise = pair_noise * math.sqrt(0.5 if one_laplace else 2 / math.pi)
    error = count * (count + 1) / 2 * mean_noise / weight
    return GroupPlan(size, error, math.ceil(size * error / GOOD_ERROR), error >= _HOPELESS_ERROR)


def _periods_touched(settings: WindowSettings, days: int) -> int:
    """The most periods that a run of whole days reaches into."""
    span = settings.timing.period
    if span is None:
        return 1
    if span.unit == "mo":
        return math.ceil(12 / span.size) + 1 if days > 1 else 1
    return math.ceil((days * DAY - math.gcd(span.size, DAY)) / span.size) + 1
