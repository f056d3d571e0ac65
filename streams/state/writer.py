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
from aiokafka.errors import InvalidTransactionTimeout
from msgspec.structs import replace

from hushgraph.core.base.errors import HushgraphError

from ..config import GraphConfig, WorkerConfig
from ..kafka.cluster import InterruptionError, patience
from ..kafka.patches.lifecycle import close_producer
from ..kafka.patches.scope import CLIENT_ID
from .schema import (
    CLAIM_KEY,
    HEAD_KEY,
    Blob,
    Bookmark,
    Claim,
    Head,
    checksum,
    encode_entry,
    part_key,
)
from .witness import witness_group, witness_offsets

__all__ = ["Ledger", "Outgoing", "open_ledger"]

# Tried in turn, since a user may lack the right to ask a broker for its limit.
_TRANSACTION_SECONDS = (300, 120, 60, 30, 15, 10, 5, 2, 1)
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
    `troubles` is asked for what `status` is to show, and `witnessed` is false only if the
    cluster's ACLs forbid the witness.
    """

    head: Head

    def __init__(
        self, producer: Any, graph: GraphConfig, part_bytes: int, at_step: Callable[[str], None]
    ) -> None:
        self.part_bytes = part_bytes
        self.witnessed = True
        self.troubles: Callable[[], dict[str, str]] = dict
        self._troubles_written: dict[str, str] = {}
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
            claim = Claim(self._owner, time.time(), stopped, self.troubles())
            await self._append(CLAIM_KEY, claim)
        return self.last_offset

    async def report_troubles(self) -> None:
        """Write the troubles if they have changed."""
        if self.troubles() != self._troubles_written:
            await self.claim()

    async def commit(
        self,
        step: str,
        *,
        blobs: Mapping[str, Sequence[bytes]] | None = None,
        records: Iterable[Outgoing] = (),
        **changes: Any,
    ) -> None:
        """Write new blobs and `records`, change fields of the head, and delete dead blobs.

        A `bookmark` among the changes renews the witness too, and may not lie before the last.
        """
        async with self._transaction(step):
            head = replace(self.head, owner=self._owner, troubles=self.troubles(), **changes)
            _check_forward(self.head.bookmark, head.bookmark)
            if offsets := (await self._send(records)).get(self._graph.output):
                head = replace(head, output_offset=offsets[1] + 1)
            live = head.live_names()
            index = head.blobs | {
                name: await self._store(name, parts)
                for name, parts in (blobs or {}).items()
                if name in live
            }
            await self._delete(
                part_key(name, part)
                for name, old in head.blobs.items()
                for part in range(index[name].parts if name in live else 0, old.parts)
            )
            if "bookmark" in changes and self.witnessed:
                await self._renew_witness(head)
            self._at_step(f"{step}:sent")
            head = replace(head, blobs={name: index[name] for name in sorted(live)})
            await self._append(HEAD_KEY, head)
        self.head = head

    async def begin_run(
        self,
        head: Head,
        *,
        blobs: Mapping[str, Sequence[bytes]] | None = None,
        dead_keys: Iterable[bytes] = (),
    ) -> None:
        """Replace whatever state there was."""
        self.head = head
        tombstones = (self._entry(key, None) for key in dead_keys)
        await self.commit("begin", blobs=blobs, records=tombstones, bookmark=head.bookmark)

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
        self._troubles_written = entry.troubles

    async def _renew_witness(self, head: Head) -> None:
        group = witness_group(self._graph.name, self._graph.input)
        async with patience():
            await self._producer.send_offsets_to_transaction(witness_offsets(head), group)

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


def _check_forward(old: Bookmark, new: Bookmark) -> None:
    """The last guard against reading sealed events into another hop."""
    for partition, place in old.positions.items():
        if partition not in new.positions or new.positions[partition] < place:
            raise HushgraphError(f"the sealed position of partition {partition} would move back")


@asynccontextmanager
async def open_ledger(
    config: WorkerConfig,
    graph: GraphConfig,
    part_bytes: int,
    at_step: Callable[[str], None] = lambda step: None,
) -> AsyncIterator[Ledger]:
    """Fence every earlier owner of the graph, and end the transaction that it left open."""
    asked = config.transaction_timeout_seconds
    for seconds in _TRANSACTION_SECONDS if asked is None else (asked,):
        options = {
            "client_id": CLIENT_ID,
            "transactional_id": graph.transactional_id,
            "transaction_timeout_ms": round(seconds * 1000),
            "max_batch_size": min(part_bytes, 1 << 17),
            "retry_backoff_ms": 25,
        }
        producer = AIOKafkaProducer(**config.connection.client_options() | options)
        try:
            try:
                async with patience():
                    await producer.start()
            except InvalidTransactionTimeout:
                continue
            yield Ledger(producer, graph, part_bytes, at_step)
            return
        finally:
            await close_producer(producer)
    raise HushgraphError(
        f"the broker's transaction.max.timeout.ms is under {seconds:g} s: raise it, or lower or"
        " leave out transaction_timeout in [kafka]"
    )
