"""Events into open hops, and for each hop that closes, the input positions to resume from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hushgraph.core.base.arrays import Bools, Ints
from hushgraph.core.curate.exact_hop import ExactHop
from hushgraph.core.curate.hops import OpenHops
from hushgraph.core.settings.window import WindowSettings

from ..state.growth import Refused
from ..state.schema import Bookmark, Place
from ..state.writer import Outgoing
from .screening import Batch

__all__ = ["Closed", "CountIntake", "Intake", "TimeIntake", "hops_per_seal"]

_SEAL_BYTES = 32 << 20
_MAX_HOPS_PER_SEAL = 32
_OPEN_BYTES = 256 << 20
_OPEN_HOP_BYTES = 2048


def hops_per_seal(settings: WindowSettings) -> int:
    """How many hops of a backlog share a transaction."""
    hop_bytes = 8 * (settings.max_vertices or len(settings.vertices)) ** 2
    return max(1, min(_MAX_HOPS_PER_SEAL, _SEAL_BYTES // hop_bytes))


class Closed(NamedTuple):
    """Consecutive hops that take no more events, and where to resume once they are sealed.

    `letters` are dead letters for late events, which the bookmark's `seen` is the first to cover.
    """

    hops: list[ExactHop]
    bookmark: Bookmark
    letters: tuple[Outgoing, ...] = ()

    def followed_by(self, later: Closed) -> Closed:
        return Closed(self.hops + later.hops, later.bookmark, self.letters + later.letters)


class Intake:
    """The open hops of a graph, and where in the input their events lie.

    `read` is the place of the next event of each partition. No batch can move it back.
    """

    def __init__(
        self,
        settings: WindowSettings,
        open_hop: Callable[[], ExactHop],
        next_hop: int,
        bookmark: Bookmark,
        refused: Sequence[Refused] = (),
    ) -> None:
        self.read = dict(bookmark.positions)
        self._settings = settings
        self._hops = OpenHops(settings, open_hop, next_hop)
        self._refused = refused
        self._seen = dict(bookmark.seen)
        self._landmarks = dict(bookmark.landmarks)
        self._firsts: dict[int, dict[int, Place]] = {}  # by open hop, and then by partition
        self._deferred: dict[int, Place] = {}  # the first events that were put off to a later pass

    @property
    def next_hop(self) -> int:
        return self._hops.next_hop

    def late(self, batch: Batch) -> Bools:
        """Which events belong to no hop that is still to close."""
        return np.zeros(len(batch.decoded.events), np.bool_)

    def unread(self, batch: Batch) -> Bools:
        """Which events are still to be taken. A packed record may have been taken in part."""
        place, decoded = self.read.get(batch.partition, Place(0)), batch.decoded
        rest = (decoded.offsets == place.offset) & (decoded.places >= place.index)
        unread = np.asarray((decoded.offsets > place.offset) | rest)
        for refused in self._refused:
            unread &= ~refused.among(batch.partition, decoded.offsets, decoded.events)
        return unread

    def unseen(self, batch: Batch) -> Bools:
        """Which events are read for the first time, as far as any bookmark knows."""
        return self.unread(batch) & (batch.decoded.offsets >= self._seen.get(batch.partition, 0))

    def add(self, batches: Iterable[Batch]) -> Iterator[Closed]:
        """Take in the events, and yield the hops that they fill."""
        raise NotImplementedError

    def bookmark(self) -> Bookmark:
        """Resume at each partition's first event that no closed hop holds."""
        positions = dict(self.read)
        for firsts in (self._deferred, *self._firsts.values()):
            _keep_earliest(positions, firsts)
        return Bookmark(positions, dict(self._seen), dict(self._landmarks))

    def _advance(self, partition: int, place: Place) -> None:
        # A batch may end before the position, which can lie inside the record at its end.
        self.read[partition] = max(place, self.read.get(partition, place))

    def _note_seen(self, batch: Batch) -> None:
        if batch.end > self._seen.get(batch.partition, 0):
            self._seen[batch.partition] = batch.end
            if batch.landmark is not None:
                self._landmarks[batch.partition] = batch.landmark

    def _note_first(self, number: int, batch: Batch, rows: Ints) -> None:
        self._firsts.setdefault(number, {}).setdefault(batch.partition, _place(batch, rows))

    def _close_next(self) -> ExactHop:
        self._firsts.pop(self.next_hop, None)
        return self._hops.close()


