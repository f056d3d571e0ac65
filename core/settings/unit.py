"""What is protected: the unit, and the most weight that one unit adds."""

from __future__ import annotations

from dataclasses import dataclass

from ..base import checks
from ..base.errors import InputError
from ..privacy.grid import Grid

__all__ = ["UNITS", "Unit"]

UNITS = "event", "pair", "sender", "owner", "person"
_MOST_EVENTS_PER_CAP = 10**6


@dataclass(frozen=True)
class Unit:
    """`name` is one of `UNITS`, or `pair-hop` for `pair_cap`. An event's cap is `max_weight`."""

    name: str
    max_weight: float
    cap: float
    own_cap: float | None = None

    @classmethod
    def checked(
        cls, protect: str, max_weight: float, pair_cap: object, cap: object, own_cap: object
    ) -> Unit:
        checks.choice("protect", protect, UNITS)
        if own_cap is not None and protect != "person":
            raise InputError(f"own_cap applies only to protect person, not to protect {protect}")
        if protect == "event":
            if cap is not None:
                raise InputError("cap needs a unit: give protect pair, sender, owner or person")
            if pair_cap is None:
                return cls("event", max_weight, max_weight)
            return cls("pair-hop", max_weight, _cap("pair_cap", pair_cap, max_weight))
        if pair_cap is not None:
            raise InputError(f"pair_cap cannot be combined with protect {protect}; use cap alone")
        if cap is None:
            raise InputError(f"protect {protect} needs a cap: the most weight one {protect} adds")
        most = _cap("cap", cap, max_weight)
        if protect != "person":
            return cls(protect, max_weight, most)
        own = most / 2 if own_cap is None else checks.number("own_cap", own_cap)
        if not 0 <= own <= most:
            raise InputError(f"own_cap must be from 0 to cap ({most:g}), not {own:g}")
        return cls(protect, max_weight, most, own)

    @property
    def spreads(self) -> bool:
        """Whether one unit may add to several cells or hops, which needs a time window."""
        return self.name not in ("event", "pair-hop")

    def grid(self, epsilon: float) -> Grid:
        make = Grid.for_unit if self.spreads else Grid.protecting
        return make(self.cap, epsilon, finest=self.max_weight)


def _cap(name: str, given: object, max_weight: float) -> float:
    cap = checks.weight(name, given)
    if cap > _MOST_EVENTS_PER_CAP * max_weight:
        raise InputError(f"{name} may be at most {_MOST_EVENTS_PER_CAP:,} times max_weight")
    return cap
