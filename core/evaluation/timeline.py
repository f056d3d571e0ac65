"""All the events of a run, and which of them count where. It is secret."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError
from ..curate.door import checked
from ..curate.spelling import Spelling
from ..files.edges import EdgeFile
from ..model.events import Events
from ..model.plain import plain_array
from ..model.reading import STRANGER, Reading
from ..model.vertices import VertexSet, as_vertex_set
from ..releases.release import Release
from ..settings.population import Population
from .run import Run

__all__ = ["Timeline"]


@dataclass(eq=False, repr=False)
class _Era:
    """From `start` on, in events or seconds, the vertices stay those of `population`.

    `places` gives each name's place among the listed ones. In a count window, `rows` are those
    that took a place, in order.
    """

    start: float
    population: Population
    places: Ints
    rows: Ints | range


class Timeline:
    """The events in memory. It must `see` every release, to learn when the vertices grew."""

    def __init__(self, source: EdgeFile | Events, run: Run) -> None:
        self._run, self._timed = run, run.unit == "seconds"
        # A run that skipped bad rows skipped those with unknown names too.
        skips = isinstance(source, EdgeFile) and source.source.options.skip_bad
        self._drops = run.unknown == "drop" or (skips and run.unknown == "reject")
        self._drops &= not run.discovers
        self._events, self._names = _numbered(source, run)
        if (times := self._events.t) is not None:
            start = -math.inf if run.start is None else run.start
            inside = np.flatnonzero((times >= start) & (times < (run.end or math.inf)))
            self._events = self._events[inside[np.argsort(times[inside], kind="stable")]]
        self._eras: list[_Era] = []
        self._newest: tuple[str, ...] = ()
        self._reached = -math.inf if self._timed else 0.0

    @property
    def heaviest(self) -> float:
        return float(self._events.w.max(initial=0))

    def see(self, release: Release) -> Population:
        """Note the vertices of a release, and return whose events count in it."""
        names, window = tuple(release.vertices), release.window
        if (window.unit if window else None) != self._run.unit:
            raise _another_run(release)
        if not self._eras or names != self._newest:
            population = self._run.population(release)
            if self._eras:
                old, new = self._eras[-1].population.listed.names, population.listed.names
                if window is None or any(a != b for a, b in zip(old, new, strict=False)):
                    raise _another_run(release)
                if len(new) < len(old):
                    return population
            self._begin(population)
            self._newest = names
        self._reached = max(self._reached, window.end if window else 0)
        return self._eras[-1].population

    def population_at(self, position: float) -> Population:
        return next(era for era in reversed(self._eras) if era.start <= position).population

    def between(self, start: float, end: float) -> Iterator[Events]:
        """The events from `start` to before `end`, placed as the run's reader placed them."""
        ends = [*(era.start for era in self._eras[1:]), math.inf]
        for era, era_end in zip(self._eras, ends, strict=True):
            first, last = max(start, era.start), min(end, era_end)
            if first < last:
                yield self._placed(self._stretch(era, first, last), era)

    def _begin(self, population: Population) -> None:
        events, listed, first = self._events, population.listed, 0
        if self._names is None:
            places = np.arange(max(events.u.max(initial=0), events.v.max(initial=0)) + 1)
        else:
            places = (
                listed.column_positions(self._names) if listed else np.full(len(self._names), -1)
            )
        places = np.where((places >= 0) & (places < len(listed)), places, STRANGER)
        if self._eras and not self._timed:
            before = self._eras[-1]
            before.rows = before.rows[: int(self._reached - before.start)]
            first = int(before.rows[-1]) + 1 if len(before.rows) else 0
        rows: Ints | range = range(first, len(events))
        if self._drops and self._run.unit == "events":
            known = (places[events.u[first:]] >= 0) & (places[events.v[first:]] >= 0)
            rows = first + np.flatnonzero(known)
        self._eras.append(_Era(self._reached, population, places, rows))

    def _stretch(self, era: _Era, start: float, end: float) -> Events:
        if self._run.unit is None:
            return self._events
        if self._events.t is not None:
            return self._events[slice(*np.searchsorted(self._events.t, [start, end]))]
        if end - era.start > len(era.rows):
            raise InputError(
                f"a window ends at event {end:,.0f} but there are only"
                f" {era.start + len(era.rows):,.0f}; these are not the events that the releases"
                " were made from"
            )
        rows = era.rows[int(start - era.start) : int(end - era.start)]
        return self._events[slice(rows.start, rows.stop) if isinstance(rows, range) else rows]

    def _placed(self, events: Events, era: _Era) -> Events:
        if self._run.self_loops == "drop":
            events = events[events.u != events.v]
        u, v = era.places[events.u], era.places[events.v]
        placed, known = replace(events, u=u, v=v), (u >= 0) & (v >= 0)
        if self._names is not None and era.population.unknown in ("other", "discover"):
            return replace(
                placed, u_names=self._names.take(events.u), v_names=self._names.take(events.v)
            )
        if self._drops or known.all():
            return placed[known]
        row = int(known.argmin())
        stranger = int(events.u[row] if u[row] < 0 else events.v[row])
        name = stranger if self._names is None else self._names[stranger].as_py()
        raise InputError(
            f"unknown vertex {name!r:.60}: the releases do not have it. If the run had --groups or"
            " --unknown drop, repeat that"
        )


def _numbered(source: EdgeFile | Events, run: Run) -> tuple[Events, Any]:
    """The events with a number for each name, and those names. Positions are kept as they are."""
    timed, owners = run.unit == "seconds", run.privacy.protects == "owner"
    if isinstance(source, Events):
        if timed and source.t is None:
            raise InputError("these releases are time windows, so each event needs a time")
        if source.u_names is None:
            ends = np.r_[plain_array("u", source.u), plain_array("v", source.v), 1]
            listed = as_vertex_set(int(np.nanmax(ends)) + 1)
            return checked(source, Reading(listed, "reject", owners, run.zone), timed=timed), None
    # Later releases may have more vertices, so no name is turned away yet.
    reading = Reading(VertexSet(()), "discover", owners, run.zone)
    batches = [source] if isinstance(source, Events) else source.events(reading, timed=timed)
    nowhere, spelling = np.empty(0, np.int64), Spelling()
    parts = [checked(batch, reading, timed=timed) for batch in batches if len(batch)]
    if not parts:
        return Events(nowhere, nowhere, np.empty(0), np.empty(0) if timed else None), spelling.names
    events = Events.concatenate(parts)
    u, v = spelling.numbers([events.u_names, events.v_names]).reshape(2, -1).astype(np.int64)
    return Events(u, v, events.w, events.t, events.by), spelling.names


def _another_run(release: Release) -> InputError:
    return InputError(
        f"release {release.sequence} has other vertices or another kind of window than the first;"
        " evaluate one run at a time"
    )
