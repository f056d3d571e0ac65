"""What the publisher asks of each engine. All weights here are in grid steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..base.arrays import Ints
from ..model.graph import Graph
from ..model.segment import Segment
from ..releases.release import Total
from .sums import NoisySums

__all__ = ["Bounds", "Estimate", "Estimator", "NoisyWindow"]


@dataclass(frozen=True, eq=False, repr=False)
class NoisyWindow:
    """`sums` is Σ `weights` × `segments`, oldest first. All have today's vertices.

    Only the oldest weight can be below 1. Between releases, neighbouring segments may merge and
    the oldest may leave, but none is ever split. `between` estimates the weight of all pairs, so
    without `within`, and has no bias.
    """

    segments: Sequence[Segment]
    weights: Sequence[float]
    sums: NoisySums
    between: Total


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A graph with no negative weight, and whether more than its degrees stood out of the noise.

    A graph of over `max_edges` edges is then sparsified, which sets `sampling`.
    """

    graph: Graph
    structure: bool | None
    filler_share: float | None = None
    sampling: float | None = None


class Estimator(Protocol):
    """Made from the settings, the names of the newest sealed segment, and `memory`.

    The memory is empty at the start, and after state that an older version wrote. An estimator
    made from `memory()` must go on to give the same bytes as the one that it came from.
    """

    def grow(self, names: Sequence[str], places: Ints) -> None:
        """The next hop has these vertices, and the earlier ones are at `places` among them."""

    def estimate(self, window: NoisyWindow, max_edges: int, rng: np.random.Generator) -> Estimate:
        """Called once for each hop."""

    def stands_out(self, sums: NoisySums) -> bool:
        """`structure` for a `raw` release, which is not estimated."""

    def memory(self) -> bytes:
        """All that is remembered, as of the last `estimate`."""


class Bounds(Protocol):
    """How large an engine's noise is."""

    def noise_floor(self, hops_per_window: int) -> float:
        """About the spectral norm of a window's noise. Finer detail is not worth a checkpoint."""

    def is_below(self, sums: NoisySums, level: float) -> bool:
        """Whether the Laplacian of `sums` is below `level` × I."""

    def uncertainty(self, sums: NoisySums, chance: float) -> float:
        """How far the Laplacian of `sums` is from the truth, but for this chance."""

    def size(self, sums: NoisySums, chance: float) -> float:
        """A bound on the norm of the true Laplacian behind `sums`, but for this chance."""
