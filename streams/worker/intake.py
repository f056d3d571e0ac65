"""Events into open hops, and for each hop that closes, the input positions to resume from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hushgraph.core.base.arrays import Bools
from hushgraph.core.window.exact import ExactHop
from hushgraph.core.window.settings import WindowSettings
from hushgraph.streams.state.schema import Bookmark, Place
from hushgraph.streams.worker.screening import Batch

__all__ = ["Closed", "CountIntake", "Intake", "TimeIntake", "hops_per_seal"]

_SEAL_BYTES = 32 << 20
_MAX_HOPS_PER_SEAL = 32
_OPEN_BYTES = 256 << 20
_EVENT_BYTES = 24
_OPEN_HOP_BYTES = 2048
_UNSUMMED_BYTES = 4 << 20


def _full_hop_bytes(settings: WindowSettings) -> int:
    return 8 * len(settings.vertices) ** 2


def hops_per_seal(settings: WindowSettings) -> int:
    """How many hops of a backlog share a transaction."""
    return max(1, min(_MAX_HOPS_PER_SEAL, _SEAL_BYTES // _full_hop_bytes(settings)))


class Closed(NamedTuple):
    """Consecutive hops that take no more events, and where to resume once they are sealed."""

    hops: list[ExactHop]
    bookmark: Bookmark


@dataclass
class _OpenHop:
    totals: ExactHop
    events: int = 0
    firsts: dict[int, Place] = field(default_factory=dict)


class Intake:
    """The open hops of a graph. `read` is the place of the next event of each partition."""

    def __init__(
        self,
        settings: WindowSettings,
        open_hop: Callable[[], ExactHop],
        next_hop: int,
        bookmark: Bookmark,
    ) -> None:
        self.next_hop = next_hop
        self.read = dict(bookmark.positions)
        self._settings = settings
        self._open_hop = open_hop
        self._seen = dict(bookmark.seen)
        self._witnesses = dict(bookmark.witnesses)
        self._open: dict[int, _OpenHop] = {}
        self._deferred: dict[int, Place] = {}  # the first events that were put off to a later pass

    def late(self, batch: Batch) -> Bools:
        """Which events belong to no hop that is still to close."""
        return np.zeros(len(batch.decoded.events), np.bool_)

    def unread(self, batch: Batch) -> Bools:
        """Which events lie from `read` on. A packed record may have been taken in part."""
        place, decoded = self.read.get(batch.partition, Place(0)), batch.decoded
        return np.asarray((decoded.offsets > place.offset) | (decoded.places >= place.index))

    def add(self, batches: Iterable[Batch]) -> Iterator[Closed]:
        """Take in the events, and yield the hops that they fill."""
        raise NotImplementedError

    def bookmark(self) -> Bookmark:
        """Resume at each partition's first event that no closed hop holds."""
        positions = dict(self.read)
        for firsts in (self._deferred, *(hop.firsts for hop in self._open.values())):
            _keep_earliest(positions, firsts)
        return Bookmark(positions, dict(self._seen), dict(self._witnesses))

    def _note_seen(self, batch: Batch) -> None:
        if batch.end > self._seen.get(batch.partition, 0):
            self._seen[batch.partition] = batch.end
            if batch.witness is not None:
                self._witnesses[batch.partition] = batch.witness

    def _hop(self, number: int, batch: Batch, first_row: int) -> _OpenHop:
        if number not in self._open:
            self._open[number] = _OpenHop(self._open_hop())
        hop = self._open[number]
        hop.firsts.setdefault(batch.partition, _place(batch, first_row))
        return hop

    def _close_next(self) -> ExactHop:
        hop = self._open.pop(self.next_hop, None)
        self.next_hop += 1
        return self._open_hop() if hop is None else hop.totals


