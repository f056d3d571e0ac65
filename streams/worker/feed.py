"""Reading all partitions of a graph's input into hops."""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np
from aiokafka import TopicPartition

from ..config import GraphConfig
from ..kafka.cluster import Cluster, InterruptionError
from ..kafka.logs import log
from ..kafka.patches.headers import tolerate_header_keys
from ..kafka.patches.lifecycle import has_stopped_fetching
from ..kafka.record import Record
from ..records.registry import RegistryError
from ..state.schema import Place
from ..state.schema_pins import SchemaPins
from ..state.writer import Ledger, Outgoing
from .intake import Closed, Intake, TimeIntake
from .monitor import GraphMonitor
from .screening import Batch, Fetched, Screen, dead_letters, late_letters, portions
from .threads import in_thread
from .watch import Watch

__all__ = ["Feed"]

_BATCH_BYTES = 4 << 20
_RECORD_OVERHEAD_BYTES = 128
_POLL_MS = (100, 1000)
_POLLS_PER_HOP = 20
_BOOKMARK_SECONDS = 60
_WITNESS_SECONDS = 3600
_REGISTRY_PAUSE_SECONDS = 1
_WARNING_SECONDS = 300
_LATE_WARNING = (
    "late events are being dropped; lengthen `grace`, or send an old file with `produce --replay`"
)


class _Deadline(NamedTuple):
    """The hops before number `hops` may close once the input is read up to `ends`."""

    hops: int
    ends: dict[int, int]


