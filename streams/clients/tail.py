"""Read all the committed records of a topic from its beginning, without a consumer group."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors

from hushgraph.core.base.errors import HushgraphError
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.kafka.outage import OutageWatch
from hushgraph.streams.topics import partition_counts

__all__ = ["Tail"]

_POLL_SECONDS = 0.25
_FETCH_BYTES = 2**23


class Tail:
    """Follows a topic, which need not exist yet. It never creates the topic."""

    def __init__(
        self,
        connection: Connection,
        topic: str,
        *,
        patience_seconds: float,
        notify: Callable[[str], None] | None,
    ) -> None:
        self._connection = connection
        self._topic = topic
        self._outage = OutageWatch(connection, patience_seconds, notify)
        self._consumer: AIOKafkaConsumer | None = None

    @property
    def partitions(self) -> int:
        """How many partitions are being read: 0 until the topic exists."""
        return len(self._consumer.assignment()) if self._consumer else 0

    async def start(self) -> None:
        await self._connection.check()
        with self._explained():
            await self._attach()

    async def poll(self) -> list[ConsumerRecord]:
        """The next records, or none after a moment's wait."""
        with self._explained():
            if self._consumer is None:
                await asyncio.sleep(_POLL_SECONDS)
                await self._attach()
                return []
            found = await self._consumer.getmany(timeout_ms=int(_POLL_SECONDS * 1000))
        if found:
            self._outage.heard()
        else:
            await self._outage.silent()
        return [record for records in found.values() for record in records]

    async def end_offsets(self) -> dict[TopicPartition, int]:
        """Where the committed records end at this moment."""
        if self._consumer is None:
            return {}
        with self._explained():
            return dict(await self._consumer.end_offsets(list(self._consumer.assignment())))

    async def has_reached(self, ends: dict[TopicPartition, int]) -> bool:
        for partition, end in ends.items():
            assert self._consumer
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
        if self._consumer:
            await self._consumer.stop()

    async def _attach(self) -> None:
        if not await partition_counts(self._connection, [self._topic]):
            return
        self._consumer = AIOKafkaConsumer(
            self._topic,
            client_id="hushgraph-consume",
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            enable_auto_commit=False,
            fetch_max_bytes=_FETCH_BYTES,
            max_partition_fetch_bytes=_FETCH_BYTES // 2,
            fetch_max_wait_ms=int(_POLL_SECONDS * 1000),
            **self._connection.client_options(),
        )
        await self._consumer.start()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except errors.TopicAuthorizationFailedError:
            message = f"not authorized to read the topic {self._topic}; check its ACLs"
            raise HushgraphError(message) from None
        except errors.KafkaError as error:
            message = f"cannot read the topic {self._topic} at {self._connection.bootstrap}"
            raise HushgraphError(f"{message}: {error}") from error
