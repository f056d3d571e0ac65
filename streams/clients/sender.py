"""Write records to one partition, in order and once each."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

from aiokafka import AIOKafkaProducer, errors

from hushgraph.core.base.errors import HushgraphError, InputError

from ..kafka.admin import TopicSpec, ensure_topics
from ..kafka.connection import Connection
from ..kafka.outage import OutageWatch
from ..kafka.patches.scope import CLIENT_ID
from ..records.packing import MAX_RECORD_BYTES, Record

__all__ = ["Sender"]

_GRACE_SECONDS = 15


class Sender:
    """An idempotent producer. `sent` counts the events that the broker has confirmed."""

    def __init__(
        self,
        connection: Connection,
        topic: TopicSpec,
        *,
        partition: int,
        compression: str | None,
        patience_seconds: float,
        notify: Callable[[str], None] | None,
    ) -> None:
        self.sent = 0
        self._connection = connection
        self._topic = topic
        self._partition = partition
        self._compression = compression
        self._patience_seconds = patience_seconds
        self._outage = OutageWatch(connection, patience_seconds, notify)
        self._producer: AIOKafkaProducer | None = None

    async def start(self) -> None:
        name = self._topic.name
        partitions = (await ensure_topics(self._connection, [self._topic]))[name]
        if not 0 <= self._partition < partitions:
            raise InputError(f"partition: the topic {name} has partitions 0 to {partitions - 1}")
        self._producer = AIOKafkaProducer(
            client_id=f"{CLIENT_ID}-produce",
            enable_idempotence=True,
            compression_type=self._compression,
            max_batch_size=2 * MAX_RECORD_BYTES,
            **self._connection.client_options(),
        )
        await self._watched(self._producer.start())

    async def send(self, records: Sequence[Record]) -> None:
        """Return when the broker has all of these."""
        await self._watched(self._deliver(records))

    async def stop(self) -> None:
        if self._producer:
            try:
                await self._producer.stop()
            finally:
                await self._producer.client.close()

    async def _deliver(self, records: Sequence[Record]) -> None:
        """One batch at a time, so that after a failure the topic holds a prefix of the file."""
        assert self._producer
        done = 0
        while done < len(records):
            batch, events = self._producer.create_batch(), 0
            while done < len(records) and batch.append(
                key=None, value=records[done].value, timestamp=None
            ):
                events += records[done].events
                done += 1
            name = self._topic.name
            await (await self._producer.send_batch(batch, name, partition=self._partition))
            self.sent += events

    async def _watched(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._outage.heard()
        # A cluster can answer and still take no records, as when too few replicas are in sync.
        deadline = time.monotonic() + self._patience_seconds + _GRACE_SECONDS
        try:
            while not (await asyncio.wait([task], timeout=0.25))[0]:
                await self._outage.silent()
                if time.monotonic() > deadline:
                    raise errors.KafkaTimeoutError
            task.result()
        except errors.KafkaError as error:
            raise HushgraphError(self._explain(error)) from error
        finally:
            task.cancel()

    def _explain(self, error: Exception) -> str:
        name = self._topic.name
        match error:
            case errors.TopicAuthorizationFailedError() | errors.ClusterAuthorizationFailedError():
                return f"not authorized to write to the topic {name}; check its ACLs"
            case errors.MessageSizeTooLargeError():
                return f"the topic {name} needs max.message.bytes of {2 * MAX_RECORD_BYTES} or more"
        address = self._connection.bootstrap
        return f"Kafka at {address} did not take records for the topic {name}: {error}"
