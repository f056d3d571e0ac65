"""The witness: a record, apart from the state and the output, of how far a graph has used an input.

It is the offsets of a consumer group that nobody joins, committed in each seal's transaction. So
it outlives the loss of either topic, and Kafka deletes it with the input.
"""

from __future__ import annotations

from typing import Any

import msgspec
from aiokafka import TopicPartition
from aiokafka.errors import GroupAuthorizationFailedError
from aiokafka.structs import OffsetAndMetadata

from ..kafka.cluster import Cluster
from .groups import committed_note, visible_groups
from .schema import Head, Place

__all__ = [
    "Witness",
    "may_witness",
    "read_witness",
    "readers",
    "successor",
    "twins",
    "witness_group",
    "witness_offsets",
]

_PREFIX = "hushgraph."


class Witness(msgspec.Struct, frozen=True, kw_only=True):
    """The last seal of a graph. The defaults stand for offsets that no worker committed.

    `sequence` is that of the first hop not sealed, and the rest is as in the `Head`.
    """

    format: int = 1
    run: int = -1
    next_hop: int = 0
    sequence: int = 0
    output: str | None = None
    sealed_until: float | None = None
    capped_until: float | None = None

    @classmethod
    def of(cls, head: Head) -> Witness:
        return cls(
            run=head.run,
            next_hop=head.next_hop,
            sequence=head.first_sequence + head.next_hop,
            output=str(head.settings["output"]),
            sealed_until=head.sealed_until,
            capped_until=head.capped_until,
        )

    def confirms(self, head: Head) -> bool:
        """Whether nothing was sealed after this head."""
        return (self.run, self.next_hop) == (head.run, head.next_hop)

    def is_newer_than(self, head: Head) -> bool:
        return (self.run, self.next_hop) > (head.run, head.next_hop)


def witness_group(graph: str, topic: str) -> str:
    """Neither name can hold an `@`, so the list of groups shows who has read what."""
    return f"{_PREFIX}{graph}@{topic}"


def witness_offsets(head: Head) -> dict[Any, Any]:
    """The offsets to commit with this head. They also show a lag to Kafka's own tools."""
    topic, note = str(head.settings["input"]), msgspec.json.encode(Witness.of(head)).decode()
    return {
        TopicPartition(topic, partition): OffsetAndMetadata(place.offset, "" if partition else note)
        for partition, place in ({0: Place(0)} | head.bookmark.positions).items()
    }


async def may_witness(cluster: Cluster, graph: str, topic: str) -> bool:
    """Whether the cluster's ACLs let this user see the graph's witness."""
    try:
        await committed_note(cluster, witness_group(graph, topic), topic)
    except GroupAuthorizationFailedError:
        return False
    return True


async def read_witness(cluster: Cluster, graph: str, topic: str) -> Witness | None:
    """The witness of a graph on an input, or None if there is none that this user may see."""
    if not await cluster.partitions(topic):
        return None
    try:
        note = await committed_note(cluster, witness_group(graph, topic), topic)
        return None if note is None else msgspec.json.decode(note, type=Witness)
    except GroupAuthorizationFailedError:
        return None
    except msgspec.DecodeError:
        return Witness()


async def readers(cluster: Cluster) -> set[tuple[str, str]]:
    """The graph and the input of each witness that this user may see."""
    names = (group.removeprefix(_PREFIX) for group in await _witness_groups(cluster))
    return {(graph, topic) for graph, _, topic in (name.partition("@") for name in names)}


async def twins(cluster: Cluster, graph: str, topic: str, output: str | None) -> dict[str, Witness]:
    """The witnesses of the other graphs that have read this input into this output."""
    found = {}
    for name, source in sorted(await readers(cluster)):
        if name != graph and source == topic:
            theirs = await read_witness(cluster, name, topic)
            if theirs and theirs.output == output:
                found[name] = theirs
    return found


async def successor(cluster: Cluster, graph: str, topic: str, ours: Witness) -> str | None:
    """Another graph that began a later run on this input and output, as after a renaming."""
    others = await twins(cluster, graph, topic, ours.output)
    return next((name for name, theirs in others.items() if theirs.run > ours.run), None)


async def _witness_groups(cluster: Cluster) -> list[str]:
    return [g for g in await visible_groups(cluster) if g.startswith(_PREFIX) and "@" in g]
