"""Read releases from Kafka."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import KW_ONLY, dataclass
from itertools import islice

from aiokafka import ConsumerRecord

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.releases.release import Release

from ..kafka.admin import check_topic_name
from ..kafka.background import BackgroundLoop
from ..kafka.connection import Connection, as_connection
from ..kafka.outage import PATIENCE_SECONDS
from ..records.assembly import Assembler
from ..records.parts import ReleaseParts, read_label
from .group import Progress, check_group_name
from .tail import Tail

__all__ = ["Reading", "Subscription", "consume"]


def consume(
    bootstrap: str | Connection,
    topic: str,
    *,
    count: int | None = None,
    timeout_seconds: float | None = None,
    follow: bool = True,
    graph: str | None = None,
    group: str | None = None,
    from_sequence: int = 0,
    skip_bad: bool = False,
    patience_seconds: float = PATIENCE_SECONDS,
) -> Generator[Release, None, None]:
    """Yield the committed releases of a topic from its beginning: whole, once each, in order.

    It ends after `count` releases, when no record has come for `timeout_seconds`, or, if `follow`
    is false, at the topic's present end. Otherwise it waits, also for a topic that does not exist
    yet. It works where an event loop is running, as in a notebook. `graph` picks one graph of those
    that share the topic, and `from_sequence` leaves out earlier releases.

    With `group`, it resumes where the last reader of that name stopped. A release counts as
    handled once the loop comes back for another, so one that your code failed on comes again.

    Raises `ConflictingReleaseError` if one sequence number has two different releases,
    `InputError` for a record that is no release (unless `skip_bad`), and `HushgraphError` if the
    topic is deleted, or the cluster cannot be reached at the start or for `patience_seconds`.
    """
    subscription = Subscription(
        as_connection(bootstrap),
        topic,
        count=count,
        timeout_seconds=timeout_seconds,
        follow=follow,
        graph=graph,
        group=group,
        from_sequence=from_sequence,
        skip_bad=skip_bad,
        patience_seconds=patience_seconds,
    )
    return subscription.releases()


@dataclass(frozen=True)
class Subscription:
    """The options of `consume`. `on_idle` is called whenever a moment passes with no record."""

    connection: Connection
    topic: str
    _: KW_ONLY
    count: int | None = None
    timeout_seconds: float | None = None
    follow: bool = True
    graph: str | None = None
    group: str | None = None
    from_sequence: int = 0
    skip_bad: bool = False
    patience_seconds: float = PATIENCE_SECONDS
    notify: Callable[[str], None] | None = None
    on_idle: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        check_topic_name(self.topic)
        if self.group is not None:
            check_group_name(self.group)
        for name in ("count", "timeout_seconds", "from_sequence"):
            if not (getattr(self, name) or 0) >= 0:
                raise InputError(f"{name} must be 0 or more")

    def releases(self) -> Generator[Release, None, None]:
        with closing(self.parts()) as found:
            for parts in found:
                yield parts.release()

    def parts(self) -> Generator[ReleaseParts, None, None]:
        """Each release, still as the text of its parts."""
        with self.open() as reading:
            for parts in reading:
                yield parts
                reading.confirm()

    @contextmanager
    def open(self) -> Iterator[Reading]:
        """For a caller that says itself when a release has been handled."""
        tail = Tail(
            self.connection,
            self.topic,
            patience_seconds=self.patience_seconds,
            notify=self.notify,
            group=self.group,
        )
        with BackgroundLoop() as loop:
            try:
                loop.run(tail.start())
                if not tail.partitions:
                    self._report_missing_topic()
                yield Reading(self, loop, tail)
            finally:
                loop.finish(tail.stop())

    def _report_missing_topic(self) -> None:
        if not self.follow:
            raise InputError(f"the topic {self.topic} does not exist")
        if self.notify:
            self.notify(f"waiting for the topic {self.topic}, which does not exist yet")


class Reading:
    """One pass over a subscription's releases."""

    def __init__(self, options: Subscription, loop: BackgroundLoop, tail: Tail) -> None:
        self._options = options
        self._loop = loop
        self._tail = tail
        self._assembler = Assembler(options.from_sequence)
        self._assembler.resume_after(tail.resumed.sequences)
        self._read = dict(tail.resumed.offsets)
        self._given = dict(tail.resumed.sequences)

    def __iter__(self) -> Iterator[ReleaseParts]:
        for parts in islice(self._assemble(), self._options.count):
            self._given[parts.graph] = max(parts.sequence, self._given.pop(parts.graph, 0))
            yield parts

    def confirm(self) -> None:
        """The releases so far have been handled, and the group is not to get them again."""
        if self._options.group is None:
            return
        offsets = dict(self._read)
        for parts in self._assembler.awaited():
            offsets |= {number: min(at, offsets[number]) for number, at in parts.offsets.items()}
        self._loop.run(self._tail.save(Progress(offsets, self._given)))

    def _assemble(self) -> Iterator[ReleaseParts]:
        assembler, tail = self._assembler, self._tail
        for records in self._polls():
            for record in records:
                self._add(record)
                # Another partition may fill a gap, until all of them are read to the end.
                yield from assembler.take(wait_for_gaps=tail.partitions > 1)
            if assembler.holding and self._loop.run(tail.is_drained()):
                yield from assembler.take(wait_for_gaps=False)
        yield from assembler.take(wait_for_gaps=False)

    def _polls(self) -> Iterator[list[ConsumerRecord]]:
        options, run, tail = self._options, self._loop.run, self._tail
        ends = None if options.follow else run(tail.end_offsets())
        quiet_since = time.monotonic()
        while ends is None or not run(tail.has_reached(ends)):
            records = run(tail.poll())
            yield records
            if records:
                quiet_since = time.monotonic()
            elif self._is_overdue(quiet_since) and run(tail.is_drained()):
                return
            elif options.on_idle:
                options.on_idle()

    def _is_overdue(self, quiet_since: float) -> bool:
        timeout = self._options.timeout_seconds
        return timeout is not None and time.monotonic() - quiet_since >= timeout

    def _add(self, record: ConsumerRecord) -> None:
        self._read[record.partition] = record.offset + 1
        if record.value is None:
            return
        place = f"topic {record.topic}, partition {record.partition}, offset {record.offset}"
        try:
            label = read_label(record.value)
        except InputError as error:
            if not self._options.skip_bad:
                raise InputError(f"{place}: {error}") from None
            warnings.warn(f"skipped {place}: {error}", HushgraphWarning, stacklevel=2)
            return
        if self._options.graph in (None, label.graph):
            self._assembler.add(label, record.value, record.partition, record.offset)
