"""Events in, releases out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.curate.randomness import Randomness
from hushgraph.core.events import Events
from hushgraph.core.releases.release import Release, Window
from hushgraph.core.window.curator import Curator
from hushgraph.core.window.exact import ExactHop, check_events
from hushgraph.core.window.publisher import Publisher
from hushgraph.core.window.settings import WindowSettings

__all__ = ["WindowEngine"]


class WindowEngine:
    """Private graphs of a sliding window. One (ε, δ) covers every release of one engine.

    A count hop closes with the event that fills it, or at `finish`. A time hop closes when
    `advance_to` reaches its end, or at `finish`, and never because of an event. How events are
    batched changes nothing. `randomness` is for tests: a seeded one protects nothing.
    """

    def __init__(self, settings: WindowSettings, *, randomness: Randomness | None = None) -> None:
        if settings.timed and settings.start is None:
            raise InputError("a time window needs `start`, the public beginning of its range")
        self.settings = settings
        self.dropped = 0
        """Events outside the time range or too late for their hop. This count is not private."""
        self._curator = Curator(settings, randomness=randomness)
        self._publisher = Publisher(settings)
        self._open: dict[int, ExactHop] = {}
        self._event_count = 0
        self._stopped: str | None = None

    def push(self, events: Events) -> list[Release]:
        """Take events, and return a release for each count hop that they fill.

        If any event is bad, this raises `InputError` and takes none of them.
        """
        check_events(events, len(self.settings.vertices), timed=self.settings.timed)
        with self._working():
            if self.settings.timed:
                self._place_by_time(events)
                return []
            return list(self._fill_in_order(events))

    def advance_to(self, unix_seconds: float) -> list[Release]:
        """Release every time hop that has ended by then. Take the time from a clock, not data."""
        if not self.settings.timed:
            raise InputError("advance_to is for time windows; count hops close as they fill")
        if not np.isfinite(unix_seconds):
            raise InputError("advance_to needs a finite time")
        with self._working():
            return list(self._close_until(unix_seconds))

    def finish(self) -> list[Release]:
        """Release the last, partial count hop, or every time hop up to `end`."""
        if self.settings.timed and self.settings.end is None:
            raise InputError("finishing a time window needs `end`; or use advance_to")
        with self._working(then="has finished"):
            if self.settings.timed:
                return list(self._close_until(np.inf))
            if self._event_count % self.settings.hop_size == 0:
                return []
            last = self._close_hop()
            assert last.window is not None
            return [replace(last, window=Window("events", last.window.start, self._event_count))]

    @contextmanager
    def _working(self, then: str | None = None) -> Iterator[None]:
        """A call that fails half-way stops the engine: a retry would count its events twice."""
        if self._stopped:
            raise HushgraphError(f"this engine {self._stopped}; a new one spends a new budget")
        self._stopped = "was interrupted in a call"
        yield
        self._stopped = then

    def _close_until(self, unix_seconds: float) -> Iterator[Release]:
        while self._in_range() and self.settings.hop_end(self._curator.next_hop) <= unix_seconds:
            yield self._close_hop()

    def _fill_in_order(self, events: Events) -> Iterator[Release]:
        while len(events):
            room = self.settings.hop_end(self._curator.next_hop) - self._event_count
            taken, events = events[:room], events[room:]
            self._hop(self._curator.next_hop).add(taken)
            self._event_count += len(taken)
            if len(taken) == room:
                yield self._close_hop()

    def _place_by_time(self, events: Events) -> None:
        settings, times = self.settings, events.t
        assert times is not None
        hops = settings.hop_numbers(times)
        wanted = np.flatnonzero(settings.covers(times) & (hops >= self._curator.next_hop))
        self.dropped += len(events) - len(wanted)
        wanted = wanted[np.argsort(hops[wanted], kind="stable")]
        for rows in np.split(wanted, np.flatnonzero(np.diff(hops[wanted])) + 1):
            if len(rows):
                self._hop(int(hops[rows[0]])).add(events[rows])

    def _in_range(self) -> bool:
        end = self.settings.end
        return end is None or self.settings.hop_end(self._curator.next_hop - 1) < end

    def _hop(self, sequence: int) -> ExactHop:
        if sequence not in self._open:
            self._open[sequence] = self._curator.open_hop()
        return self._open[sequence]

    def _close_hop(self) -> Release:
        hop = self._open.pop(self._curator.next_hop, None) or self._curator.open_hop()
        return self._publisher.advance(self._curator.measure(hop))
