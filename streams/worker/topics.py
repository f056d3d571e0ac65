"""Creating a graph's topics, and checking those that were there already."""

from __future__ import annotations

import math
from collections.abc import Iterable

from hushgraph.core.base.errors import HushgraphError
from hushgraph.streams.config.loading import GraphConfig, TopicPolicy
from hushgraph.streams.kafka.cluster import Cluster, InterruptionError
from hushgraph.streams.kafka.logs import log
from hushgraph.streams.topics import TopicSpec, ensure_topics

__all__ = ["create_topics", "part_size"]

_PART_BYTES = 900_000
_BATCH_OVERHEAD_BYTES = 4096
_REPLICAS = 3

# Only closed segments are compacted, so small ones are what keeps the state's disk bounded.
_STATE_SETTINGS = {
    "cleanup.policy": "compact",
    "segment.bytes": str(32 << 20),
    "segment.ms": "600000",
    "min.cleanable.dirty.ratio": "0.2",
    "delete.retention.ms": "600000",
}


async def create_topics(
    cluster: Cluster, graphs: Iterable[GraphConfig], policy: TopicPolicy
) -> None:
    """Create the topics that are missing, and wait until the cluster knows them."""
    wanted = {name: layout for graph in graphs for name, layout in _layouts(graph, policy).items()}
    if not wanted.keys() - await cluster.partition_counts(*wanted):
        return
    replicas = policy.replication_factor or min(_REPLICAS, await cluster.broker_count())
    in_sync = policy.min_insync_replicas
    shared = {} if in_sync is None else {"min.insync.replicas": str(in_sync)}
    specs = [
        TopicSpec(name, partitions, replicas, shared | settings)
        for name, (partitions, settings) in wanted.items()
    ]
    try:
        await ensure_topics(cluster.connection, specs)
    except HushgraphError as error:
        raise InterruptionError(str(error)) from None


async def part_size(cluster: Cluster, graph: GraphConfig) -> int:
    """The most bytes in a record that all of the graph's topics take."""
    size = _PART_BYTES
    for topic in (graph.state, graph.output, graph.dead_letters):
        settings = await cluster.topic_settings(topic)
        if limit := settings.get("max.message.bytes"):
            size = min(size, int(limit) - _BATCH_OVERHEAD_BYTES)
        _warn_of_cleanup(graph, topic, settings.get("cleanup.policy"))
    return size


def _warn_of_cleanup(graph: GraphConfig, topic: str, policy: str | None) -> None:
    if policy is None:
        return
    if topic == graph.state and policy != "compact":
        message = "set cleanup.policy=compact on the state topic, or retention will delete state"
        log.warning(message, graph=graph.name, topic=topic)
    elif topic == graph.output and "compact" in policy:
        message = "the output topic is compacted, so releases and their parts will be deleted"
        log.warning(message, graph=graph.name, topic=topic)


def _layouts(graph: GraphConfig, policy: TopicPolicy) -> dict[str, tuple[int, dict[str, str]]]:
    return {
        graph.input: (policy.partitions, _retention(policy.input_retention_seconds)),
        graph.output: (1, _retention(policy.output_retention_seconds)),
        graph.dead_letters: (1, _retention(policy.dead_letter_retention_seconds)),
        graph.state: (1, _STATE_SETTINGS),
        graph.control: (1, {}),
    }


def _retention(seconds: float | None) -> dict[str, str]:
    if seconds is None:
        return {}
    return {"retention.ms": "-1" if math.isinf(seconds) else str(round(seconds * 1000))}
