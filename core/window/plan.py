"""What a window's settings will give, worked out without any data."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from hushgraph.core.base.errors import InputError
from hushgraph.core.privacy.calibration import gaussian_epsilon, gaussian_sigma
from hushgraph.core.privacy.mechanisms import Gaussian
from hushgraph.core.settings.capacity import memory_needed
from hushgraph.core.window.settings import WindowSettings

__all__ = ["GROUP_EVENTS", "Plan", "plan_window"]

GROUP_EVENTS = 10
_RAREST_FALSE_EDGE = 0.05


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Noise is the sd on a full window's sum, in units of weight.

    `stands_out` is the least weight of a pair in a window that shows at least half of the time.
    For the dense engine, noise alone reaches it on about one pair of each vertex. For the sparse
    one, it is a pair that meets the threshold in every hop. `group_epsilon` is the budget, at the
    same delta, that protects ten events together. `typical_weight` is None if it is not known.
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

    @property
    def drowned(self) -> bool:
        """Whether a typical edge is too light to stand out."""
        return self.typical_weight is not None and self.typical_weight < self.stands_out


def plan_window(
    settings: WindowSettings, *, events_per_window: float | None = None, partners: float = 20
) -> Plan:
    """Predict the noise. A typical edge assumes `partners` for each vertex, at `max_weight`."""
    for name, value in ("events_per_window", events_per_window), ("partners", partners):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number, not {value}")
    size, hops, unit = len(settings.vertices), settings.hops_per_window, settings.grid.unit
    pair_sd, degree_sd = settings.mechanism.deviations(np.ones(hops))
    stands_out = max(_standing_out(settings, pair_sd), 1) * unit
    partners = min(partners, size - 1)
    weight_per_event = settings.max_weight / (size * partners / 2)
    events = events_per_window or (None if settings.timed else settings.hop_size * hops)
    most = hops * (settings.pair_cap or math.inf)
    return Plan(
        mechanism=settings.mechanism.name,
        engine=settings.engine,
        pair_noise=pair_sd * unit,
        degree_noise=degree_sd * unit,
        stands_out=stands_out,
        memory_bytes=round(memory_needed(settings.engine, size, hops, settings.rho)),
        max_edges=settings.max_edges,
        group_epsilon=_group_epsilon(settings),
        partners=partners,
        typical_weight=None if events is None else min(events * weight_per_event, most),
        events_needed=math.ceil(stands_out / weight_per_event),
    )


def _standing_out(settings: WindowSettings, pair_sd: float) -> float:
    mechanism, size, hops = settings.mechanism, len(settings.vertices), settings.hops_per_window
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


def _group_epsilon(settings: WindowSettings) -> float:
    if isinstance(settings.mechanism, Gaussian):
        sigma = gaussian_sigma(settings.epsilon, settings.delta)
        return gaussian_epsilon(sigma / GROUP_EVENTS, settings.delta)
    return GROUP_EVENTS * settings.epsilon
