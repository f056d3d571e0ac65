"""How often a name must appear to be admitted as a vertex. docs/privacy.md has the proof."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .calibration import laplace_epsilon
from .grid import Grid

__all__ = ["Admission"]


@dataclass(frozen=True)
class Admission:
    """A name's count, at `event_steps` for each event, gets Laplace noise of this `scale`.

    It is admitted if the result reaches `threshold`. All three are in grid steps.
    """

    event_steps: int
    scale: float
    threshold: int

    @classmethod
    def calibrated(cls, grid: Grid, max_weight: float, delta: float) -> Admission:
        """For a unit that spends at most `grid.steps`, on events that each count for two names."""
        event_steps = min(max(int(grid.round(max_weight)), 1), grid.steps)
        scale = 2 * grid.steps / laplace_epsilon(grid.epsilon)
        names = 2 * (grid.steps // event_steps)
        # The noise reaches x ≥ 1 with the chance q^x / (1 + q), where q = exp(−1 / scale).
        margin = scale * (math.log(names / (1 + math.exp(-1 / scale))) - math.log(delta))
        return cls(event_steps, scale, grid.steps + max(math.floor(margin * (1 + 1e-6)) + 1, 1))

    @property
    def events_needed(self) -> float:
        """The events in one hop with which a name is admitted half of the time."""
        return self.threshold / self.event_steps
