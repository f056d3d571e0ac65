"""Events in, releases out."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any

import msgspec
import numpy as np

from ..base.errors import HushgraphError, HushgraphWarning, InputError
from ..budget import charge_budget, check_charge
from ..curate.curator import Curator
from ..curate.door import checked
from ..curate.hops import OpenHops
from ..curate.randomness import Randomness
from ..model.events import Events
from ..model.vertices import VertexSet
from ..publish.publisher import Publisher
from ..releases.release import Release
from ..settings.population import Population
from ..settings.window import WindowSettings
from .inputs import as_events, as_moment
from .outside import warn_of_far_future, warn_of_outside

__all__ = ["WindowEngine"]


class WindowEngine:
    """Private graphs of a sliding window. One (ε, δ) covers every release of one engine.

    A count hop closes with the event that fills it, or at `finish`. A time hop closes when
    `advance_to` reaches its end, or at `finish`, and never because of an event. How events are
    batched changes nothing. With a `budget` in the settings, the engine is charged to it before its
    first release. `randomness` is for tests: a seeded one protects nothing.
    """

    def __init__(self, settings: WindowSettings, *, randomness: Randomness | None = None) -> None:
        if settings.timed and settings.start is None:
            raise InputError("a time window needs `start`, the public beginning of its range")
        if settings.budget:
            check_charge(settings.budget, settings.privacy)
        self.dropped = 0
        """Events outside the time range or too late for their hop. This count is not private."""
        self._curator = Curator(settings, randomness=randomness)
        self._publisher = Publisher(settings)
        self._hops = OpenHops(settings, self._curator.open_hop)
        self._stopped: str | None = None

    @property
    def settings(self) -> WindowSettings:
        """The settings, with the vertices that the next hop has."""
        return self._curator.settings

    def push(self, events: Events | Any, **options: Any) -> list[Release]:
        """Take events, and return a release for each count hop that they fill.

        `events` may also be a pandas, polars or Arrow table, and `options` then are those of the
        reader, such as `columns`. If any event is bad, this raises `InputError` and takes none of
        them. It warns if most of them miss the time range.
        """
        settings = self.settings
        plain = checked(
            as_events(events, settings, options), settings.reading, timed=settings.timed
        )
        if plain.t is None:
            with self._working():
                return list(self._fill_in_order(plain))
        missed = plain.t[~self._hops.wanted(plain.t)]
        if 2 * len(missed) > len(plain):
            warn_of_outside(missed, len(missed), len(plain), settings)
        elif settings.end is None:
            warn_of_far_future(plain.t, settings)
        with self._working():
            for number, rows in self._hops.by_time(plain.t):
                self._hops.add(number, plain if len(rows) == len(plain) else plain[rows])
            self.dropped += len(missed)
            return []

    def advance_to(self, unix_seconds: float | date | str | np.datetime64) -> list[Release]:
        """Release every time hop that has ended by `unix_seconds`, or by a datetime of any kind.

        Take the time from a clock, not from the data.
        """
        if not self.settings.timed:
            raise InputError("advance_to is for time windows; count hops close as they fill")
        moment = as_moment(unix_seconds, self.settings)
        with self._working():
            return self._close_until(moment)

    def finish(self) -> list[Release]:
        """Release the last, partial count hop, or every time hop up to `end`."""
        if self.settings.timed and self.settings.end is None:
            raise InputError("finishing a time window needs `end`; or use advance_to")
        with self._working(then="has finished"):
            if self.settings.timed:
                return self._close_until(np.inf)
            if not self._hops.filled:
                return []
            end = self.settings.hop_end(self._hops.next_hop - 1) + self._hops.filled
            return [_ending_at(self._close_hop(), end)]

    def grow(
        self,
        vertices: VertexSet | int | Iterable[str | int] | None = None,
        *,
        groups: Mapping[Any, Any] | str | None = None,
    ) -> None:
        """Take up more names, from the next hop to close on. The window carries on.

        `vertices` is a larger count, or the whole list with the new names at its end. `groups` is
        the whole roster with more people. Raises `InputError`, naming it, if a name was removed,
        reordered or moved to another group. The new list must not depend on the events.
        """
        if self.settings.discovers:
            raise InputError("a graph with vertices discover grows by itself")
        population = Population.checked(vertices, groups, self.settings.unknown, None)
        grown = self.settings.grown_to(population)
        with self._working():
            self._curator.settings = grown
            self._hops.regrow(grown)

    @contextmanager
    def _working(self, then: str | None = None) -> Iterator[None]:
        """A call that fails half-way stops the engine: a retry would count its events twice."""
        if self._stopped:
            raise HushgraphError(f"this engine {self._stopped}; a new one spends a new budget")
        self._stopped = "was interrupted in a call"
        yield
        self._stopped = then

    def _close_until(self, unix_seconds: float) -> list[Release]:
        due = self.settings.hops_ended_by(unix_seconds) - self._hops.next_hop
        return [self._close_hop() for _ in range(due)]

    def _fill_in_order(self, events: Events) -> Iterator[Release]:
        while len(events):
            events = events[self._hops.fill(events) :]
            if self._hops.full:
                yield self._close_hop()

    def _close_hop(self) -> Release:
        settings = self.settings
        if settings.budget and self._hops.next_hop == 0:
            charge_budget(settings.budget, settings.privacy)
        segment = self._curator.measure(self._hops.close())
        if len(settings.vertices) < len(self.settings.vertices) == settings.max_vertices:
            message = f"max_vertices ({settings.max_vertices:,}) is reached: no more are admitted"
            warnings.warn(message, HushgraphWarning, stacklevel=1)
        self._publisher.grow(settings)
        return self._publisher.advance(segment)


def _ending_at(release: Release, end: int) -> Release:
    assert release.window is not None
    window = msgspec.structs.replace(release.window, end=end)
    return replace(release, window=window, raw=release.raw and _ending_at(release.raw, end))
