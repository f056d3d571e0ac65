"""Releases measured against the events that they were made from. Nothing here is private."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain, islice
from statistics import median
from typing import Any

import msgspec

from ..base import checks
from ..base.arrays import Progress
from ..base.errors import HushgraphWarning, InputError, PrivacyWarning
from ..files.edges import EventSource, open_events
from ..files.release_files import read_releases
from ..model.events import Events
from ..releases.release import Release
from ..settings.population import Population
from .accuracy import Accuracy, Yardstick, true_clusters
from .caps import CAP_NOT_PRIVATE, CapComparison
from .measures import closest_partners
from .results import Evaluation, ReleaseEvaluation
from .run import Repeated, Run
from .timeline import Timeline
from .truth import Weights, uncapped

__all__ = ["Evaluation", "ReleaseEvaluation", "evaluate"]


def evaluate(
    events: EventSource | Events,
    releases: Iterable[Release] | str | os.PathLike[str],
    *,
    k: int | None = None,
    every: int = 1,
    caps: Iterable[float] | None = None,
    max_weight: float | None = None,
    hop: int | str | timedelta | None = None,
    start: float | str | date | None = None,
    end: float | str | date | None = None,
    simple: bool = False,
    groups: Mapping[Any, Any] | str | os.PathLike[str] | None = None,
    own_cap: float | None = None,
    self_loops: str | None = None,
    unknown: str | None = None,
    timezone: str | None = None,
    origin: float | str | date | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Evaluation:
    """The true errors of one run's `releases`, or of `every` n-th. The result is not private.

    `events` is a path, an `EdgeFile`, a pandas, polars or Arrow table, or `Events`; other keywords,
    such as `columns`, are the reader's. `releases` may be a path. `k` is the number of clusters to
    compare, by default from each true graph's spectrum. `caps` are the caps to compare with a
    capped run's own: by default a quarter, half, twice and four times that.

    The other options repeat what `window` or `release` was told, where a release does not record
    it: `groups`, `self_loops` with groups, `unknown="drop"`, `simple`, and `start` and `end` if
    they lay inside a hop. With a cap, so do `max_weight`, `own_cap`, `origin`, and for a single
    release `hop`, where a number means events or seconds. `timezone` defaults to the releases'.
    `progress(task, done, total)` is told how far it is.

    Raises `InputError` for a bad row, and for events, releases or options that do not match.
    """
    if every < 1:
        raise InputError(f"every must be at least 1, not {every}")
    if k is not None and checks.whole_number("k", k) < 1:
        raise InputError(f"k must be at least 1, not {k}")
    remaining = iter(
        read_releases(releases) if isinstance(releases, str | os.PathLike) else releases
    )
    opening = list(islice(remaining, 2))
    if not opening:
        raise InputError("there are no releases to evaluate")
    given = Repeated(
        max_weight=max_weight, hop=hop, start=start, end=end, simple=simple, groups=groups,
        own_cap=own_cap, self_loops=self_loops, unknown=unknown, timezone=timezone, origin=origin,
    )  # fmt: skip
    run = Run(opening, given)
    if isinstance(events, Events):
        if reading:
            raise InputError(f"{next(iter(reading))} applies to a file or a table, not to Events")
        timeline = Timeline(events, run)
    else:
        with open_events(events, progress=progress, **reading) as file:
            timeline = Timeline(file, run)
    _warn_of_guesses(run, timeline, opening[0])

    evaluator, largest = _Evaluator(timeline, run, k, caps), 0
    for number, release in enumerate(chain(opening, remaining)):
        population, largest = timeline.see(release), max(largest, len(release.vertices))
        if number % every == 0:
            if progress:
                progress("evaluating", number // every, None)
            evaluator.add(release, population)
    if k is not None and k > largest:
        raise InputError(f"k is {k}, more than the graph's {largest} vertices")
    if run.capped and run.privacy.protects != "pair-hop":
        warnings.warn(CAP_NOT_PRIVATE, PrivacyWarning, stacklevel=2)
    return evaluator.result()


class _Evaluator:
    def __init__(
        self, timeline: Timeline, run: Run, k: int | None, caps: Iterable[float] | None
    ) -> None:
        if caps and not run.capped:
            raise InputError("caps compares a run's cap with others, and these releases have none")
        self._timeline, self._run, self._k = timeline, run, k
        self._caps = CapComparison(timeline, run, caps) if run.capped else None
        self._compared_until = -math.inf
        self._last: tuple[Release, Population, Weights] | None = None
        self._rows: list[ReleaseEvaluation] = []

    def add(self, release: Release, population: Population) -> None:
        whole, left_out = uncapped(self._timeline, self._run, release, population)
        truth = self._caps.used.weights(release, population) if self._caps else whole
        found, baseline, clusters, norm = Accuracy(), Accuracy(), len(release.vertices), 0.0
        if len(release.vertices) > 1:
            yardstick = Yardstick(truth, self._k)
            found, norm = yardstick.of_release(release)
            baseline, clusters = yardstick.of_degrees_alone(), yardstick.cluster_count
            self._last = release, population, whole
            # Windows that overlap would repeat much of the work, and tell little more.
            start = release.window.start if release.window else 0
            if not release.filling and start >= self._compared_until:
                self._compare_caps(release, population, whole)
        of_people = population.groups is None and whole.graph.edge_count > 0
        weight = whole.total + left_out
        self._rows.append(
            ReleaseEvaluation(
                sequence=release.sequence,
                window=release.window,
                clusters=clusters,
                error_norm=norm,
                error_bound=release.error_bound,
                bound_held=norm <= release.error_bound,
                release=found,
                degrees_only=baseline,
                closest_partner=closest_partners(release.network, whole.graph)
                if of_people
                else None,
                counted_share=whole.total / weight if self._run.discovers and weight else None,
            )
        )

    def result(self) -> Evaluation:
        rows = self._rows
        if self._last and self._compared_until == -math.inf:
            self._compare_caps(*self._last)
        return Evaluation(
            release=_medians([row.release for row in rows]),
            degrees_only=_medians([row.degrees_only for row in rows]),
            bound_held_share=sum(row.bound_held for row in rows) / len(rows),
            grouped=self._run.given.groups is not None,
            closest_partner=_median(row.closest_partner for row in rows),
            counted_share=_median(row.counted_share for row in rows),
            caps=self._caps.results() if self._caps else [],
            cap_notice=CAP_NOT_PRIVATE if self._caps else None,
            releases=rows,
        )

    def _compare_caps(self, release: Release, population: Population, whole: Weights) -> None:
        if self._caps:
            self._caps.add(release, population, whole, true_clusters(whole, self._k))
        self._compared_until = release.window.end if release.window else math.inf


def _warn_of_guesses(run: Run, timeline: Timeline, first: Release) -> None:
    def warn(message: str) -> None:
        warnings.warn(message, HushgraphWarning, stacklevel=4)

    if run.capped and run.given.max_weight is None and timeline.heaviest > run.clip:
        warn(
            "releases with a pair cap or another cap do not record max-weight, so events are"
            " clipped to its default of 1; if the run had another, repeat it or the errors will"
            " be wrong"
        )
    if run.privacy.protects == "person" and run.given.own_cap is None:
        warn("releases do not record own-cap, so it is taken as half the cap; if not, repeat it")
    if run.discovers and first.sequence > 0:
        warn(
            "the first releases are missing, so their names are taken as admitted from the start;"
            " the errors of the first windows may be too large"
        )


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def _medians(rows: Sequence[Accuracy]) -> Accuracy:
    return Accuracy(*map(_median, zip(*map(msgspec.structs.astuple, rows), strict=True)))
