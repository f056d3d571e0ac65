"""Questions to the Kafka cluster. Each has a time limit, as aiokafka retries some for ever."""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.client import CoordinationType
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError
from aiokafka.protocol.admin import DescribeConfigsRequest

from hushgraph.core.base.errors import HushgraphError

from .connection import Connection
from .logs import describe
from .patches.headers import tolerate_header_keys
from .patches.lifecycle import close_consumer
from .patches.scope import CLIENT_ID
from .patches.topic_ids import Topic, TopicsRequest, topics_in
from .patience import InterruptionError, patience
from .probe import BEGINNING, END, STABLE_END, Probe, shared_probe
from .record import Record

__all__ = [
    "Cluster",
    "InterruptionError",
    "LogReader",
    "open_cluster",
    "patience",
    "retrying",
    "visit_cluster",
]

_TOPIC_RESOURCE = 2
_BROKER_RESOURCE = 4
_OPERATION_BITS = {"Read": 3, "Write": 4, "Create": 5, "Describe": 8, "DescribeConfigs": 10}
_GRAPHS_A_SECOND = 50
_RETRY_SECONDS = 0.1

_Result = TypeVar("_Result")


async def retrying(client: Any, attempt: Callable[[], Awaitable[_Result]]) -> _Result:
    """Try again, with fresh metadata, after each error that Kafka calls retriable."""
    async with patience():
        while True:
            try:
                return await attempt()
            except KafkaError as error:
                if not error.retriable:
                    raise
            await asyncio.sleep(_RETRY_SECONDS)
            await client.force_metadata_update()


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

    def __init__(self, connection: Connection, probe: Probe) -> None:
        self.connection = connection
        self._probe = probe

    @property
    def client(self) -> Any:
        """The shared `AIOKafkaClient`, for other requests. One that waits would hold up all."""
        return self._probe.client

    async def next_round(self) -> None:
        """Wait until all graphs wake together, so that their questions share requests.

        That is once a second, or less often if there are so many that it would cost much.
        """
        seconds = max(1, math.ceil(self._probe.users / _GRAPHS_A_SECOND))
        await asyncio.sleep(seconds - time.monotonic() % seconds)

    async def broker_count(self) -> int:
        """How many brokers are up."""
        return len((await self._probe.ask(TopicsRequest([]))).brokers)

    async def partition_counts(self, *topics: str) -> dict[str, int]:
        """The number of partitions of each of these topics that exists."""
        found = await self._probe.topics(topics)
        return {name: len(topic.leaders) for name, topic in found.items()}

    async def partitions(self, topic: str) -> int:
        """The number of partitions, or 0 if there is no such topic."""
        return (await self.partition_counts(topic)).get(topic, 0)

    async def topic_id(self, topic: str) -> str | None:
        """What tells a topic from others of its name. None if it is missing, or Kafka is old."""
        found = await self.topic(topic)
        return found.id if found else None

    async def topic(self, name: str) -> Topic | None:
        """A topic's id and leaders, or None if there is no such topic."""
        return (await self._probe.topics([name])).get(name)

    async def topic_rights(self, *names: str) -> dict[str, set[str] | None]:
        """What this user may do to each topic, by Kafka's names. None if the broker is silent."""
        found: dict[str, set[str] | None] = {}
        answer = await self._probe.ask(TopicsRequest(list(names), rights=True))
        for name, (error, _, _, rights) in topics_in(answer):
            if error == TopicAuthorizationFailedError.errno:
                found[name] = set()
            elif rights is None:
                found[name] = None
            else:
                found[name] = {right for right, bit in _OPERATION_BITS.items() if rights >> bit & 1}
        return found

    async def ask_coordinator(
        self, group: str, request: object, read: Callable[[Any], _Result]
    ) -> _Result:
        """Ask a group's coordinator, waiting while it is chosen or loads its groups.

        `read` takes the answer, and raises the error that it holds, if any.
        """

        async def ask() -> _Result:
            node = await self.client.coordinator_lookup(CoordinationType.GROUP, group)
            return read(await self.client.send(node, request))

        return await retrying(self.client, ask)

    async def topic_settings(self, topic: str) -> dict[str, str]:
        """A topic's configuration, or nothing if this user may not see it."""
        return await self._settings(_TOPIC_RESOURCE, topic)

    async def broker_settings(self) -> dict[str, str]:
        """One broker's configuration, or nothing if this user may not see it."""
        node = (await self._probe.ask(TopicsRequest([]))).brokers[0][0]
        return await self._settings(_BROKER_RESOURCE, str(node), node)

    async def _settings(self, kind: int, name: str, node: int | None = None) -> dict[str, str]:
        request = DescribeConfigsRequest([(kind, name, None)], False)
        answer = await self._probe.ask(request, prefer=node)
        entries = (entry for *_, entries in answer.resources for entry in entries)
        return {key: value for key, value, *_ in entries if value is not None}

    async def beginnings(self, topic: str, partitions: int = 1) -> dict[int, int]:
        return await self._probe.offsets(topic, range(partitions), BEGINNING)

    async def ends(self, topic: str, partitions: int = 1) -> dict[int, int]:
        """The high watermarks, which lie past the records of open transactions."""
        return await self._probe.offsets(topic, range(partitions), END)

    async def stable_ends(self, topic: str, partitions: int = 1) -> dict[int, int]:
        """Where the first open transaction of each partition begins, or else its end."""
        return await self._probe.offsets(topic, range(partitions), STABLE_END)

    async def stable_end(self, topic: str) -> int:
        """The stable end of partition 0."""
        return (await self.stable_ends(topic))[0]

    @asynccontextmanager
    async def consumer(self, *, committed: bool, **options: Any) -> AsyncIterator[Any]:
        defaults = {"client_id": CLIENT_ID, "auto_offset_reset": "none"}
        consumer = AIOKafkaConsumer(
            **self.connection.client_options() | defaults | options,
            isolation_level="read_committed" if committed else "read_uncommitted",
            enable_auto_commit=False,
        )
        try:
            async with patience():
                await consumer.start()
            yield consumer
        finally:
            await close_consumer(consumer)

    @asynccontextmanager
    async def reader(self, *, committed: bool) -> AsyncIterator[LogReader]:
        options = {"fetch_max_wait_ms": 20, "max_partition_fetch_bytes": 1 << 17}
        async with self.consumer(committed=committed, **options) as consumer:
            yield LogReader(consumer)


@asynccontextmanager
async def open_cluster(connection: Connection) -> AsyncIterator[Cluster]:
    """All that are open at once share one client for their questions."""
    async with shared_probe(connection) as probe:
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