class CountIntake(Intake):
    """A hop closes with its last event. Partitions interleave as they are fetched."""

    def add(self, batches: Iterable[Batch]) -> Iterator[Closed]:
        full: list[ExactHop] = []
        for batch in batches:
            self._note_seen(batch)
            events, rows = batch.decoded.events, np.flatnonzero(self.unread(batch))
            events = events if len(rows) == len(events) else events[rows]
            while len(rows):
                self._note_first(self.next_hop, batch, rows)
                taken = self._hops.fill(events)
                events, rows = events[taken:], rows[taken:]
                self._advance(batch.partition, _place(batch, rows))
                if self._hops.full:
                    full.append(self._close_next())
                if len(full) == hops_per_seal(self._settings):
                    yield Closed(full, self.bookmark())
                    full = []
            self._advance(batch.partition, Place(batch.end))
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
        return self._settings.hops_ended_by(unix_seconds)

    def late(self, batch: Batch) -> Bools:
        times = batch.decoded.events.t
        assert times is not None
        return ~self._hops.wanted(times)

    def add(self, batches: Iterable[Batch]) -> Iterator[Closed]:
        for batch in batches:
            self._note_seen(batch)
            self._distribute(batch)
            self._advance(batch.partition, Place(batch.end))
        self._shed()
        yield from ()

    def close(self, until: int) -> Iterator[Closed]:
        """Close the hops before number `until`, or as many of them as are held."""
        until = until if self._ceiling is None else min(until, self._ceiling)
        while self.next_hop < until:
            count = min(until - self.next_hop, hops_per_seal(self._settings))
            yield Closed([self._close_next() for _ in range(count)], self.bookmark())

    def rewind(self) -> bool:
        """If the next hop was forgotten, return to its events and say so.

        No hop is open then, and the bookmark has never passed those events.
        """
        if self._ceiling != self.next_hop:
            return False
        self.read |= self._deferred
        self._ceiling, self._deferred = None, {}
        return True

    def _distribute(self, batch: Batch) -> None:
        events = batch.decoded.events
        assert events.t is not None
        for number, rows in self._hops.by_time(events.t, self.unread(batch)):
            if self._ceiling is not None and number >= self._ceiling:
                _keep_earliest(self._deferred, {batch.partition: _place(batch, rows)})
            else:
                self._note_first(number, batch, rows)
                self._hops.add(number, events if len(rows) == len(events) else events[rows])

    def _shed(self) -> None:
        if self._firsts.keys() <= {self.next_hop}:
            return
        sizes = {number: _OPEN_HOP_BYTES + size for number, size in self._hops.sizes().items()}
        held = sum(sizes.values())
        for number in sorted(sizes, reverse=True):
            if held <= self.max_open_bytes or number == self.next_hop:
                return
            self._hops.forget(number)
            _keep_earliest(self._deferred, self._firsts.pop(number))
            self._ceiling = number
            held -= sizes[number]


def _place(batch: Batch, rows: Ints) -> Place:
    """Where the first of these rows is, or without any the batch's end."""
    if not len(rows):
        return Place(batch.end)
    return Place(int(batch.decoded.offsets[rows[0]]), int(batch.decoded.places[rows[0]]))


def _keep_earliest(places: dict[int, Place], others: dict[int, Place]) -> None:
    for partition, place in others.items():
        places[partition] = min(place, places.get(partition, place))