class Feed:
    """Puts closed hops on a bounded queue, so reading pauses when sealing falls behind."""

    def __init__(
        self,
        graph: GraphConfig,
        cluster: Cluster,
        consumer: Any,
        ledger: Ledger,
        intake: Intake,
        closed: asyncio.Queue[Closed],
        monitor: GraphMonitor,
    ) -> None:
        self._graph = graph
        self._cluster = cluster
        self._consumer = consumer
        self._ledger = ledger
        self._intake = intake
        self._closed = closed
        self._monitor = monitor
        self._screen = Screen(graph, ledger.head.verdicts)
        self._pins = SchemaPins(graph, ledger)
        self._watch = Watch(graph, cluster, ledger, monitor)
        self._reports_late = graph.settings.timed and graph.late == "dead-letter"
        self._quiet_until = 0.0
        self._deadline: _Deadline | None = None
        self._bookmarked_at = self._witnessed_at = time.monotonic()
        least, most = _POLL_MS
        hop_ms = graph.settings.hop_size * 1000 if graph.settings.timed else math.inf
        self._poll_ms = min(most, max(least, hop_ms / _POLLS_PER_HOP))

    async def read(self) -> NoReturn:
        while True:
            await self.step()

    async def step(self) -> None:
        """Take in one fetch, and close the hops that are then due."""
        self._monitor.beat()
        if not self._watch.partitions:
            await self._watch.input_ends()
        if len(self._consumer.assignment()) < self._watch.partitions:
            self._seek()
        for portion in portions(await self._fetch()):
            await self._take(portion)
            self._monitor.beat()
        if isinstance(self._intake, TimeIntake):
            await self._follow_clock(self._intake)
        await self._keep_bookmark_fresh()

    async def watch(self) -> NoReturn:
        """Keep the lag true while reading is paused, and notice what the cluster gains or loses."""
        while True:
            if has_stopped_fetching(self._consumer):
                raise InterruptionError("fetching the input has ended")
            ends = await self._watch.look()
            lags = (max(0, end - self._offset(partition)) for partition, end in ends.items())
            self._monitor.lag = sum(lags)
            if self._watch.expired:
                self._bookmarked_at = -math.inf  # the records that went may have added nothing
            await self._cluster.next_round()

    def _offset(self, partition: int) -> int:
        return self._intake.read.get(partition, Place(0)).offset

    def _seek(self) -> None:
        places = [TopicPartition(self._graph.input, p) for p in range(self._watch.partitions)]
        self._consumer.assign(places)
        for place in places:
            self._consumer.seek(place, self._offset(place.partition))

    async def _poll(self) -> dict[Any, list[Record]]:
        """Take records a few at a time, since a small compressed fetch can unpack to gigabytes."""
        records: dict[Any, list[Record]] = {}
        size, timeout_ms = 0, self._poll_ms
        while size < _BATCH_BYTES and (more := await self._consumer.getmany(timeout_ms=timeout_ms)):
            timeout_ms = 0
            for place, some in more.items():
                records.setdefault(place, []).extend(some)
                size += sum([len(record.value or b"") for record in some])
                size += len(some) * _RECORD_OVERHEAD_BYTES
        return records

    async def _fetch(self) -> list[Fetched]:
        try:
            records = await self._poll()
        except UnicodeDecodeError:
            tolerate_header_keys()
            self._seek()
            return []
        fetched = []
        for place in sorted(self._consumer.assignment()):
            # The position also moves over transaction markers and aborted records.
            end = await self._consumer.position(place)
            if end > self._offset(place.partition):
                fetched.append(Fetched(place.partition, records.get(place, []), end))
        return fetched

    async def _await_schemas(self, fetched: list[Fetched]) -> None:
        """A registry that is down holds the graph up, and so no hop closes without these events."""
        while True:
            try:
                await self._screen.prepare(fetched)
                await self._pins.check(self._screen.schemas)
                break
            except RegistryError as error:
                self._monitor.set_trouble("registry", str(error))
                self._monitor.beat()
                await asyncio.sleep(_REGISTRY_PAUSE_SECONDS)
        self._monitor.set_trouble("registry", None)

    async def _take(self, fetched: list[Fetched]) -> None:
        await self._await_schemas(fetched)
        batches = await in_thread(self._screen.screen, fetched, time.time())
        # Dead letters go first: no seal may move the bookmark past one that is not committed.
        if reasons := [bad.reason for batch in batches for bad in batch.unreported]:
            await self._ledger.commit(
                "dead-letters",
                records=dead_letters(self._graph, batches, self._ledger.part_bytes),
                verdicts=self._screen.report(batches, self._ledger.head.bookmark),
            )
            self._monitor.count_rejected(reasons)
        for batch in batches:
            self._count(batch)
        letters = await in_thread(self._late_letters, batches) if self._reports_late else ()
        await self._enqueue(self._intake.add(batches))
        if letters:
            # Behind the hops that make them late: until those are sealed, a recovery takes them in.
            await self._put(Closed([], self._intake.bookmark(), letters))

    def _late_letters(self, batches: list[Batch]) -> tuple[Outgoing, ...]:
        letters, intake = [], self._intake
        for batch in batches:
            if len(rows := np.flatnonzero(intake.unseen(batch) & intake.late(batch))):
                letters += late_letters(self._graph, batch, rows, self._ledger.part_bytes)
        return tuple(letters)

    def _count(self, batch: Batch) -> None:
        counted = self._monitor.counted.get(batch.partition, 0)
        new = self._intake.unread(batch) & (batch.decoded.offsets >= counted)
        late = int((new & self._intake.late(batch)).sum())
        skipped = int((batch.decoded.skipped >= counted).sum())
        self._monitor.count(accepted=int(new.sum()) - late, skipped=skipped)
        self._monitor.count_late(late, once_sealed=self._intake.next_hop)
        self._monitor.counted[batch.partition] = max(counted, batch.end)
        if late and time.monotonic() > self._quiet_until:
            self._quiet_until = time.monotonic() + _WARNING_SECONDS
            log.warning(_LATE_WARNING, graph=self._graph.name)

    async def _enqueue(self, closing: Iterator[Closed]) -> None:
        while closed := await in_thread(lambda: next(closing, None)):
            await self._put(closed)

    async def _put(self, closed: Closed) -> None:
        await self._watch.check_input()  # after the fetch, so no seal holds events of another topic
        await self._closed.put(closed)
        self._bookmarked_at = self._witnessed_at = time.monotonic()

    async def _follow_clock(self, intake: TimeIntake) -> None:
        if self._deadline is None:
            due = intake.ended_by(time.time() - self._graph.grace_seconds)
            if due <= intake.next_hop:
                return
            self._deadline = _Deadline(due, await self._watch.input_ends())
        hops, ends = self._deadline
        if all(self._offset(partition) >= end for partition, end in ends.items()):
            await self._enqueue(intake.close(hops))
            if intake.rewind():
                self._seek()
            if intake.next_hop == hops:
                self._deadline = None

    async def _keep_bookmark_fresh(self) -> None:
        """Move past records that added nothing, or their expiry would look like lost input.

        Kafka forgets a group's offsets after some days, so an idle graph renews its witness too.
        """
        if time.monotonic() - self._bookmarked_at > _BOOKMARK_SECONDS:
            self._bookmarked_at = time.monotonic()
            bookmark = self._intake.bookmark()
            moved = bookmark.positions != self._ledger.head.bookmark.positions
            if moved or time.monotonic() - self._witnessed_at > _WITNESS_SECONDS:
                await self._put(Closed([], bookmark))
