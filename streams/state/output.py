"""What an output topic shows of the releases that have been made."""

from __future__ import annotations

from hushgraph.core.base.errors import InputError
from hushgraph.core.releases.decoding import PartLabel, label_of

from ..kafka.cluster import Cluster
from ..kafka.record import Record

__all__ = ["last_sequence", "publishers", "span"]

_FIRST_LOOK_BACK = 4


async def span(cluster: Cluster, topic: str) -> range:
    """The offsets that the topic still holds, which are none if there is no such topic."""
    if not await cluster.partitions(topic):
        return range(0)
    beginning = (await cluster.beginnings(topic))[0]
    return range(beginning, (await cluster.ends(topic))[0])


async def last_sequence(cluster: Cluster, topic: str, graph: str, offsets: range) -> int | None:
    """The highest sequence among the graph's last records at these offsets.

    Aborted records count, because consumers can see them.
    """
    key, step, end = graph.encode(), _FIRST_LOOK_BACK, offsets.stop
    if not offsets:
        return None
    async with cluster.reader(committed=False) as reader:
        while end > offsets.start:
            records = reader.read(topic, max(offsets.start, end - step), end)
            labels = [_label(record) async for record in records if record.key == key]
            if sequences := [label.sequence for label in labels if label]:
                return max(sequences)
            end, step = end - step, step * 2
    return None


async def publishers(cluster: Cluster, topic: str, offsets: range) -> set[str]:
    """The graphs that have releases at these offsets."""
    found: dict[bytes | None, str] = {}
    if offsets:
        async with cluster.reader(committed=False) as reader:
            async for record in reader.read(topic, offsets.start, offsets.stop):
                if record.key not in found and (label := _label(record)):
                    found[record.key] = label.graph
    return set(found.values())


def _label(record: Record) -> PartLabel | None:
    try:
        return label_of(record.value or b"")
    except InputError:
        return None
