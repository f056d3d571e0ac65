"""Reading all partitions of a graph's input into hops."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

from aiokafka import TopicPartition

from hushgraph.streams.config.loading import GraphConfig
from hushgraph.streams.kafka.cluster import Cluster, InterruptionError
from hushgraph.streams.kafka.logs import log
from hushgraph.streams.kafka.patches.headers import tolerate_header_keys
from hushgraph.streams.records.columns import Record
from hushgraph.streams.state.schema import Place
from hushgraph.streams.state.writer import Ledger
from hushgraph.streams.worker.intake import Closed, Intake, TimeIntake
from hushgraph.streams.worker.monitor import GraphMonitor
from hushgraph.streams.worker.screening import Batch, Fetched, Screen, dead_letters, portions
from hushgraph.streams.worker.threads import in_thread

__all__ = ["FETCH_OPTIONS", "Feed"]

FETCH_OPTIONS = {"fetch_max_bytes": 8 << 20, "fetch_max_wait_ms": 200, "max_poll_records": 256}
_BATCH_BYTES = 4 << 20
_RECORD_OVERHEAD_BYTES = 128
_POLL_MS = 100
_WATCH_SECONDS = 1
_BOOKMARK_SECONDS = 60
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
        self._partitions = 0
        self._quiet_until = 0.0
        self._deadline: _Deadline | None = None
        self._bookmarked_at = time.monotonic()

    async def read(self) -> NoReturn:
        await self._ends()
        while True:
            self._monitor.beat()
            if len(self._consumer.assignment()) < self._partitions:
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
            if self._consumer._fetcher.error_future.done():  # which `getmany` takes for silence
                raise InterruptionError("fetching the input has ended")
            await self._check_state_topic()
            ends = await self._ends()
            lags = (max(0, end - self._offset(partition)) for partition, end in ends.items())
            self._monitor.lag = sum(lags)
            await asyncio.sleep(_WATCH_SECONDS)

    async def _check_state_topic(self) -> None:
        topic, written = self._graph.state, self._ledger.last_offset
        if (
            not await self._cluster.partitions(topic)
            or (await self._cluster.ends(topic))[0] <= written
        ):
            raise InterruptionError(f"{topic} has lost records")

    async def _ends(self) -> dict[int, int]:
        topic, known = self._graph.input, self._partitions
        partitions = await self._cluster.partitions(topic)
        if partitions < max(known, 1):
            raise InterruptionError(f"{topic} has lost partitions")
        self._partitions = max(self._partitions, partitions)
        return await self._cluster.ends(topic, partitions)

    def _offset(self, partition: int) -> int:
        return self._intake.read.get(partition, Place(0)).offset

    def _seek(self) -> None:
        places = [TopicPartition(self._graph.input, p) for p in range(self._partitions)]
        self._consumer.assign(places)
        for place in places:
            self._consumer.seek(place, self._offset(place.partition))

    async def _poll(self) -> dict[Any, list[Record]]:
        """Take records a few at a time, since a small compressed fetch can unpack to gigabytes."""
        records: dict[Any, list[Record]] = {}
        size, timeout_ms = 0, _POLL_MS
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

    async def _take(self, fetched: list[Fetched]) -> None:
        batches = await in_thread(self._screen.screen, fetched, time.time())
        # Dead letters go first: no seal may move the bookmark past one that is not committed.
        if rejected := sum(len(batch.unreported) for batch in batches):
            await self._ledger.commit(
                "dead-letters",
                records=dead_letters(self._graph, batches, self._ledger.part_bytes),
                verdicts=self._screen.report(batches, self._ledger.head.bookmark),
            )
            self._monitor.events["rejected"] += rejected
        for batch in batches:
            self._count(batch)
        await self._enqueue(self._intake.add(batches))

    def _count(self, batch: Batch) -> None:
        counted = self._monitor.counted.get(batch.partition, 0)
        new = self._intake.unread(batch) & (batch.decoded.offsets >= counted)
        late = int((new & self._intake.late(batch)).sum())
        self._monitor.events["accepted"] += int(new.sum()) - late
        self._monitor.count_late(late, once_sealed=self._intake.next_hop)
        self._monitor.counted[batch.partition] = max(counted, batch.end)
        if late and time.monotonic() > self._quiet_until:
            self._quiet_until = time.monotonic() + _WARNING_SECONDS
            log.warning(_LATE_WARNING, graph=self._graph.name)

    async def _enqueue(self, closing: Iterator[Closed]) -> None:
        while closed := await in_thread(lambda: next(closing, None)):
            await self._closed.put(closed)
            self._bookmarked_at = time.monotonic()

    async def _follow_clock(self, intake: TimeIntake) -> None:
        if self._deadline is None:
            due = intake.ended_by(time.time() - self._graph.grace_seconds)
            if due <= intake.next_hop:
                return
            self._deadline = _Deadline(due, await self._ends())
        hops, ends = self._deadline
        if all(self._offset(partition) >= end for partition, end in ends.items()):
            await self._enqueue(intake.close(hops))
            if intake.rewind():
                self._seek()
            if intake.next_hop == hops:
                self._deadline = None

    async def _keep_bookmark_fresh(self) -> None:
        """Move past records that added nothing, or their expiry would look like lost input."""
        if time.monotonic() - self._bookmarked_at > _BOOKMARK_SECONDS:
            self._bookmarked_at = time.monotonic()
            bookmark = self._intake.bookmark()
            if bookmark.positions != self._ledger.head.bookmark.positions:
                await self._closed.put(Closed([], bookmark))
