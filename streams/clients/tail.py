"""Read the committed records of all of a topic's partitions, without joining a consumer group."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, contextmanager, suppress
from typing import Any, TypeVar

from aiokafka import ConsumerRecord, TopicPartition, errors

from hushgraph.core.base.errors import HushgraphError

from ..kafka.admin import partition_counts
from ..kafka.cluster import Cluster, InterruptionError, open_cluster
from ..kafka.connection import Connection
from ..kafka.logs import describe
from ..kafka.outage import OutageWatch
from ..kafka.patches.scope import CLIENT_ID
from .group import Group, Progress

__all__ = ["Tail", "TopicGoneError"]

_POLL_SECONDS = 0.25
_LOOK_SECONDS = 1
_FETCH_BYTES = 2**23
_NO_ANSWER = (InterruptionError, TimeoutError, errors.KafkaConnectionError)

_Result = TypeVar("_Result")


class TopicGoneError(HushgraphError):
    """The topic was deleted while it was being read. Another of its name is not the same one."""


class Tail:
    """Follows a topic, which need not exist yet. It never creates the topic.

    It starts at the beginning, or where `group` stopped: `resumed` then has what was saved.
    """

    _cluster: Cluster

    def __init__(
        self,
        connection: Connection,
        topic: str,
        *,
        patience_seconds: float,
        notify: Callable[[str], None] | None,
        group: str | None = None,
    ) -> None:
        self.resumed = Progress({}, {})
        self._connection = connection
        self._topic = topic
        self._group = group
        self._patience_seconds = patience_seconds
        self._outage = OutageWatch(connection, patience_seconds, notify)
        self._clients = AsyncExitStack()
        self._consumer: Any = None
        self._topic_id: str | None = None
        self._next: dict[int, int] = {}
        self._looked_at = 0.0

    @property
    def partitions(self) -> int:
        """How many partitions are being read: 0 until the topic exists."""
        return len(self._consumer.assignment()) if self._consumer else 0

    async def start(self) -> None:
        await self._connection.check()
        with self._explained():
            self._cluster = await self._clients.enter_async_context(open_cluster(self._connection))
            await self._attach()

    async def poll(self) -> list[ConsumerRecord]:
        """The next records, or none after a moment's wait. Raises `TopicGoneError`."""
        with self._explained():
            if self._consumer is None:
                await asyncio.sleep(_POLL_SECONDS)
                await self._attach()
                return []
            found = await self._consumer.getmany(timeout_ms=int(_POLL_SECONDS * 1000))
            self._next |= {place.partition: some[-1].offset + 1 for place, some in found.items()}
            if found:
                self._outage.heard()
                await self._through_outage(self._look)  # they could be another topic's
            else:
                await self._outage.silent()
                await self._look_now_and_then()
        return [record for records in found.values() for record in records]

    async def save(self, progress: Progress) -> None:
        """Keep the group's progress, if there is a group."""
        if self._group is not None:
            group = Group(self._cluster, self._group, self._topic)
            with self._explained():
                await self._through_outage(lambda: group.save(progress))

    async def end_offsets(self) -> dict[TopicPartition, int]:
        """Where the committed records end at this moment."""
        with self._explained():
            if self.partitions:
                await self._look()
            ends = await self._cluster.stable_ends(self._topic, self.partitions)
        return {TopicPartition(self._topic, number): end for number, end in ends.items()}

    async def has_reached(self, ends: dict[TopicPartition, int]) -> bool:
        for partition, end in ends.items():
            try:
                async with asyncio.timeout(_POLL_SECONDS):
                    if await self._consumer.position(partition) < end:
                        return False
            except TimeoutError:
                return False
        return True

    async def is_drained(self) -> bool:
        """Whether all that is committed has been read. An outage is an error, not an end."""
        await self._connection.check()
        return await self.has_reached(await self.end_offsets())

    async def stop(self) -> None:
        await self._clients.aclose()

    async def _attach(self) -> None:
        if not (counts := await partition_counts(self._connection, [self._topic])):
            return
        self._topic_id = await self._cluster.topic_id(self._topic)
        if self._group is not None:
            group = Group(self._cluster, self._group, self._topic)
            self.resumed = await group.load(counts[self._topic])
            self._next = dict(self.resumed.offsets)
        consumer = self._cluster.consumer(
            committed=True,
            client_id=f"{CLIENT_ID}-consume",
            auto_offset_reset="earliest",
            fetch_max_bytes=_FETCH_BYTES,
            max_partition_fetch_bytes=_FETCH_BYTES // 2,
            fetch_max_wait_ms=int(_POLL_SECONDS * 1000),
        )
        self._consumer = await self._clients.enter_async_context(consumer)
        self._assign(counts[self._topic])

    def _assign(self, partitions: int) -> None:
        self._consumer.assign([TopicPartition(self._topic, n) for n in range(partitions)])
        for number, offset in self._next.items():
            self._consumer.seek(TopicPartition(self._topic, number), offset)

    async def _look_now_and_then(self) -> None:
        if time.monotonic() - self._looked_at > _LOOK_SECONDS:
            with suppress(*_NO_ANSWER):  # the outage watch reports that
                await asyncio.wait_for(self._look(), 3 * _LOOK_SECONDS)

    async def _look(self) -> None:
        """Take up new partitions, and notice that the topic is gone."""
        self._looked_at = time.monotonic()
        found = await self._cluster.topic(self._topic)
        if found is None:  # one broker may lag behind the others, so a single miss proves nothing
            await asyncio.sleep(_LOOK_SECONDS)
            found = await self._cluster.topic(self._topic)
        if found is None or found.id != self._topic_id:
            raise TopicGoneError(f"the topic {self._topic} is gone: it has been deleted")
        if len(found.leaders) > self.partitions:
            self._assign(len(found.leaders))

    async def _through_outage(self, ask: Callable[[], Awaitable[_Result]]) -> _Result:
        deadline = time.monotonic() + self._patience_seconds
        while True:
            try:
                return await ask()
            except _NO_ANSWER:
                await self._outage.silent()
                if time.monotonic() > deadline:
                    raise
            await asyncio.sleep(_POLL_SECONDS)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except errors.TopicAuthorizationFailedError:
            message = f"not authorized to read the topic {self._topic}; check its ACLs"
            raise HushgraphError(message) from None
        except (errors.KafkaError, TimeoutError) as error:
            message = f"cannot read the topic {self._topic} at {self._connection.bootstrap}"
            raise HushgraphError(f"{message}: {describe(error)}") from error
