"""Reading a graph's state back, and deciding whether it is safe to go on from it."""

from __future__ import annotations

import struct
from typing import NamedTuple

from hushgraph.core.base.errors import InputError
from hushgraph.core.releases.decoding import label_of
from hushgraph.streams.config.loading import GraphConfig
from hushgraph.streams.kafka.cluster import Cluster
from hushgraph.streams.records.columns import Record
from hushgraph.streams.state.schema import (
    CLAIM_KEY,
    HEAD_KEY,
    Bookmark,
    Claim,
    DamagedError,
    Head,
    Place,
    RefusalError,
    Witness,
    checksum,
    decode_entry,
    part_key,
)

__all__ = [
    "Tail",
    "bookmark_at",
    "check_state",
    "damage_refusal",
    "is_same_input",
    "last_sequence",
    "read_blobs",
    "read_tail",
    "witness_of",
]

_FIRST_LOOK_BACK = 4


class Tail(NamedTuple):
    """The last head of a state topic, and the last claim if that came after it."""

    head: Head | None
    claim: Claim | None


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
    beginning = (await cluster.beginnings(graph.state))[0]
    blobs = {}
    async with cluster.reader(committed=True) as reader:
        for name in sorted(names, key=lambda name: head.blobs[name].first):
            blob = head.blobs[name]
            parts: list[bytes] = []
            async for record in reader.read(graph.state, max(blob.first, beginning), blob.last + 1):
                if record.key == part_key(name, len(parts)):
                    parts.append(record.value or b"")
            if len(parts) != blob.parts or checksum(parts) != blob.checksum:
                raise DamagedError(f"{name} is missing or altered")
            blobs[name] = parts
    return blobs


async def check_state(
    cluster: Cluster, graph: GraphConfig, head: Head | None, output_end: int
) -> None:
    """Raise `RefusalError` unless the graph can go on from `head`, or begin if there is none."""
    if head is not None:
        _check_settings(graph, head)
        await _check_input(cluster, graph, head)
    await _check_output(cluster, graph, head, output_end)


def damage_refusal(graph: GraphConfig, cause: Exception) -> RefusalError:
    return _refusal(graph, f"the state in {graph.state} is damaged: {cause}")


def _refusal(graph: GraphConfig, problem: str, remedy: str = "Start") -> RefusalError:
    return RefusalError(
        f"{problem}. {remedy} afresh with `hushgraph reset CONFIG {graph.name} --yes`"
    )


def _check_settings(graph: GraphConfig, head: Head) -> None:
    now = graph.fingerprint()
    changes = [
        f"{key} (was {_brief(head.settings.get(key))}, is {_brief(now.get(key))})"
        for key in sorted(now.keys() | head.settings.keys())
        if now.get(key) != head.settings.get(key)
    ]
    if changes:
        problem = f"settings have changed since the state was sealed: {', '.join(changes)}"
        raise _refusal(graph, problem, "Put them back, or start")


def _brief(value: object) -> str:
    return "not set" if value is None else str(value)[:40]


async def _check_output(
    cluster: Cluster, graph: GraphConfig, head: Head | None, output_end: int
) -> None:
    """Refuse if a release exists that the state does not know: its hop would get new noise."""
    beginning = (await cluster.beginnings(graph.output))[0] if output_end else 0
    known = head.output_offset if head and head.output_offset <= output_end else 0
    last = await last_sequence(cluster, graph, max(beginning, known), output_end)
    if head is None and (last is not None or beginning > 0):
        raise _refusal(
            graph,
            f"the state in {graph.state} is gone, but {graph.output} has had releases,"
            " and reading the input again would spend the budget twice",
        )
    if head is not None and last is not None and last >= head.next_sequence:
        raise _refusal(
            graph,
            f"the state in {graph.state} is older than release {last} in {graph.output},"
            " so that hop would be noised twice",
        )


async def last_sequence(cluster: Cluster, graph: GraphConfig, start: int, end: int) -> int | None:
    """The highest sequence among the graph's last records in this range of its output.

    Aborted records count, because consumers can see them.
    """
    key, step = graph.name.encode(), _FIRST_LOOK_BACK
    if start >= end:
        return None
    async with cluster.reader(committed=False) as reader:
        while end > start:
            records = reader.read(graph.output, max(start, end - step), end)
            found = [_sequence(record) async for record in records if record.key == key]
            if sequences := [sequence for sequence in found if sequence is not None]:
                return max(sequences)
            end, step = end - step, step * 2
    return None


def _sequence(record: Record) -> int | None:
    try:
        return label_of(record.value or b"").sequence
    except InputError:
        return None


async def _check_input(cluster: Cluster, graph: GraphConfig, head: Head) -> None:
    """Refuse if the input is another topic now, or events that no sealed hop holds are gone."""
    if not await is_same_input(cluster, graph, head):
        problem = f"{graph.input} has been deleted, re-created or truncated since it was last read"
        raise _refusal(graph, problem)
    partitions = await cluster.partitions(graph.input)
    for partition, beginning in (await cluster.beginnings(graph.input, partitions)).items():
        needed = head.bookmark.positions.get(partition, Place(0)).offset
        if needed < beginning:
            raise _refusal(
                graph,
                f"retention has deleted unread input: partition {partition} of {graph.input}"
                f" begins at offset {beginning}, and the graph needs {needed}",
                "Lengthen the retention, then start",
            )


async def is_same_input(cluster: Cluster, graph: GraphConfig, head: Head) -> bool:
    """Whether the input still reaches as far as it was read, and has the same records there."""
    partitions = await cluster.partitions(graph.input)
    ends = await cluster.ends(graph.input, partitions)
    for marks in (head.bookmark.seen, *(verdict.offsets for verdict in head.verdicts)):
        if any(offset > ends.get(partition, 0) for partition, offset in marks.items()):
            return False
    beginnings = await cluster.beginnings(graph.input, partitions)
    async with cluster.reader(committed=False) as reader:
        for partition, witness in head.bookmark.witnesses.items():
            start = max(witness.offset, beginnings[partition])
            records = reader.read(graph.input, start, witness.offset + 1, partition=partition)
            if [witness_of(record) async for record in records] not in ([], [witness]):
                return False
    return True


def witness_of(record: Record) -> Witness:
    stamp = struct.pack("<q", record.timestamp or 0)
    return Witness(record.offset, checksum([stamp, record.value or b""]))


def bookmark_at(offsets: dict[int, int]) -> Bookmark:
    return Bookmark({partition: Place(offset) for partition, offset in offsets.items()}, offsets)
