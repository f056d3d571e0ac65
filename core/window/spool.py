"""Events set aside on disk and read back hop by hop, so that memory does not grow with a file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from hushgraph.core.base.arrays import Ints
from hushgraph.core.events import Events

__all__ = ["EventSpool"]

_RUN_EVENTS = 1 << 20
_READ_EVENTS = 1 << 15  # few enough to stay in the processor's cache
_COUNTED = np.dtype([("u", "i4"), ("v", "i4"), ("w", "f8")])
_TIMED = np.dtype([*_COUNTED.descr, ("t", "f8")])


class EventSpool:
    """Writes `batches` to `file`: in their order, or in runs sorted by hop if `hop_seconds`."""

    def __init__(self, file: IO[bytes], batches: Iterable[Events], hop_seconds: int | None) -> None:
        self.count = 0
        self.earliest, self.latest = math.inf, -math.inf
        self._file = file
        self._hop_seconds = hop_seconds
        self._record = _COUNTED if hop_seconds is None else _TIMED
        # For each run: the hops in it, counted from the epoch, and where each begins and ends.
        self._runs: list[tuple[Ints, Ints]] = []
        for events in batches if hop_seconds is None else _gathered(batches):
            self._write(events)

    def between(self, first: int, end: int) -> Iterator[Events]:
        """The events at these positions."""
        end = min(end, self.count)
        for start in range(first, end, _READ_EVENTS):
            self._file.seek(start * self._record.itemsize)
            size = min(_READ_EVENTS, end - start) * self._record.itemsize
            rows = np.frombuffer(self._file.read(size), self._record)
            times = None if self._hop_seconds is None else rows["t"]
            yield Events(rows["u"], rows["v"], rows["w"], times)

    def in_hop(self, epoch_hop: int) -> Iterator[Events]:
        """The events of one time hop, counted from the Unix epoch."""
        for hops, bounds in self._runs:
            at = int(np.searchsorted(hops, epoch_hop))
            if at < len(hops) and hops[at] == epoch_hop:
                yield from self.between(int(bounds[at]), int(bounds[at + 1]))

    def _write(self, events: Events) -> None:
        rows = np.empty(len(events), self._record)
        for column in self._record.names or ():
            rows[column] = getattr(events, column)
        if self._hop_seconds is not None and len(rows):
            self.earliest = min(self.earliest, float(rows["t"].min()))
            self.latest = max(self.latest, float(rows["t"].max()))
            hops = np.floor(rows["t"]).astype(np.int64) // self._hop_seconds
            order = np.argsort(hops, kind="stable")
            rows, hops = rows[order], hops[order]
            bounds = np.r_[0, np.flatnonzero(np.diff(hops)) + 1, len(rows)]
            self._runs.append((hops[bounds[:-1]], self.count + bounds))
        self._file.write(rows.view(np.uint8).data)
        self.count += len(rows)


def _gathered(batches: Iterable[Events]) -> Iterator[Events]:
    waiting: list[Events] = []
    for batch in batches:
        waiting.append(batch)
        if sum(map(len, waiting)) >= _RUN_EVENTS:
            yield Events.concatenate(waiting)
            waiting = []
    if waiting:
        yield Events.concatenate(waiting)
