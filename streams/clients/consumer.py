"""Read releases from Kafka."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import KW_ONLY, dataclass
from itertools import islice

from aiokafka import ConsumerRecord

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.releases.release import Release
from hushgraph.streams.clients.tail import Tail
from hushgraph.streams.kafka.background import BackgroundLoop
from hushgraph.streams.kafka.connection import Connection, as_connection
from hushgraph.streams.kafka.outage import PATIENCE_SECONDS
from hushgraph.streams.records.assembly import Assembler
from hushgraph.streams.records.parts import ReleaseParts, read_label
from hushgraph.streams.topics import check_topic_name

__all__ = ["Subscription", "consume"]


def consume(
    bootstrap: str | Connection,
    topic: str,
    *,
    count: int | None = None,
    timeout_seconds: float | None = None,
    follow: bool = True,
    graph: str | None = None,
    from_sequence: int = 0,
    skip_bad: bool = False,
    patience_seconds: float = PATIENCE_SECONDS,
) -> Generator[Release, None, None]:
    """Yield the committed releases of a topic from its beginning: whole, once each, in order.

    It ends after `count` releases, when no record has come for `timeout_seconds`, or, if `follow`
    is false, at the topic's present end. Otherwise it waits, also for a topic that does not exist
    yet. It works where an event loop is running, as in a notebook.

    Raises `ConflictingReleaseError` if one sequence number has two different releases,
    `InputError` for a record that is no release (unless `skip_bad`), and `HushgraphError` if the
    cluster cannot be reached at the start, or later for `patience_seconds`.
    """
    subscription = Subscription(
        as_connection(bootstrap),
        topic,
        count=count,
        timeout_seconds=timeout_seconds,
        follow=follow,
        graph=graph,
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
    from_sequence: int = 0
    skip_bad: bool = False
    patience_seconds: float = PATIENCE_SECONDS
    notify: Callable[[str], None] | None = None
    on_idle: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        check_topic_name(self.topic)
        for name in ("count", "timeout_seconds", "from_sequence"):
            if not (getattr(self, name) or 0) >= 0:
                raise InputError(f"{name} must be 0 or more")

    def releases(self) -> Generator[Release, None, None]:
        with closing(self.parts()) as found:
            for parts in found:
                yield parts.release()

    def parts(self) -> Generator[ReleaseParts, None, None]:
        """Each release, still as the text of its parts."""
        tail = Tail(
            self.connection, self.topic, patience_seconds=self.patience_seconds, notify=self.notify
        )
        with BackgroundLoop() as loop:
            try:
                loop.run(tail.start())
                if not tail.partitions:
                    self._report_missing_topic()
                yield from islice(self._assemble(loop, tail), self.count)
            finally:
                loop.finish(tail.stop())

    def _report_missing_topic(self) -> None:
        if not self.follow:
            raise InputError(f"the topic {self.topic} does not exist")
        if self.notify:
            self.notify(f"waiting for the topic {self.topic}, which does not exist yet")

    def _assemble(self, loop: BackgroundLoop, tail: Tail) -> Iterator[ReleaseParts]:
        assembler = Assembler(self.from_sequence)
        for records in self._polls(loop, tail):
            for record in records:
                self._add(assembler, record)
                # Another partition may fill a gap, until all of them are read to the end.
                yield from assembler.take(wait_for_gaps=tail.partitions > 1)
            if assembler.holding and loop.run(tail.is_drained()):
                yield from assembler.take(wait_for_gaps=False)
        yield from assembler.take(wait_for_gaps=False)

    def _polls(self, loop: BackgroundLoop, tail: Tail) -> Iterator[list[ConsumerRecord]]:
        ends = None if self.follow else loop.run(tail.end_offsets())
        quiet_since = time.monotonic()
        while ends is None or not loop.run(tail.has_reached(ends)):
            records = loop.run(tail.poll())
            yield records
            if records:
                quiet_since = time.monotonic()
            elif self._is_overdue(quiet_since) and loop.run(tail.is_drained()):
                return
            elif self.on_idle:
                self.on_idle()

    def _is_overdue(self, quiet_since: float) -> bool:
        timeout = self.timeout_seconds
        return timeout is not None and time.monotonic() - quiet_since >= timeout

    def _add(self, assembler: Assembler, record: ConsumerRecord) -> None:
        if record.value is None:
            return
        place = f"topic {self.topic}, partition {record.partition}, offset {record.offset}"
        try:
            label = read_label(record.value)
        except InputError as error:
            if not self.skip_bad:
                raise InputError(f"{place}: {error}") from None
            warnings.warn(f"skipped {place}: {error}", HushgraphWarning, stacklevel=2)
            return
        if self.graph in (None, label.graph):
            assembler.add(label, record.value)