class CountIntake(Intake):
    """A hop closes with its last event. Partitions interleave as they are fetched."""

    def add(self, batches: Iterable[Batch]) -> Iterator[Closed]:
        full: list[ExactHop] = []
        for batch in batches:
            self._note_seen(batch)
            events = batch.decoded.events
            row = len(events) - int(self.unread(batch).sum())
            while row < len(events):
                hop = self._hop(self.next_hop, batch, row)
                taken = events[row : row + self._settings.hop_size - hop.events]
                hop.totals.add(taken)
                hop.events += len(taken)
                row += len(taken)
                self.read[batch.partition] = _place(batch, row)
                if hop.events == self._settings.hop_size:
                    full.append(self._close_next())
                if len(full) == hops_per_seal(self._settings):
                    yield Closed(full, self.bookmark())
                    full = []
            self.read[batch.partition] = Place(batch.end)
        if full:
            yield Closed(full, self.bookmark())


class TimeIntake(Intake):
    """An event's time picks its hop. Hops close when the caller says so, never because of data.

    A long backlog opens many hops at once. Past `max_open_bytes` the furthest are forgotten, and
    their events are read again when their turn comes: see `rewind`.
    """

    max_open_bytes = _OPEN_BYTES
    _ceiling: int | None = None

    def ended_by(self, unix_seconds: float) -> int:
        """How many hops have ended by then."""
        size, end = self._settings.hop_size, self._settings.end
        origin = self._settings.hop_end(0) - size
        ended = max(0, int((unix_seconds - origin) // size))
        return ended if end is None else min(ended, -int((origin - end) // size))

    def late(self, batch: Batch) -> Bools:
        opening = self._settings.hop_end(self.next_hop) - self._settings.hop_size
        times, start = batch.decoded.events.t, self._settings.start
        assert times is not None
        assert start is not None
        return times < max(opening, start)

    def add(self, batches: Iterable[Batch]) -> Iterator[Closed]:
        for batch in batches:
            self._note_seen(batch)
            self._distribute(batch)
            self.read[batch.partition] = Place(batch.end)
        self._shed()
        yield from ()

    def close(self, until: int) -> Iterator[Closed]:
        """Close the hops before number `until`, or as many of them as are held."""
        until = until if self._ceiling is None else min(until, self._ceiling)
        while self.next_hop < until:
            count = min(until - self.next_hop, hops_per_seal(self._settings))
            yield Closed([self._close_next() for _ in range(count)], self.bookmark())

    def rewind(self) -> bool:
        """If the next hop was forgotten, move `read` back to its events and say so."""
        if self._ceiling != self.next_hop:
            return False
        self.read |= self._deferred
        self._ceiling, self._deferred = None, {}
        return True

    def _distribute(self, batch: Batch) -> None:
        events = batch.decoded.events
        rows = np.flatnonzero(self.unread(batch) & ~self.late(batch))
        if not len(rows):
            return
        assert events.t is not None
        numbers = self._settings.hop_numbers(events.t[rows])
        order = np.argsort(numbers, kind="stable")
        distinct, starts = np.unique(numbers[order], return_index=True)
        for number, group in zip(distinct.tolist(), np.split(rows[order], starts[1:]), strict=True):
            if self._ceiling is not None and number >= self._ceiling:
                _keep_earliest(self._deferred, {batch.partition: _place(batch, group[0])})
            else:
                hop = self._hop(number, batch, group[0])
                hop.totals.add(events[group])
                hop.events += len(group)

    def _shed(self) -> None:
        full = _UNSUMMED_BYTES + 2 * _full_hop_bytes(self._settings)
        sizes = {
            number: _OPEN_HOP_BYTES + min(hop.events * _EVENT_BYTES, full)
            for number, hop in self._open.items()
        }
        held = sum(sizes.values())
        for number in sorted(sizes, reverse=True):
            if held <= self.max_open_bytes or number == self.next_hop:
                return
            _keep_earliest(self._deferred, self._open.pop(number).firsts)
            self._ceiling = number
            held -= sizes[number]


def _place(batch: Batch, row: int) -> Place:
    decoded = batch.decoded
    if row == len(decoded.events):
        return Place(batch.end)
    return Place(int(decoded.offsets[row]), int(decoded.places[row]))


def _keep_earliest(places: dict[int, Place], others: dict[int, Place]) -> None:
    for partition, place in others.items():
        places[partition] = min(place, places.get(partition, place))
