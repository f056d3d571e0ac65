"""The checkpoint list, pruned by the smooth-Laplacian test. It holds only noisy hops."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np

from ..base.errors import HushgraphError
from ..model.segment import Segment
from .sums import NoisySums, weighted_sum

__all__ = ["CheckpointList"]

_ROUNDING = 1e-9


class CheckpointList:
    """A checkpoint is the private graph from some hop until now; `segments` lie between them.

    The checkpoint between segments A and B is dropped when

        L(A + B) ⪯ rho × L(everything from A on) + noise_floor × I,

    which `is_below(sums, level)` decides. Without noise, neighbouring checkpoints are therefore
    one hop apart or within a factor 1 − rho of each other, and the window starts between the
    first two (Arora, Upadhyay and Upadhyay 2021, Definition 2).
    """

    def __init__(self, hops_per_window: int, rho: float, segments: Iterable[Segment] = ()) -> None:
        self._hops_per_window = hops_per_window
        self._rho = rho
        self.segments: list[Segment] = []
        for segment in sorted(segments, key=lambda segment: segment.first):
            self._append(segment)

    @property
    def window_start(self) -> int:
        """The first hop of the window."""
        return max(self.segments[0].first, self.segments[-1].end - self._hops_per_window)

    @property
    def oldest_share(self) -> float:
        """The share of the oldest segment's hops that are still inside the window."""
        return (self.segments[0].end - self.window_start) / self.segments[0].hops

    def push(self, hop: Segment) -> None:
        """Add the next hop, and forget what has left the window."""
        self._append(hop)
        while self.segments[0].end <= self.window_start:
            del self.segments[0]

    @property
    def weights(self) -> list[float]:
        """What each segment counts for in the window: the oldest in proportion, the rest whole."""
        return [self.oldest_share] + [1.0] * (len(self.segments) - 1)

    def prune(self, noise_floor: float, is_below: Callable[[NoisySums, float], bool]) -> None:
        """Merge segments that are wholly inside the window, which leaves its sums as they are."""
        segments, rho = self.segments, self._rho
        if rho == 0:
            return
        # A segment that is already leaving takes in no more: that would only blur newer hops.
        oldest = 0 if self.oldest_share == 1 else 1
        onward = segments[-1].degrees.astype(np.float64)
        # The pairs of all later segments are summed only when a diagonal passes, and only once.
        later: list[Segment] = []
        for at in range(len(segments) - 2, oldest - 1, -1):
            first, second = segments[at : at + 2]
            onward += first.degrees
            # Without noise the difference is singular, and rounding must not decide the test.
            level = noise_floor + _ROUNDING * (1 + float(np.abs(onward).max(initial=0)))
            if (-rho * onward + first.degrees + second.degrees).max(initial=0) <= level:
                later = [reduce(Segment.followed_by, later)] if later else []
                weights = [1 - rho, 1 - rho] + [-rho] * len(later)
                if is_below(weighted_sum([first, second, *later], weights), level):
                    segments[at : at + 2] = [first.followed_by(second)]
                    continue
            later.insert(0, second)

    def check_next(self, segment: Segment) -> None:
        """Raise `HushgraphError` unless this segment starts where the last one ends."""
        if self.segments and segment.first != self.segments[-1].end:
            raise HushgraphError(f"expected hop {self.segments[-1].end}, not hop {segment.first}")

    def _append(self, segment: Segment) -> None:
        self.check_next(segment)
        self.segments.append(segment)
