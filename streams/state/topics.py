"""Creating a graph's topics, and checking those that were there already."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from hushgraph.core.base.errors import HushgraphError

from ..config import GraphConfig, TopicPolicy
from ..kafka.admin import TooFewBrokersError, TopicSpec, ensure_topics
from ..kafka.cluster import Cluster, InterruptionError
from ..kafka.logs import log
from .safety import check_state
from .schema import RefusalError

__all__ = ["create_topics", "part_size", "prepare_topics", "prepare_worker", "topic_layouts"]

_PART_BYTES = 900_000
_BATCH_OVERHEAD_BYTES = 4096
_REPLICAS = 3
_WRITTEN = ("state", "output", "raw_output", "dead_letters")

# Only closed segments are compacted, so small ones are what keeps the state's disk bounded.
# Confluent Cloud takes none smaller than this.
_STATE_TUNING = {
    "segment.bytes": str(50 << 20),
    "segment.ms": "600000",
    "delete.retention.ms": "600000",
}
_FEW_REPLICAS = (
    "too few brokers are up, so these topics have fewer than 3 replicas, and keep that number."
    " Reassign their partitions once the others are back, or set replication_factor if it is meant"
)


async def prepare_worker(
    cluster: Cluster, graphs: Iterable[GraphConfig], policy: TopicPolicy
) -> None:
    """Create the topics of the graphs that are new, and any missing control topic.

    A control topic holds nothing, but without it no worker is given the graph.
    """
    graphs = list(graphs)
    wanted: list[TopicSpec] = []
    found = await cluster.partition_counts(*(t for g in graphs for t in g.topics().values()))
    for graph in graphs:
        if found.keys() >= set(graph.topics().values()):
            continue
        layouts, new = topic_layouts(graph, policy), False
        with suppress(RefusalError):  # its session will say so
            new = await _is_new(cluster, graph, found)
        wanted += layouts.values() if new else [layouts["control"]]
    await _create(cluster, wanted)


async def prepare_topics(cluster: Cluster, graph: GraphConfig, policy: TopicPolicy) -> None:
    """Create the graph's topics if it is new. Otherwise the recovery judges what is missing.

    Raises `RefusalError` if the state topic of a graph that has released is gone.
    """
    topics = graph.topics()
    found = await cluster.partition_counts(*topics.values())
    if found.keys() >= set(topics.values()):
        return
    if await _is_new(cluster, graph, found):
        await create_topics(cluster, [graph], policy)


async def create_topics(
    cluster: Cluster, graphs: Iterable[GraphConfig], policy: TopicPolicy
) -> None:
    """Create all the topics that are missing, and wait until the cluster knows them."""
    await _create(cluster, [t for graph in graphs for t in topic_layouts(graph, policy).values()])


def topic_layouts(graph: GraphConfig, policy: TopicPolicy) -> dict[str, TopicSpec]:
    """How each of the graph's topics would be created, by its role."""
    in_sync = policy.min_insync_replicas
    shared = {} if in_sync is None else {"min.insync.replicas": str(in_sync)}
    own = {
        "input": _retention(policy.input_retention_seconds),
        "output": _retention(policy.output_retention_seconds),
        "raw_output": _retention(policy.output_retention_seconds),
        "dead_letters": _retention(policy.dead_letter_retention_seconds),
        "state": {"cleanup.policy": "compact"},
    }
    layouts = {}
    for role, name in graph.topics().items():
        chosen = graph.topic_settings.get(name, {})
        settings = {**shared, **own.get(role, {}), **chosen}
        tuning = _STATE_TUNING if role == "state" else {}
        layouts[role] = TopicSpec(
            name,
            policy.partitions if role == "input" else 1,
            policy.replication_factor,
            {key: value for key, value in settings.items() if value is not None},
            {key: value for key, value in tuning.items() if key not in chosen},
        )
    return layouts


async def _is_new(cluster: Cluster, graph: GraphConfig, found: dict[str, int]) -> bool:
    """Whether no worker has ever taken the graph. Raises `RefusalError` if its state is gone."""
    if graph.state in found and (await cluster.ends(graph.state))[0]:
        return False
    if found.keys() & {graph.input, graph.output}:
        await check_state(cluster, graph, None)
    return True


async def _create(cluster: Cluster, topics: list[TopicSpec]) -> None:
    found = await cluster.partition_counts(*(topic.name for topic in topics))
    if not (missing := [topic for topic in topics if topic.name not in found]):
        return
    try:
        if missing[0].replication is None:
            await _create_with_default_replicas(cluster, missing)
        else:
            await ensure_topics(cluster.connection, missing)
    except HushgraphError as error:
        raise InterruptionError(str(error)) from None


async def _create_with_default_replicas(cluster: Cluster, topics: list[TopicSpec]) -> None:
    """Ask for three even if fewer brokers are up: Kafka may place one on a broker that is down."""
    for replicas in range(_REPLICAS, 0, -1):
        try:
            specs = [replace(topic, replication=replicas) for topic in topics]
            await ensure_topics(cluster.connection, specs)
            break
        except TooFewBrokersError:
            if replicas == 1:
                raise
    if replicas < _REPLICAS:
        # A cluster that is meant to be this small gives its own topics no more.
        meant = (await cluster.broker_settings()).get("offsets.topic.replication.factor")
        if int(meant or _REPLICAS) > replicas:
            log.warning(_FEW_REPLICAS, topics=[topic.name for topic in topics], replicas=replicas)


async def part_size(cluster: Cluster, graph: GraphConfig) -> int:
    """The most bytes in a record that all of the graph's topics take."""
    size = _PART_BYTES
    for topic in (name for role, name in graph.topics().items() if role in _WRITTEN):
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
    elif topic in (graph.output, graph.raw_output) and "compact" in policy:
        message = "the output topic is compacted, so releases and their parts will be deleted"
        log.warning(message, graph=graph.name, topic=topic)


def _retention(seconds: float | None) -> dict[str, str]:
    if seconds is None:
        return {}
    return {"retention.ms": "-1" if math.isinf(seconds) else str(round(seconds * 1000))}
