"""What a run protects. Budgets add up only between runs that protect the same thing."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.durations import largest_unit
from ..releases.contents import Privacy

__all__ = ["Unit"]


@dataclass(frozen=True)
class Unit:
    """The kind of unit, the most weight that it adds, and the period in which it adds that."""

    kind: str
    weight: float
    period: int | str | None

    @classmethod
    def of(cls, privacy: Privacy) -> Unit:
        """The unit of a run."""
        # A static release without a cap hides a change of `weight` in a pair: one event's worth.
        uncapped = privacy.protects == "pair" and privacy.period is None
        kind = "event" if uncapped else privacy.protects
        weight = 1.0 if privacy.weight is None else privacy.weight
        return cls(kind, weight, None if kind == "event" else privacy.period)

    def __str__(self) -> str:
        if self.kind == "event":
            return f"one event of weight up to {self.weight:g}"
        if self.kind == "pair-hop":
            return f"one pair's total in {self._span()} (cap {self.weight:g})"
        return f"all events of one {self.kind} in {self._span()} (cap {self.weight:g})"

    def _span(self) -> str:
        period = self.period
        if not isinstance(period, int):
            return {None: "one hop", "all": "the whole run"}.get(period, str(period))
        count, name = largest_unit(period)
        return f"one {name}" if count == 1 else f"{count:,} {name}s"
