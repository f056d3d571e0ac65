"""The checkpoint list, pruned by the smooth-Laplacian test. It holds only noisy hops."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from hushgraph.core.errors import HushgraphError
from hushgraph.core.estimate.sums import NoisySums
from hushgraph.core.window.segment import Segment

__all__ = ["CheckpointList", "weighted_sum"]

_ROUNDING = 1e-9


class CheckpointList:
    """A checkpoint is the private graph from some hop until now; `segments` lie between them.

    The checkpoint between segments A and B is dropped when

        L(A + B) ⪯ rho × L(everything from A on) + noise_floor × I,

    which `is_below(sums, level)` decides. Without noise, neighbouring checkpoints are therefore
    one hop apart or within a factor 1 − rho of each other, and the window starts between the
    first two (Arora, Upadhyay and Upadhyay 2021, Definition 2).
    """

    def __init__(
        self,
        hops_per_window: int,
        rho: float,
        noise_floor: float,
        is_below: Callable[[NoisySums, float], bool],
        segments: Iterable[Segment] = (),
    ) -> None:
        self._hops_per_window = hops_per_window
        self._rho = rho
        self._noise_floor = noise_floor
        self._is_below = is_below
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
        """Add the next hop, forget what has left the window, and prune."""
        self._append(hop)
        while self.segments[0].end <= self.window_start:
            del self.segments[0]
        if self._rho > 0:
            self._prune()

    def window(self) -> NoisySums:
        """The window's sums, with the oldest segment in proportion."""
        return weighted_sum(self.segments, [self.oldest_share] + [1.0] * (len(self.segments) - 1))

    def _append(self, segment: Segment) -> None:
        if self.segments and segment.first != self.segments[-1].end:
            raise HushgraphError(f"expected hop {self.segments[-1].end}, not hop {segment.first}")
        self.segments.append(segment)

    def _prune(self) -> None:
        segments = self.segments
        # A segment that is already leaving takes in no more: that would only blur newer hops.
        at = 0 if self.oldest_share == 1 else 1
        onward = np.zeros(len(segments[0].degrees))
        for segment in segments[at:]:
            onward += segment.degrees
        while at + 1 < len(segments):
            # Without noise the difference is singular, and rounding must not decide the test.
            level = self._noise_floor + _ROUNDING * (1 + float(np.abs(onward).max()))
            diagonal = -self._rho * onward + segments[at].degrees + segments[at + 1].degrees
            if diagonal.max() <= level and self._is_below(self._excess(at), level):
                segments[at : at + 2] = [segments[at].followed_by(segments[at + 1])]
            else:
                onward -= segments[at].degrees
                at += 1

    def _excess(self, at: int) -> NoisySums:
        """A + B − rho × (everything from A on), where A is the segment `at`."""
        onward = self.segments[at:]
        return weighted_sum(onward, [1 - self._rho] * 2 + [-self._rho] * (len(onward) - 2))


def weighted_sum(segments: Sequence[Segment], weights: Sequence[float]) -> NoisySums:
    """Σ weight × segment."""
    shares = np.repeat(weights, [segment.hops for segment in segments])
    degrees = np.zeros(len(segments[0].degrees))
    for segment, weight in zip(segments, weights, strict=True):
        degrees += weight * segment.degrees
    scaled = (weight * s.totals for s, weight in zip(segments, weights, strict=True))
    numbers = [segment.pairs for segment in segments if segment.pairs is not None]
    if numbers:
        pairs, slots = np.unique(np.concatenate(numbers), return_inverse=True)
        totals = np.bincount(slots, np.concatenate(list(scaled))).astype(np.float64)
        return NoisySums(degrees, totals, pairs, shares)
    totals = np.zeros(len(segments[0].totals))
    for part in scaled:
        totals += part
    return NoisySums(degrees, totals, None, shares)
