"""The only writer of a graph's topics. Every write is a transaction that a newer owner fences."""

from __future__ import annotations

import asyncio
import os
import socket
import time
from collections.abc import AsyncIterator, Callable, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer
from msgspec.structs import replace

from hushgraph.streams.config.loading import GraphConfig
from hushgraph.streams.kafka.cluster import InterruptionError, close_quietly, patience
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.state.schema import (
    CLAIM_KEY,
    HEAD_KEY,
    Blob,
    Claim,
    Head,
    checksum,
    encode_entry,
    part_key,
)

__all__ = ["Ledger", "Outgoing", "open_ledger"]

_TRANSACTION_TIMEOUT_MS = 300_000
_MAX_IN_FLIGHT = 2000


class Outgoing(NamedTuple):
    """A record for partition 0 of a topic."""

    topic: str
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes]] = ()


class Ledger:
    """Commits changes to the state, together with the records that they stand for.

    After any failure, even a time-out of a commit that may have succeeded, it writes nothing more.
    """

    head: Head

    def __init__(
        self, producer: Any, graph: GraphConfig, part_bytes: int, at_step: Callable[[str], None]
    ) -> None:
        self.part_bytes = part_bytes
        self._producer = producer
        self._graph = graph
        self._at_step = at_step
        self._owner = f"{socket.gethostname()}:{os.getpid()}"
        self.between_transactions = asyncio.Lock()
        self._doubt: Exception | None = None
        self.last_offset = -1

    def cut(self, data: bytes) -> list[bytes]:
        return [data[at : at + self.part_bytes] for at in range(0, len(data), self.part_bytes)]

    async def claim(self, stopped: str | None = None) -> int:
        """Prove that this is the owner. All that earlier owners wrote lies before the result."""
        async with self._transaction("claim"):
            await self._append(CLAIM_KEY, Claim(self._owner, time.time(), stopped))
        return self.last_offset

    async def commit(
        self,
        step: str,
        *,
        blobs: Mapping[str, Sequence[bytes]] | None = None,
        records: Iterable[Outgoing] = (),
        **changes: Any,
    ) -> None:
        """Write new blobs and `records`, change fields of the head, and delete dead blobs."""
        async with self._transaction(step):
            head = replace(self.head, owner=self._owner, **changes)
            if offsets := (await self._send(records)).get(self._graph.output):
                head = replace(head, output_offset=offsets[1] + 1)
            index = head.blobs | {
                name: await self._store(name, parts) for name, parts in (blobs or {}).items()
            }
            live = head.live_names()
            await self._delete(
                part_key(name, part)
                for name in index.keys() - live
                for part in range(index[name].parts)
            )
            self._at_step(f"{step}:sent")
            head = replace(head, blobs={name: index[name] for name in sorted(live)})
            await self._append(HEAD_KEY, head)
        self.head = head

    async def begin_run(self, head: Head, dead_keys: Iterable[bytes] = ()) -> None:
        """Replace whatever state there was."""
        self.head = head
        await self.commit("begin", records=(self._entry(key, None) for key in dead_keys))

    @asynccontextmanager
    async def _transaction(self, step: str) -> AsyncIterator[None]:
        async with self.between_transactions:
            if self._doubt is not None:
                raise self._doubt  # the first cause, which may be a fence that must be respected
            self._doubt = InterruptionError("an earlier transaction did not end")
            try:
                self._at_step(f"{step}:begun")
                async with patience():
                    await self._producer.begin_transaction()
                yield
                self._at_step(f"{step}:written")
                async with patience():
                    await self._producer.commit_transaction()
                self._at_step(f"{step}:committed")
            except Exception as error:
                self._doubt = error
                raise
            self._doubt = None

    def _entry(self, key: bytes, value: bytes | None) -> Outgoing:
        return Outgoing(self._graph.state, key, value)

    async def _append(self, key: bytes, entry: Head | Claim) -> None:
        await self._send([self._entry(key, encode_entry(entry))])

    async def _delete(self, keys: Iterable[bytes]) -> None:
        await self._send(self._entry(key, None) for key in keys)

    async def _store(self, name: str, parts: Sequence[bytes]) -> Blob:
        records = (self._entry(part_key(name, number), part) for number, part in enumerate(parts))
        first, last = (await self._send(records))[self._graph.state]
        return Blob(first, last, len(parts), checksum(parts))

    async def _send(self, records: Iterable[Outgoing]) -> dict[str, tuple[int, int]]:
        """Send and await every record, since aiokafka commits even after a send has failed.

        Returns the first and last offset written to each topic.
        """
        spans: dict[str, tuple[int, int]] = {}
        pending = []
        for topic, key, value, headers in records:
            async with patience():
                receipt = await self._producer.send(topic, value, key, 0, headers=list(headers))
            pending.append(receipt)
            if len(pending) == _MAX_IN_FLIGHT:
                await self._confirm(pending, spans)
                pending = []
        await self._confirm(pending, spans)
        return spans

    async def _confirm(self, pending: list[Any], spans: dict[str, tuple[int, int]]) -> None:
        async with patience():
            receipts = await asyncio.gather(*pending)
        for receipt in receipts:
            first, _ = spans.get(receipt.topic, (receipt.offset, 0))
            spans[receipt.topic] = first, receipt.offset
            if receipt.topic == self._graph.state:
                if receipt.offset <= self.last_offset:
                    raise InterruptionError(f"the offsets of {receipt.topic} went backwards")
                self.last_offset = receipt.offset


@asynccontextmanager
async def open_ledger(
    connection: Connection,
    graph: GraphConfig,
    part_bytes: int,
    at_step: Callable[[str], None] = lambda step: None,
) -> AsyncIterator[Ledger]:
    """Fence every earlier owner of the graph, and end the transaction that it left open."""
    options = {
        "transactional_id": graph.transactional_id,
        "transaction_timeout_ms": _TRANSACTION_TIMEOUT_MS,
        "max_batch_size": min(part_bytes, 1 << 17),
        "retry_backoff_ms": 25,
    }
    producer = AIOKafkaProducer(**connection.client_options() | options)
    try:
        async with patience():
            await producer.start()
        yield Ledger(producer, graph, part_bytes, at_step)
    finally:
        # `stop` first waits for unsent records, for ever if the broker is gone. None is wanted.
        await close_quietly(producer._sender.close)
        await close_quietly(producer.stop)
        await close_quietly(producer.client.close)
