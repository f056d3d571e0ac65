"""Telling the input that a graph has read from another topic of the same name."""

from __future__ import annotations

import struct

from ..kafka.cluster import Cluster
from ..kafka.record import Record
from .schema import Head, Landmark, checksum

__all__ = ["has_same_id", "is_same_input", "landmark_of"]


def landmark_of(record: Record) -> Landmark:
    stamp = struct.pack("<q", record.timestamp or 0)
    return Landmark(record.offset, checksum([stamp, record.value or b""]))


async def has_same_id(cluster: Cluster, topic: str, head: Head) -> bool:
    """Whether Kafka's id of the topic is the sealed one. Brokers before 2.8 give topics no id."""
    return head.input_id is None or await cluster.topic_id(topic) == head.input_id


async def is_same_input(cluster: Cluster, topic: str, head: Head) -> bool:
    """Whether the input still reaches as far as it was read, and has the same records there."""
    partitions = await cluster.partitions(topic)
    if not partitions or not await has_same_id(cluster, topic, head):
        return False
    ends = await cluster.ends(topic, partitions)
    for marks in (head.bookmark.seen, *(verdict.offsets for verdict in head.verdicts)):
        if any(offset > ends.get(partition, 0) for partition, offset in marks.items()):
            return False
    if not head.bookmark.landmarks:
        return True
    beginnings = await cluster.beginnings(topic, partitions)
    async with cluster.reader(committed=False) as reader:
        for partition, landmark in head.bookmark.landmarks.items():
            start = max(landmark.offset, beginnings[partition])
            records = reader.read(topic, start, landmark.offset + 1, partition=partition)
            if [landmark_of(record) async for record in records] not in ([], [landmark]):
                return False
    return True
