"""What a window's settings will give, worked out without any data."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ..base import checks
from ..base.errors import InputError
from ..privacy.mechanisms import Gaussian
from .capacity import memory_needed
from .plan_people import GroupPlan, Loss, epsilon_of, plan_groups, plan_loss
from .window import WindowSettings

__all__ = ["GROUP_EVENTS", "Plan", "plan_window"]

GROUP_EVENTS = 10
_RAREST_FALSE_EDGE = 0.05
_SURELY = 0.95


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Noise is the sd on a full window's sum, in units of weight.

    `stands_out` is the least weight of a pair in a window that shows at least half of the time.
    For the dense engine, noise alone reaches it on about one pair of each vertex. For the sparse
    one, it is a pair that meets the threshold in every hop. `group_epsilon` is the budget, at the
    same delta, that protects ten events together. `typical_weight` is None if it is not known.

    `cut_noise` is the sd of the best unbiased estimate of the cut around `set_size` vertices, and
    `cut_share` is that over the weight at those vertices, if it is known. `unit_loss` is what one
    capped unit loses over time, and `person_loss` what one person does. `groups` is for a roster.
    Under discovery, a name with `admitted_at` events in one hop is admitted half of the time, and
    one with `surely_admitted_at` 95% of the time.
    """

    mechanism: str
    engine: str
    pair_noise: float
    degree_noise: float
    stands_out: float
    memory_bytes: int
    max_edges: int
    group_epsilon: float
    partners: float
    typical_weight: float | None
    events_needed: int
    set_size: int = 1
    cut_noise: float = math.nan
    cut_share: float | None = None
    unit_loss: Loss | None = None
    person_loss: Loss | None = None
    groups: GroupPlan | None = None
    admitted_at: int | None = None
    surely_admitted_at: int | None = None

    @property
    def drowned(self) -> bool:
        """Whether a typical edge is too light to stand out."""
        return self.typical_weight is not None and self.typical_weight < self.stands_out


def plan_window(
    settings: WindowSettings,
    *,
    events_per_window: float | None = None,
    partners: float = 20,
    set_size: int | None = None,
    group_size: float | None = None,
    events_per_day: float = 10,
) -> Plan:
    """Predict the noise of `settings` from public guesses. It reads no data and spends nothing.

    A window has `events_per_window` events of weight `max_weight`. A person has `partners`
    partners, and `events_per_day` events. The cut is around `set_size` vertices, by default a
    tenth. Each group has `group_size` people, by default the roster's mean. Raises `InputError` if
    a guess is not a positive number.
    """
    guesses = {"events_per_window": events_per_window, "partners": partners}
    guesses |= {"group_size": group_size, "events_per_day": events_per_day}
    for name, value in guesses.items():
        if value is not None and not 1e-9 <= checks.number(name, value) <= 1e18:
            raise InputError(f"{name} must be a positive number (1e-9 to 1e18), not {value}")
    if group_size is not None and not settings.grouped:
        raise InputError("group_size needs groups")
    size = settings.max_vertices or len(settings.vertices)
    hops, unit = settings.hops_per_window, settings.grid.unit
    pair_sd, degree_sd = settings.mechanism.deviations(np.ones(hops))
    stands_out = max(_standing_out(settings, size, pair_sd), 1) * unit
    events = events_per_window or (None if settings.timed else settings.hop_size * hops)
    if settings.grouped:
        group_size = group_size or len(settings.population.listed) / size
        pairs, most = size * (size + 1) / 2, math.inf
    else:
        partners = min(partners, size - 1)
        pairs, most = size * partners / 2, _most_on_a_pair(settings, partners)
    weight = None if events is None else min(events * settings.max_weight, most * pairs)
    set_size = _set_size(set_size, size)
    cut_noise = _cut_noise(settings, size, set_size, pair_sd, degree_sd) * unit
    pairwise = settings.unit.name in ("pair", "pair-hop")
    capped = settings.timed and settings.unit.name != "event"
    admitted_at, surely_admitted_at = _admission(settings)
    return Plan(
        mechanism=settings.mechanism.name,
        engine=settings.engine,
        pair_noise=pair_sd * unit,
        degree_noise=pair_sd * unit * math.sqrt(size - 1) if settings.grouped else degree_sd * unit,
        stands_out=stands_out,
        memory_bytes=round(memory_needed(settings.engine, size, hops, settings.rho)),
        max_edges=settings.edge_budget(size),
        group_epsilon=epsilon_of(GROUP_EVENTS, settings),
        partners=partners,
        typical_weight=None if weight is None else weight / pairs,
        events_needed=math.ceil(stands_out * pairs / settings.max_weight),
        set_size=set_size,
        cut_noise=cut_noise,
        cut_share=None if weight is None else cut_noise / (2 * weight * set_size / size),
        unit_loss=plan_loss(settings, 1, events_per_day) if capped else None,
        person_loss=plan_loss(settings, partners if pairwise else 1, events_per_day),
        groups=None
        if group_size is None
        else plan_groups(settings, group_size, pair_sd * unit, events, partners),
        admitted_at=admitted_at,
        surely_admitted_at=surely_admitted_at,
    )


def _most_on_a_pair(settings: WindowSettings, partners: float) -> float:
    """What the cap leaves of a typical pair in a window."""
    unit, timing = settings.unit, settings.timing
    if unit.name in ("event", "owner"):
        return math.inf
    periods = max(timing.window.nominal / timing.period.nominal, 1) if timing.period else 1
    return periods * unit.cap * (2 / partners if unit.name == "sender" else 1)


def _set_size(given: int | None, size: int) -> int:
    if given is None:
        return max(size // 10, 1)
    if not 1 <= checks.whole_number("set_size", given) < size:
        raise InputError(f"set_size must be from 1 to {size - 1}, not {given}")
    return given


def _cut_noise(
    settings: WindowSettings, n: int, inside: int, pair_sd: float, degree_sd: float
) -> float:
    pairs = inside * (n - inside)
    if settings.grouped or not pair_sd:
        return pair_sd * math.sqrt(pairs)
    if settings.engine == "sparse":
        return degree_sd * math.sqrt(pairs / n)
    # Least squares: the noise of the crossing pairs, less what the measured degrees explain.
    ridge = n - 2 + (degree_sd / pair_sd) ** 2
    explained = (pairs * n - (2 * pairs) ** 2 / (ridge + n)) / ridge
    return pair_sd * math.sqrt(max(pairs - explained, 0))


def _admission(settings: WindowSettings) -> tuple[int, int] | tuple[None, None]:
    if not settings.discovers:
        return None, None
    rule = settings.admission()
    margin = -rule.scale * math.log(2 * (1 - _SURELY)) / rule.event_steps
    return math.ceil(rule.events_needed), math.ceil(rule.events_needed + margin)


def _standing_out(settings: WindowSettings, size: int, pair_sd: float) -> float:
    mechanism, hops = settings.mechanism, settings.hops_per_window
    chance = min(1 / size, _RAREST_FALSE_EDGE)
    if isinstance(mechanism, Gaussian):
        return -float(special.ndtri(chance)) * pair_sd
    if settings.engine == "sparse":
        return hops * mechanism.threshold(size)
    # A sum of Laplace terms is the difference of two gamma variables; average over one of them.
    taken = special.gammaincinv(hops, (np.arange(2000) + 0.5) / 2000)
    level = optimize.brentq(
        lambda x: float(special.gammaincc(hops, x + taken).mean()) - chance, 0, 40 * hops**0.5
    )
    return float(level) * mechanism.pair_scale
