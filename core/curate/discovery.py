"""Admitting new names privately. Nothing is kept of a name that is not admitted."""

from __future__ import annotations

import numpy as np

from ..model.vertices import sorted_names
from ..settings.window import WindowSettings
from .bounding import Cells
from .randomness import Randomness
from .samplers import discrete_laplace, uniform

__all__ = ["admit"]


def admit(cells: Cells, settings: WindowSettings, randomness: Randomness) -> list[str]:
    """The strangers whose noisy counts reach the threshold, sorted, as far as there is room."""
    room = (settings.max_vertices or 0) - len(settings.vertices)
    if cells.counts is None or room <= 0:
        return []
    rule = settings.admission()
    noise = discrete_laplace(randomness, rule.scale, len(cells.counts))
    noisy = cells.counts * rule.event_steps + noise
    passed = np.flatnonzero(noisy >= rule.threshold)
    # Ties are drawn, as the order of the rows shows which name came first.
    best = np.lexsort([uniform(randomness, len(passed)), -noisy[passed]])[:room]
    return sorted_names(cells.strangers.take(passed[best]).to_pylist())
