"""Events set aside on disk and read back hop by hop, so that memory does not grow with a file."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints
from ..linalg.threads import side_by_side
from ..model.events import TEXT_COLUMNS, Events
from ..settings.window import WindowSettings

__all__ = ["EventSpool"]

_RUN_EVENTS = 1 << 20
_READ_EVENTS = 1 << 15  # few enough to stay in the processor's cache
_IN_MEMORY_BYTES = 1 << 24
_SAMPLE = 1000


class EventSpool(ExitStack):
    """Nameless temporary files that hold events: in their order, or in runs sorted by time hop.

    Of the events outside the time range it keeps only their number and a sample of their times.
    """

    def __init__(self, settings: WindowSettings) -> None:
        super().__init__()
        self.count = self.outside = 0
        self.outside_times: Floats = np.empty(0)
        self.earliest, self.latest = math.inf, -math.inf
        self._settings = settings
        reading = settings.reading
        wanted = reading.owners, reading.keeps_names, reading.keeps_names
        texts = [name for name, kept in zip(TEXT_COLUMNS, wanted, strict=True) if kept]
        self._texts = {name: self._scratch() for name in texts}
        self._file = self._scratch()
        end = "i2" if len(reading.listed) < 2**15 else "i4"
        self._numbers = {"u": end, "v": end, "w": "f8"} | ({"t": "f8"} if settings.timed else {})
        # A text is stored as where it begins and ends in its own file.
        self._record = np.dtype([*self._numbers.items(), *((name, "i8", 2) for name in texts)])
        # For each run: the hops in it, numbered as in `timing`, and where each begins and ends.
        self._runs: list[tuple[Ints, Ints]] = []

    def write(self, batches: Iterable[Events]) -> None:
        """Each batch is stored while the next one is read."""
        runs = map(self._by_hop, _gathered(batches)) if self._settings.timed else iter(batches)
        events = next(runs, None)
        while events is not None:
            self.count += len(events)
            _, events = side_by_side(partial(self._store, events), partial(next, runs, None))

    def between(self, first: int, end: int) -> Iterator[Events]:
        """The events at these positions."""
        end = min(end, self.count)
        for start in range(first, end, _READ_EVENTS):
            self._file.seek(start * self._record.itemsize)
            size = min(_READ_EVENTS, end - start) * self._record.itemsize
            rows = np.frombuffer(self._file.read(size), self._record)
            texts = {name: _read_texts(file, rows[name]) for name, file in self._texts.items()}
            # Later steps pass over each column several times, and are quicker on a compact one.
            yield Events(**{name: rows[name].copy() for name in self._numbers}, **texts)

    def in_hop(self, start: int) -> Iterator[Events]:
        """The events of the time hop that begins then."""
        number = self._settings.timing.number_at(start)
        for hops, bounds in self._runs:
            at = int(np.searchsorted(hops, number))
            if at < len(hops) and hops[at] == number:
                yield from self.between(int(bounds[at]), int(bounds[at + 1]))

    def _store(self, events: Events) -> None:
        rows = np.empty(len(events), self._record)
        for name in self._numbers:
            rows[name] = getattr(events, name)
        for name, file in self._texts.items():
            rows[name] = _write_texts(file, getattr(events, name))
        self._file.write(rows.view(np.uint8).data)

    def _scratch(self) -> IO[bytes]:
        return self.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))

    def _by_hop(self, events: Events) -> Events:
        assert events.t is not None
        if not (inside := self._settings.covers(events.t)).all():
            missed = events.t[~inside]
            self.outside += len(missed)
            self.outside_times = np.r_[self.outside_times, missed[:: len(missed) // _SAMPLE + 1]]
        rows = np.flatnonzero(inside)
        times = events.t[rows]
        self.earliest = float(times.min(initial=self.earliest))
        self.latest = float(times.max(initial=self.latest))
        hops = self._settings.timing.hops.numbers(times)
        if len(rows) < len(events) or (hops[1:] < hops[:-1]).any():
            order = np.argsort(hops, kind="stable")
            events, hops = events[rows[order]], hops[order]
        starts = np.flatnonzero(np.diff(hops, prepend=hops[:1] - 1))
        self._runs.append((hops[starts], self.count + np.r_[starts, len(hops)]))
        return events


def _write_texts(file: IO[bytes], texts: Any) -> NDArray[np.int64]:
    if not len(texts):
        return np.empty((0, 2), np.int64)
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset).astype(np.int64)
    stored = bounds - bounds[0] + file.tell()
    file.write(memoryview(data)[bounds[0] : bounds[-1]])
    return np.column_stack([stored[:-1], stored[1:]])


def _read_texts(file: IO[bytes], spans: NDArray[np.int64]) -> Any:
    import pyarrow as pa

    file.seek(spans[0, 0])
    data = file.read(spans[-1, 1] - spans[0, 0])
    offsets = (np.r_[spans[:, 0], spans[-1, 1]] - spans[0, 0]).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(spans), buffers)


def _gathered(batches: Iterable[Events]) -> Iterator[Events]:
    waiting: list[Events] = []
    for batch in batches:
        waiting.append(batch)
        if sum(map(len, waiting)) >= _RUN_EVENTS:
            yield Events.concatenate(waiting)
            waiting = []
    if waiting:
        yield Events.concatenate(waiting)
