"""The newest releases of one run: a few numbers of each in memory, and the rest on disk."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

import msgspec

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.release_files import HeadingReader
from hushgraph.core.files.release_series import Heading, Series
from hushgraph.core.query.changes import Change
from hushgraph.core.releases.release import Release
from hushgraph.core.report.timeline import Entry

from .shelf import Place, Shelf

__all__ = ["History", "Item", "Snapshot"]

_MOST_RELEASES = 20_000
_MOST_ENTRY_BYTES = 2**24
_MOST_SHELF_BYTES = 2**28


@dataclass(slots=True, eq=False)
class Item:
    """One release. `entry` is its point on the charts as JSON, last changed at `revision`."""

    run: int
    sequence: int
    place: Place
    entry: bytes
    revision: int
    change: Change | None = None

    def release(self) -> Release:
        return Release.from_json(self.place.read())


@dataclass(frozen=True)
class Snapshot:
    """`items` are those that changed after some revision, of the `count` from `first` on."""

    run: int
    revision: int
    first: int
    count: int
    items: list[Item]
    newest: Heading | None
    vertices: Sequence[str]
    troubles: list[str]


class History:
    """One thread adds releases while others read. `notify` is told each new trouble.

    It follows the graph named `graph`, or else the first that it meets.
    """

    def __init__(self, graph: str | None, notify: Callable[[str], None]) -> None:
        self._chosen = self._graph = graph
        self._notify = notify
        self._lock = threading.RLock()
        self._reader, self._shelf = HeadingReader(), Shelf()
        self._troubles: dict[str, str] = {}
        self._run = self._revision = 0
        self.loading = False
        self._newest: Heading | None = None
        self._vertices: Sequence[str] = ()
        self._begin_run()

    def add(self, line: bytes, place: Place | None = None, *, ordered: bool = False) -> None:
        """Take the next line, which lies at `place` or else is shelved.

        A release of another run starts the history afresh. In an `ordered` source, one too old
        to be recognised is being read again. Raises `InputError` if the line is no release.
        """
        heading, names = self._reader.read(line)
        self._graph = heading.graph if self._graph is None else self._graph
        if heading.graph != self._graph:
            if self._chosen is None:
                self.trouble("graph", "releases of other graphs are left out; --graph chooses one")
            return
        with self._lock:
            if self._series.repeats(heading) or (ordered and self._series.forgot(heading)):
                return
            if cause := self._series.objection(heading, names):
                self._begin_run()
                self.trouble(
                    "run",
                    f"release {heading.sequence} starts another run, as {cause}; only that run is"
                    " shown, and where runs share events their budgets add up",
                )
            self._series.take(heading, names)
            self._newest, self._vertices = heading, names
            self._append(heading, place or self._shelf.put(line))

    def restart(self) -> None:
        """Forget all, as the source is a new one."""
        with self._lock:
            self._graph = self._chosen
            self._troubles.clear()
            self._begin_run()

    def trouble(self, topic: str, text: str | None, detail: str | None = None) -> None:
        """Show `text` on the page until it is None. Only the operator is told the `detail`."""
        with self._lock:
            known = self._troubles.get(topic)
            if text is None:
                self._troubles.pop(topic, None)
            else:
                self._troubles[topic] = text
        if text is not None and text != known:
            self._notify(f"{text} ({detail})" if detail else text)

    def set_loading(self, loading: bool) -> None:
        """Say whether the source has more than was added, so that the newest here is an old one."""
        self.loading = loading
        text = "older releases are still being read, so the newest is not shown yet"
        self.trouble("loading", text if loading else None)

    def revise(self, item: Item, entry: Entry, change: Change) -> None:
        with self._lock:
            if item.run == self._run and item.sequence >= self._items[0].sequence:
                text = msgspec.json.encode(entry)
                self._entry_bytes += len(text) - len(item.entry)
                self._revision += 1
                item.entry, item.revision, item.change = text, self._revision, change
                self._trim()

    def find(self, sequence: int | None) -> Item:
        """The release with this number, or the newest. Raises `InputError` if it is not held."""
        return self.up_to(sequence, 1)[0]

    def up_to(self, sequence: int | None, count: int) -> list[Item]:
        """What `find` gives, after as many before it as make `count`."""
        with self._lock:
            if not self._items:
                raise InputError("no release has come yet")
            older = (i for i in reversed(self._items) if sequence is None or i.sequence <= sequence)
            found = list(islice(older, count))
            if not found or sequence not in (None, found[0].sequence):
                first, last = self._items[0].sequence, self._items[-1].sequence
                raise InputError(
                    f"no release has sequence {sequence}; they run from {first} to {last}"
                )
            return found[::-1]

    def snapshot(self, after: int | None) -> Snapshot:
        """The state now, with the items that changed `after` that revision, or none for None."""
        with self._lock:
            items = self._items
            stale = after is not None and after < self._revision
            return Snapshot(
                self._run,
                self._revision,
                items[0].sequence if items else 0,
                len(items),
                [item for item in items if item.revision > (after or 0)] if stale else [],
                self._newest,
                self._vertices,
                list(self._troubles.values()),
            )

    def _begin_run(self) -> None:
        self._run += 1
        self._series = Series()
        self._items: deque[Item] = deque()
        self._newest, self._vertices = None, ()
        self._entry_bytes = self._shelf_bytes = 0

    def _append(self, heading: Heading, place: Place) -> None:
        self._revision += 1
        entry = msgspec.json.encode(Entry.of(heading, len(self._vertices)))
        self._items.append(Item(self._run, heading.sequence, place, entry, self._revision))
        self._entry_bytes += len(entry)
        self._shelf_bytes += place.length * place.packed
        self._trim()

    def _trim(self) -> None:
        while len(self._items) > 1 and (
            len(self._items) > _MOST_RELEASES
            or self._entry_bytes > _MOST_ENTRY_BYTES
            or self._shelf_bytes > _MOST_SHELF_BYTES
        ):
            oldest = self._items.popleft()
            self._entry_bytes -= len(oldest.entry)
            self._shelf_bytes -= oldest.place.length * oldest.place.packed
