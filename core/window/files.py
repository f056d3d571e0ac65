"""Sliding windows over a file of events."""

from __future__ import annotations

import math
import tempfile
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from hushgraph.core.base.arrays import Progress
from hushgraph.core.base.errors import HushgraphWarning, InputError, PrivacyWarning
from hushgraph.core.curate.randomness import Randomness
from hushgraph.core.events import Events
from hushgraph.core.releases.release import Release
from hushgraph.core.window.engine import WindowEngine
from hushgraph.core.window.settings import WindowSettings
from hushgraph.core.window.spool import EventSpool

if TYPE_CHECKING:
    from hushgraph.core.files.edges import EdgeFile

__all__ = ["window_file"]

_SPOOL_IN_MEMORY_BYTES = 1 << 24
_MOST_INFERRED_HOPS = 200_000


def window_file(
    edge_file: EdgeFile,
    settings: WindowSettings,
    *,
    randomness: Randomness | None = None,
    progress: Progress | None = None,
) -> Iterator[Release]:
    """One release for each hop of the file. Each call spends the budget of `settings` again.

    The whole file is read and checked before the first release, so a bad row costs no budget.
    Meanwhile its events wait in a nameless temporary file. For time windows it may be unsorted.
    """
    with tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY_BYTES) as scratch:
        hop_seconds = settings.hop_size if settings.timed else None
        spool = EventSpool(scratch, _checked_events(edge_file, settings), hop_seconds)
        if settings.timed:
            settings = _with_time_range(settings, spool)
        elif not spool.count:
            warnings.warn("there are no events, so no releases", HushgraphWarning, stacklevel=2)
        engine = WindowEngine(settings, randomness=randomness)
        hops = _hop_count(settings, spool.count if settings.end is None else settings.end)
        placed = 0
        for hop in range(hops):
            if progress:
                progress("Releasing", hop, hops)
            start, end = settings.hop_end(hop - 1), settings.hop_end(hop)
            batches = (
                spool.in_hop(start // hop_seconds) if hop_seconds else spool.between(start, end)
            )
            for events in batches:
                placed += len(events)
                yield from engine.push(events)
            if hop_seconds:
                yield from engine.advance_to(end)
        yield from engine.finish()
        if placed - engine.dropped < spool.count:
            warnings.warn("events outside start..end were left out", HushgraphWarning, stacklevel=2)


def _checked_events(edge_file: EdgeFile, settings: WindowSettings) -> Iterator[Events]:
    clipped = False
    for events in edge_file.events(settings.vertices, timed=settings.timed):
        clipped = clipped or bool(events.w.max(initial=0) > settings.max_weight)
        yield events
    if clipped:
        message = f"weights above max_weight ({settings.max_weight:g}) are clipped to it"
        warnings.warn(message, HushgraphWarning, stacklevel=1)


def _with_time_range(settings: WindowSettings, spool: EventSpool) -> WindowSettings:
    if settings.start is not None and settings.end is not None:
        return settings
    if not spool.count:
        raise InputError("there are no events to take a time range from; give start and end")
    closed = settings.spanning(spool.earliest, spool.latest)
    assert closed.start is not None
    assert closed.end is not None
    if closed.end <= closed.start:
        raise InputError("no event is inside the time range; check start and end")
    if (hops := _hop_count(closed, closed.end)) > _MOST_INFERRED_HOPS:
        raise InputError(
            f"the events' times span {hops:,} hops; if one is far off, or this is meant, give"
            " --start and --end, or else a longer --hop"
        )
    message = "the time range comes from the data and is not protected; give --start and --end"
    warnings.warn(message, PrivacyWarning, stacklevel=1)
    return closed


def _hop_count(settings: WindowSettings, end: float) -> int:
    return -((settings.hop_end(-1) - math.ceil(end)) // settings.hop_size)
