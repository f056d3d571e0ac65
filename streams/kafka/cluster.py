"""Questions to the Kafka cluster. Each has a time limit, as aiokafka retries some for ever."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import (
    KafkaConnectionError,
    KafkaError,
    NodeNotReadyError,
    UnknownTopicOrPartitionError,
    for_code,
)
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.metadata import MetadataRequest

from hushgraph.core.base.errors import HushgraphError
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.kafka.logs import describe
from hushgraph.streams.kafka.patches.headers import tolerate_header_keys
from hushgraph.streams.records.columns import Record

__all__ = [
    "Cluster",
    "InterruptionError",
    "LogReader",
    "close_quietly",
    "open_cluster",
    "patience",
    "visit_cluster",
]

_PATIENCE_SECONDS = 30
_CLOSE_SECONDS = 2
_TOPIC_RESOURCE = 2


class InterruptionError(HushgraphError):
    """The cluster is not as it was assumed to be. Only a recovery can tell what that means."""


def patience() -> asyncio.Timeout:
    return asyncio.timeout(_PATIENCE_SECONDS)


async def close_quietly(close: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Close a client whose broker may be gone."""
    # A client can end with the cancellation of its own tasks, which is not the caller's.
    closing = asyncio.create_task(close())
    closing.add_done_callback(lambda task: task.cancelled() or task.exception())
    await asyncio.wait([closing], timeout=_CLOSE_SECONDS)
    closing.cancel()


class LogReader:
    """Reads ranges of offsets."""

    def __init__(self, consumer: Any) -> None:
        self._consumer = consumer

    async def read(
        self, topic: str, start: int, end: int, *, partition: int = 0
    ) -> AsyncIterator[Record]:
        if start >= end:
            return
        place = TopicPartition(topic, partition)
        if self._consumer.assignment() != {place}:
            self._consumer.assign([place])
        self._consumer.seek(place, start)
        while start < end:
            records, start = await self._advance(place, start)
            for record in records:
                if record.offset < end:
                    yield record

    async def _advance(self, place: Any, position: int) -> tuple[list[Record], int]:
        async with patience():
            while True:
                try:
                    fetched = await self._consumer.getmany(timeout_ms=20)
                except UnicodeDecodeError:
                    tolerate_header_keys()
                    self._consumer.seek(place, position)
                    continue
                if (reached := await self._consumer.position(place)) > position:
                    return fetched.get(place, []), reached


class Cluster:
    """Topics, their offsets and their records. Asking about a topic does not create it."""

    def __init__(self, connection: Connection, probe: Any) -> None:
        self.connection = connection
        self._probe = probe

    async def _metadata(self, topics: Sequence[str]) -> Any:
        # Otherwise the broker would create the topic, with settings that lose state.
        request = MetadataRequest(list(topics), allow_auto_topic_creation=False)
        return await self._ask(request)

    async def _ask(self, request: Any) -> Any:
        """The answer of any broker that is up."""
        client = self._probe._client
        async with patience():
            for broker in client.cluster.brokers():
                with suppress(NodeNotReadyError, KafkaConnectionError):
                    return await client.send(broker.nodeId, request)
        raise InterruptionError(f"the Kafka broker at {self.connection.bootstrap} is unreachable")

    async def broker_count(self) -> int:
        return len((await self._metadata([])).brokers)

    async def partition_counts(self, *topics: str) -> dict[str, int]:
        """The number of partitions of each of these topics that exists."""
        counts = {}
        for code, topic, *_, partitions in (await self._metadata(topics)).topics:
            if code == 0:
                counts[topic] = len(partitions)
            elif code != UnknownTopicOrPartitionError.errno:
                raise for_code(code)(topic)
        return counts

    async def partitions(self, topic: str) -> int:
        """The number of partitions, or 0 if there is no such topic."""
        return (await self.partition_counts(topic)).get(topic, 0)

    async def topic_settings(self, topic: str) -> dict[str, str]:
        """A topic's configuration, or nothing if this user may not see it."""
        answer = await self._ask(DescribeConfigsRequest([(_TOPIC_RESOURCE, topic, None)], False))
        return {entry[0]: entry[1] for *_, entries in answer.resources for entry in entries}

    async def beginnings(self, topic: str, partitions: int = 1) -> dict[int, int]:
        return await _offsets(self._probe.beginning_offsets, topic, range(partitions))

    async def ends(self, topic: str, partitions: int = 1) -> dict[int, int]:
        """The high watermarks, which lie past the records of open transactions."""
        return await _offsets(self._probe.end_offsets, topic, range(partitions))

    async def stable_end(self, topic: str) -> int:
        """Where the first open transaction of partition 0 begins, or else its end."""
        async with self.consumer(committed=True) as consumer:
            return (await _offsets(consumer.end_offsets, topic, [0]))[0]

    @asynccontextmanager
    async def consumer(self, *, committed: bool, **options: Any) -> AsyncIterator[Any]:
        async with _consumer(self.connection, committed, **options) as consumer:
            yield consumer

    @asynccontextmanager
    async def reader(self, *, committed: bool) -> AsyncIterator[LogReader]:
        options = {"fetch_max_wait_ms": 20, "max_partition_fetch_bytes": 1 << 17}
        async with self.consumer(committed=committed, **options) as consumer:
            yield LogReader(consumer)


@asynccontextmanager
async def open_cluster(connection: Connection) -> AsyncIterator[Cluster]:
    async with _consumer(connection, committed=False) as probe:
        yield Cluster(connection, probe)


@asynccontextmanager
async def visit_cluster(connection: Connection) -> AsyncIterator[Cluster]:
    """For a command, which does not retry: any trouble with Kafka becomes one line."""
    await connection.check()
    try:
        async with open_cluster(connection) as cluster:
            yield cluster
    except (KafkaError, TimeoutError) as error:
        raise HushgraphError(f"Kafka at {connection.bootstrap}: {describe(error)}") from None


@asynccontextmanager
async def _consumer(connection: Connection, committed: bool, **options: Any) -> AsyncIterator[Any]:
    consumer = AIOKafkaConsumer(
        **connection.client_options() | options,
        isolation_level="read_committed" if committed else "read_uncommitted",
        enable_auto_commit=False,
        auto_offset_reset="none",
    )
    try:
        async with patience():
            await consumer.start()
        yield consumer
    finally:
        await close_quietly(consumer.stop)
        with suppress(Exception):
            await consumer._client.close()  # `stop` gives up before this if a fetch was under way


async def _offsets(ask: Any, topic: str, partitions: Iterable[int]) -> dict[int, int]:
    async with patience():
        found = await ask([TopicPartition(topic, partition) for partition in partitions])
    return {place.partition: offset for place, offset in found.items()}
