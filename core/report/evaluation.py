"""Releases measured against the events that they were made from. Nothing here is private."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from statistics import median

import msgspec

from hushgraph.core.base.arrays import Progress
from hushgraph.core.base.errors import InputError
from hushgraph.core.evaluation.accuracy import Accuracy, Yardstick
from hushgraph.core.events import Events
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.releases.release import Release, Window
from hushgraph.core.report.truth import Truth, TruthOptions

__all__ = ["NOT_PRIVATE", "Evaluation", "ReleaseEvaluation", "evaluate"]

NOT_PRIVATE = "NOT PRIVATE: these figures come from the true events. Do not publish them."


class ReleaseEvaluation(msgspec.Struct, frozen=True, kw_only=True):
    """`error_norm` is the spectral norm of (released - true Laplacian), with any overlay off."""

    sequence: int
    window: Window | None
    clusters: int
    error_norm: float
    error_bound: float
    bound_held: bool
    release: Accuracy
    degrees_only: Accuracy


class Evaluation(msgspec.Struct, frozen=True, kw_only=True):
    """The medians over the releases, beside those of a graph with the true degrees alone."""

    private: bool = False
    notice: str = NOT_PRIVATE
    release: Accuracy
    degrees_only: Accuracy
    bound_held_share: float
    releases: list[ReleaseEvaluation]


def evaluate(
    events: EdgeFile | Events,
    releases: Iterable[Release],
    *,
    k: int | None = None,
    every: int = 1,
    max_weight: float | None = None,
    hop: int | None = None,
    start: float | None = None,
    end: float | None = None,
    simple: bool = False,
    progress: Progress | None = None,
) -> Evaluation:
    """The true errors of one run's releases, or of `every` n-th. The result is not private.

    `k` is the number of clusters to compare, by default from each true graph's spectrum. The other
    options repeat what `window` or `release` was told, where a release does not record it:
    `max_weight` and (for a single release) `hop` under a pair cap, `start` and `end` in Unix
    seconds if they lay inside a hop, and `simple`.
    """
    if every < 1:
        raise InputError(f"every must be at least 1, not {every}")
    options = TruthOptions(max_weight=max_weight, hop=hop, start=start, end=end, simple=simple)
    remaining = iter(releases)
    opening = list(islice(remaining, 2))
    if not opening:
        raise InputError("there are no releases to evaluate")
    truth = Truth(events, opening, options)
    rows: list[ReleaseEvaluation] = []
    for release in islice(chain(opening, remaining), 0, None, every):
        if progress:
            progress("evaluating", len(rows), None)
        rows.append(_evaluate_one(release, Yardstick(truth.behind(release), k)))
    return Evaluation(
        release=_medians([row.release for row in rows]),
        degrees_only=_medians([row.degrees_only for row in rows]),
        bound_held_share=sum(row.bound_held for row in rows) / len(rows),
        releases=rows,
    )


def _evaluate_one(release: Release, yardstick: Yardstick) -> ReleaseEvaluation:
    accuracy, norm = yardstick.of_release(release)
    return ReleaseEvaluation(
        sequence=release.sequence,
        window=release.window,
        clusters=yardstick.cluster_count,
        error_norm=norm,
        error_bound=release.error_bound,
        bound_held=norm <= release.error_bound,
        release=accuracy,
        degrees_only=yardstick.of_degrees_alone(),
    )


def _medians(rows: Sequence[Accuracy]) -> Accuracy:
    columns = zip(*map(msgspec.structs.astuple, rows), strict=True)
    known = ([value for value in column if value is not None] for column in columns)
    return Accuracy(*(median(values) if values else None for values in known))
