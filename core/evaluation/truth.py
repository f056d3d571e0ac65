"""The exact graph that a release stands for, before and after any cap. It is secret."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..curate.allowances import Allowances
from ..curate.bounding import Cells, bound
from ..curate.exact_hop import ExactHop
from ..model.events import Events
from ..model.graph import Graph
from ..model.pairs import pair_ends
from ..releases.release import Release
from ..settings.population import Population
from ..settings.window import WindowSettings
from .run import Run
from .timeline import Timeline

__all__ = ["CappedHops", "Weights", "uncapped"]

_Rows = tuple[Ints, Ints, Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Weights:
    """The weights between vertices, with `overlay` to be taken off every pair, and `within`."""

    graph: Graph
    within: Floats
    overlay: float = 0.0

    @classmethod
    def released(cls, release: Release) -> Weights:
        within = np.zeros(len(release.vertices)) if release.within is None else release.within
        return cls(release.network, within, release.overlay or 0.0)

    @classmethod
    def added(cls, names: Sequence[str], parts: Sequence[_Rows], *, loops: bool) -> Weights:
        nothing = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
        u, v, w = map(np.concatenate, zip(nothing, *parts, strict=True))
        within = np.bincount(u, w * (u == v) * loops, len(names)).astype(np.float64)
        return cls(Graph.from_pairs(names, u, v, w), within)

    @property
    def total(self) -> float:
        return float(self.graph.w.sum() + self.within.sum())


def uncapped(
    timeline: Timeline, run: Run, release: Release, population: Population
) -> tuple[Weights, float]:
    """The release's window, with each event clipped, and the weight of undiscovered names."""
    parts, left_out = [], 0.0
    for events in timeline.between(*_span(release)):
        u, v, w = events.u, events.v, np.minimum(events.w, run.clip)
        if run.discovers:
            known = (u >= 0) & (v >= 0)
            left_out += float(w[~known].sum())
            u, v, w = u[known], v[known], w[known]
        if run.given.simple:
            ends = np.unique(np.sort(np.c_[u, v][w > 0]), axis=0)
            u, v, w = ends[:, 0], ends[:, 1], np.ones(len(ends))
        parts.append((_vertices(u, population), _vertices(v, population), w))
    return Weights.added(release.vertices, parts, loops=run.has_within), left_out


class CappedHops:
    """A run's exact hops under one `cap`, made by the curator's own bounding."""

    def __init__(self, timeline: Timeline, run: Run, cap: float) -> None:
        self.cap = cap
        self._timeline, self._run = timeline, run
        self._made: dict[Population, WindowSettings] = {}
        self._hops: dict[int, tuple[Cells, WindowSettings]] = {}
        self._allowances: Allowances | None = None
        self._next = 0

    def hops(self, release: Release, population: Population) -> list[tuple[Cells, WindowSettings]]:
        """The cells of each hop in the release's window, with the settings of that hop."""
        settings, (start, end) = self._settings(population), _span(release)
        if release.window is None:
            return [self._bounded(0, start, end)]
        last = release.sequence
        first = settings.hops_ended_by(start) if settings.timed else int(start) // settings.hop_size
        if settings.hop_end(first - 1) != start or not (
            settings.hop_end(last - 1) <= end <= settings.hop_end(last)
        ):
            raise InputError(f"release {last} does not fit the hops of the first; repeat --hop")
        if first < min(self._hops, default=0):
            self._hops, self._allowances, self._next = {}, None, 0
        # What a unit has left depends on all earlier hops of its period.
        while self._next < first and not (
            Allowances.needed(settings)
            and settings.period_end(self._next) == settings.period_end(first)
        ):
            self._next += 1
        self._hops = {hop: cells for hop, cells in self._hops.items() if hop >= first}
        for hop in range(self._next, last + 1):
            bounded = self._bounded(hop, settings.hop_end(hop - 1), min(settings.hop_end(hop), end))
            if hop >= first:
                self._hops[hop] = bounded
        self._next = max(self._next, last + 1)
        return [self._hops[hop] for hop in range(first, last + 1)]

    def weights(self, release: Release, population: Population) -> Weights:
        """The sum of `hops`."""
        parts, size = [], len(release.vertices)
        for cells, settings in self.hops(release, population):
            places, grid = settings.places(len(cells.degrees), size), settings.grid
            u, v = pair_ends(len(places), cells.pairs)
            parts.append((places[u], places[v], grid.weights(cells.totals)))
            parts.append((places, places, grid.weights(cells.within)))
        return Weights.added(release.vertices, parts, loops=self._run.has_within)

    def _settings(self, population: Population) -> WindowSettings:
        if population not in self._made:
            self._made[population] = self._run.settings(population, self.cap)
        return self._made[population]

    def _bounded(self, sequence: int, start: float, end: float) -> tuple[Cells, WindowSettings]:
        settings = self._settings(self._timeline.population_at(start))
        hop = ExactHop(settings)
        for events in filter(len, self._timeline.between(start, end)):
            hop.add(_admitted(events) if settings.static and settings.discovers else events)
        allowances = self._allowances = self._allowances or Allowances(settings)
        allowances.begin(settings, sequence)
        cells = bound(hop.take(), settings, allowances)
        allowances.end()
        return cells, settings


def _span(release: Release) -> tuple[float, float]:
    return (release.window.start, release.window.end) if release.window else (0, math.inf)


def _vertices(places: Ints, population: Population) -> Ints:
    groups = population.group_places
    known = places if groups is None else groups[np.maximum(places, 0)]
    return np.where(places >= 0, known, len(population.vertices) - 1)


def _admitted(events: Events) -> Events:
    """A static release finds its names first, and spends no cap on the others."""
    return events[(events.u >= 0) & (events.v >= 0)]
