"""What a worker knows of each graph, for its health checks and metrics."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from hushgraph.streams.config.loading import GraphConfig
from hushgraph.streams.state.schema import Head, Staged

__all__ = ["GraphMonitor", "Phase"]

Phase = Literal["standby", "recovering", "running", "stopped", "failed"]


class GraphMonitor:
    """One graph in one process. It outlives recoveries and changes of owner.

    `counted` is how far each input partition has been counted, so that reading it again is not.
    """

    def __init__(self, graph: GraphConfig, observe_release: Callable[[float], None]) -> None:
        self.graph = graph
        self.phase: Phase = "standby"
        self.reason: str | None = None
        self.events = {"accepted": 0, "rejected": 0, "late": 0}
        self.counted: dict[int, int] = {}
        self.releases = 0
        self.recoveries = 0
        self.recovery_seconds = 0.0
        self.lag = 0
        self.published: Staged | None = None
        self.published_at: float | None = None
        self._observe_release = observe_release
        self._run: int | None = None
        self._sealed = 0
        self._maybe_late: deque[tuple[int, int]] = deque()
        self._beat_at = time.monotonic()
        self._working_since: float | None = None

    def enter(self, phase: Phase, reason: str | None = None) -> None:
        self.phase, self.reason = phase, reason
        self.beat()

    def beat(self) -> None:
        self._beat_at = time.monotonic()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Mark one step of sealing, which can hang while reading still beats."""
        self._working_since = time.monotonic()
        try:
            yield
        finally:
            self._working_since = None
            self.beat()

    def stalled_seconds(self) -> float:
        if self.phase in ("standby", "stopped"):
            return 0.0
        return time.monotonic() - min(self._beat_at, self._working_since or self._beat_at)

    def note_recovered(self, head: Head, seconds: float) -> None:
        self.recoveries += 1
        self.recovery_seconds = seconds
        self.published, self.published_at = head.published, head.published_at
        if head.run != self._run:
            self._run, self.counted = head.run, {}
        if self.graph.settings.timed:
            for partition, offset in head.bookmark.seen.items():
                self.counted[partition] = max(offset, self.counted.get(partition, 0))
        self.note_sealed(head.next_hop)
        self._maybe_late.clear()

    def count_late(self, events: int, *, once_sealed: int) -> None:
        """Events are only late once their hop is sealed: before that, a recovery takes them in."""
        if events:
            self._maybe_late.append((once_sealed, events))
            self.note_sealed(self._sealed)

    def note_sealed(self, hops: int) -> None:
        self._sealed = hops
        while self._maybe_late and self._maybe_late[0][0] <= hops:
            self.events["late"] += self._maybe_late.popleft()[1]

    def note_published(self, head: Head, releases: int, seconds_each: float) -> None:
        self.releases += releases
        self.published, self.published_at = head.published, head.published_at
        for _ in range(releases):
            self._observe_release(seconds_each)
