"""Sliding windows over a whole file or table of events."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Unpack

from ..base.arrays import Progress
from ..base.errors import HushgraphWarning, InputError, PrivacyWarning
from ..budget import check_charge
from ..curate.door import checked
from ..curate.randomness import Randomness
from ..files.edges import EdgeFile, EventSource, open_events
from ..files.output import open_output
from ..files.sources.options import ReadKeywords
from ..model.events import Events
from ..releases.release import Release
from ..settings.window import WindowSettings
from .engine import WindowEngine
from .outside import likely_cause, warn_of_outside
from .spool import EventSpool

__all__ = ["window_file"]

_MOST_INFERRED_HOPS = 200_000


def window_file(
    edge_file: EventSource,
    settings: WindowSettings,
    *,
    randomness: Randomness | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadKeywords],
) -> Iterator[Release]:
    """One release for each hop of the events. Each call spends the budget of `settings` again.

    `edge_file` is an `EdgeFile`, a path, or a pandas, polars or Arrow table; `options` are the
    reader's, such as `columns`. All of it is read and checked before the first release, so a bad
    row raises `InputError` and costs no budget. Meanwhile its events wait in a nameless temporary
    file. For time windows it may be unsorted. The file `raw_output` of the settings appears
    once the last release has been taken. `progress(task, done, total)` is told how far it is.
    """
    if settings.budget:
        check_charge(settings.budget, settings.privacy)
    with ExitStack() as stack:
        raw_file = settings.raw_output and stack.enter_context(open_output(settings.raw_output))
        spool = stack.enter_context(EventSpool(settings))
        with open_events(edge_file, progress=progress, **options) as source:
            spool.write(_checked_events(source, settings))
        if settings.timed:
            settings = _with_time_range(settings, spool)
            if spool.outside:
                total = spool.outside + spool.count
                warn_of_outside(spool.outside_times, spool.outside, total, settings)
        elif not spool.count:
            warnings.warn("there are no events, so no releases", HushgraphWarning, stacklevel=2)
        for release in _releases(spool, WindowEngine(settings, randomness=randomness), progress):
            if raw_file and release.raw:
                raw_file.write(release.raw.to_json() + b"\n")
            yield release


def _releases(
    spool: EventSpool, engine: WindowEngine, progress: Progress | None
) -> Iterator[Release]:
    settings = engine.settings
    timed = settings.timed
    hops = settings.hops_ended_by(float("inf")) if timed else -(-spool.count // settings.hop_size)
    for hop in range(hops):
        if progress:
            progress("Releasing", hop, hops)
        start, end = settings.hop_end(hop - 1), settings.hop_end(hop)
        if start < end:  # A zone may skip a whole day.
            for events in spool.in_hop(start) if timed else spool.between(start, end):
                yield from engine.push(events)
        if timed:
            yield from engine.advance_to(end)
    yield from engine.finish()


def _checked_events(edge_file: EdgeFile, settings: WindowSettings) -> Iterator[Events]:
    clipped = False
    for events in edge_file.events(settings.vertices, timed=settings.timed):
        clipped = clipped or bool(events.w.max(initial=0) > settings.max_weight)
        yield checked(events, settings.reading, timed=settings.timed)
    if clipped:
        message = f"weights above max_weight ({settings.max_weight:g}) are clipped to it"
        warnings.warn(message, HushgraphWarning, stacklevel=1)


def _with_time_range(settings: WindowSettings, spool: EventSpool) -> WindowSettings:
    if settings.start is not None and settings.end is not None:
        return settings
    if spool.outside and not spool.count:
        cause = likely_cause(spool.outside_times, settings)
        raise InputError(f"no event is inside the time range; {cause}")
    if not spool.count:
        raise InputError("there are no events to take a time range from; give start and end")
    closed = settings.spanning(spool.earliest, spool.latest)
    if (hops := closed.hops_ended_by(float("inf"))) > _MOST_INFERRED_HOPS:
        raise InputError(
            f"the events' times span {hops:,} hops; if one is far off, or this is meant, give"
            " --start and --end, or else a longer --hop"
        )
    message = "the time range comes from the data and is not protected; give --start and --end"
    warnings.warn(message, PrivacyWarning, stacklevel=1)
    return closed
