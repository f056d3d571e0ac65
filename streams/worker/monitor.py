"""What a worker knows of each graph, for its health checks and metrics."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Literal

from ..config import GraphConfig
from ..kafka.logs import log
from ..state.schema import Head, Staged
from .outcomes import RecentOutcomes
from .setbacks import Setbacks

__all__ = ["GraphMonitor", "Phase"]

Phase = Literal["standby", "recovering", "running", "stopped", "failed"]

_OF_EVENTS = ("rejected", "late")


class GraphMonitor:
    """One graph in one process. It outlives recoveries and changes of owner.

    `counted` is how far each input partition has been counted, so that reading it again is not.

    A trouble is something that the operator must hear of although the graph has not stopped. Its
    text goes to the log, the health pages and `status`, so it holds no event and no count.
    """

    def __init__(self, graph: GraphConfig, observe_release: Callable[[float], None]) -> None:
        self.graph = graph
        self.phase: Phase = "standby"
        self.reason: str | None = None
        self.events = {"accepted": 0, "rejected": 0, "late": 0, "skipped": 0}
        self.counted: dict[int, int] = {}
        self.releases = 0
        self.recoveries = 0
        self.recovery_seconds = 0.0
        self.lag = 0
        self.published: Staged | None = None
        self.published_at: float | None = None
        self.setbacks = Setbacks()
        self._troubles: dict[str, str] = {}
        self._recent = RecentOutcomes()
        self._observe_release = observe_release
        self._run: int | None = None
        self._sealed = 0
        self._maybe_late: deque[tuple[int, int]] = deque()
        self._beat_at = time.monotonic()
        self._working_since: float | None = None

    def enter(self, phase: Phase, reason: str | None = None) -> None:
        self.phase, self.reason = phase, reason
        self.beat()
        if phase == "running":
            self.setbacks.note_running()
        elif phase in ("standby", "stopped"):
            self.setbacks, self._recent, self._troubles = Setbacks(), RecentOutcomes(), {}

    def troubles(self) -> dict[str, str]:
        """The text of each present trouble, by its kind."""
        self.review()
        return dict(sorted(self._troubles.items()))

    @property
    def trouble(self) -> str | None:
        """All present troubles in one line."""
        return "; ".join(self.troubles().values()) or None

    def set_trouble(self, kind: str, text: str | None) -> None:
        """Say what is wrong, or with None that it is over. Only a change is logged."""
        if text is None:
            if self._troubles.pop(kind, None):
                log.info("trouble is over", graph=self.graph.name, kind=kind)
        elif text != self._troubles.get(kind):
            self._troubles[kind] = text
            log.warning("trouble", graph=self.graph.name, kind=kind, reason=text)

    def restore_troubles(self, saved: Mapping[str, str]) -> None:
        """Hold an earlier owner's verdict on the events until enough have come for a new one."""
        if self._recent.verdict(troubled=True) is None:
            for kind in saved.keys() & _OF_EVENTS:
                self.set_trouble(kind, saved[kind])

    def review(self) -> None:
        """Bring the troubles that follow from the counts up to date."""
        self.set_trouble("no_progress", self.setbacks.trouble())
        verdict = self._recent.verdict(troubled=bool(self._troubles.keys() & _OF_EVENTS))
        if verdict is not None:
            for kind in _OF_EVENTS:
                self.set_trouble(kind, verdict.get(kind))

    def note_vertices(self, count: int) -> None:
        """Take note of how many vertices the graph has now."""
        settings = self.graph.settings
        full = settings.discovers and count == settings.max_vertices
        text = "max_vertices is reached, so new names are not admitted, and count in no edge"
        self.set_trouble("max_vertices", text if full else None)

    def count(self, *, accepted: int = 0, skipped: int = 0) -> None:
        self.events["accepted"] += accepted
        self.events["skipped"] += skipped
        self._recent.add(accepted=accepted)

    def count_rejected(self, reasons: Iterable[str]) -> None:
        """Count one rejected event for each of `reasons`."""
        rejected = Counter(reasons)
        self.events["rejected"] += rejected.total()
        self._recent.add(rejected=rejected)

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
            self._recent = RecentOutcomes()
            for kind in _OF_EVENTS:
                self.set_trouble(kind, None)
        if self.graph.settings.timed:
            for partition, offset in head.bookmark.seen.items():
                self.counted[partition] = max(offset, self.counted.get(partition, 0))
        self._sealed = head.next_hop
        self._settle_late()
        self._maybe_late.clear()

    def count_late(self, events: int, *, once_sealed: int) -> None:
        """Events are only late once their hop is sealed: before that, a recovery takes them in."""
        if events:
            self._maybe_late.append((once_sealed, events))
            self._settle_late()

    def note_sealed(self, hops: int) -> None:
        if hops > self._sealed:
            self.setbacks.clear()
        self._sealed = hops
        self._settle_late()

    def _settle_late(self) -> None:
        while self._maybe_late and self._maybe_late[0][0] <= self._sealed:
            _, events = self._maybe_late.popleft()
            self.events["late"] += events
            self._recent.add(late=events)

    def note_published(self, head: Head, releases: int, seconds_each: float) -> None:
        self.releases += releases
        self.setbacks.clear()
        self.published, self.published_at = head.published, head.published_at
        for _ in range(releases):
            self._observe_release(seconds_each)
