"""Reading a graph's state back."""

from __future__ import annotations

from typing import NamedTuple

from ..config import GraphConfig
from ..kafka.cluster import Cluster
from .schema import (
    CLAIM_KEY,
    HEAD_KEY,
    Claim,
    DamagedError,
    Head,
    checksum,
    decode_entry,
    part_key,
)

__all__ = ["Tail", "read_blobs", "read_tail"]

_FIRST_LOOK_BACK = 4


class Tail(NamedTuple):
    """The last head of a state topic, and the last claim if that came after it."""

    head: Head | None
    claim: Claim | None

    @property
    def troubles(self) -> dict[str, str]:
        """What the last owner knew to be wrong."""
        last = self.claim or self.head
        return last.troubles if last else {}


async def read_tail(cluster: Cluster, graph: GraphConfig, end: int) -> Tail:
    """Look back from offset `end`, in growing steps, so the topic's length does not matter."""
    beginning = (await cluster.beginnings(graph.state))[0]
    claim, step = None, _FIRST_LOOK_BACK
    async with cluster.reader(committed=True) as reader:
        while end > beginning:
            start = max(beginning, end - step)
            last, newest_claim = None, None
            async for record in reader.read(graph.state, start, end):
                if record.key == CLAIM_KEY:
                    newest_claim = record
                else:
                    last, newest_claim = record, None
            if claim is None and newest_claim is not None:
                claim = decode_entry(newest_claim.value, Claim)
            if last is not None:
                value = last.value if last.key == HEAD_KEY else None
                return Tail(decode_entry(value, Head), claim)
            end, step = start, step * 2
    return Tail(None, claim)


async def read_blobs(
    cluster: Cluster, graph: GraphConfig, head: Head, names: set[str]
) -> dict[str, list[bytes]]:
    """The parts of each named blob, checked."""
    if not names:
        return {}
    beginning = (await cluster.beginnings(graph.state))[0]
    end = (await cluster.ends(graph.state))[0]  # reading beyond it would wait for records
    blobs = {}
    async with cluster.reader(committed=True) as reader:
        for name in sorted(names, key=lambda name: head.blobs[name].first):
            blob = head.blobs[name]
            parts: list[bytes] = []
            start, stop = max(blob.first, beginning), min(blob.last + 1, end)
            async for record in reader.read(graph.state, start, stop):
                if record.key == part_key(name, len(parts)):
                    parts.append(record.value or b"")
            if len(parts) != blob.parts or checksum(parts) != blob.checksum:
                raise DamagedError(f"{name} is missing or altered")
            blobs[name] = parts
    return blobs
