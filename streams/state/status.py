"""Where each graph stands, read from Kafka alone. It writes nothing and fences no worker."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from hushgraph.streams.config.loading import GraphConfig, WorkerConfig
from hushgraph.streams.kafka.cluster import Cluster, visit_cluster
from hushgraph.streams.state.schema import DamagedError, Place, RefusalError
from hushgraph.streams.worker.recovery import Tail, check_state, damage_refusal, read_tail

__all__ = ["GraphStatus", "graph_status"]


@dataclass(frozen=True, kw_only=True)
class GraphStatus:
    """`state` is `new` before a worker has taken the graph, and `stopped` if one would refuse it.

    `owner` is the last worker to write, alive or not. `unsealed_records` counts the input records
    from the sealed positions on, and `unpublished` the hops that are sealed but not yet out.
    """

    graph: str
    state: Literal["new", "ok", "stopped"]
    reason: str | None = None
    owner: str | None = None
    last_sequence: int | None = None
    last_release_time: float | None = None
    checkpoints: int | None = None
    unpublished: int = 0
    unsealed_records: int = 0


def graph_status(config: WorkerConfig, *, graphs: Sequence[str] = ()) -> list[GraphStatus]:
    """The status of the named graphs, or of all in the config."""
    chosen = [config.graph(name) for name in graphs or config.graphs]

    async def ask() -> list[GraphStatus]:
        async with visit_cluster(config.connection) as cluster:
            return [await _status(cluster, graph) for graph in chosen]

    return asyncio.run(ask())


async def _status(cluster: Cluster, graph: GraphConfig) -> GraphStatus:
    topics = await cluster.partition_counts(graph.input, graph.output, graph.state)
    # Taken first, so that a live worker cannot publish past the head that is read next.
    output_end = (await cluster.ends(graph.output))[0] if graph.output in topics else 0
    (head, claim), reason = Tail(None, None), None
    try:
        if graph.state in topics:
            head, claim = await read_tail(cluster, graph, await cluster.stable_end(graph.state))
        await check_state(cluster, graph, head, output_end)
        reason = claim.stopped if claim else None
    except DamagedError as damage:
        reason = str(damage_refusal(graph, damage))
    except RefusalError as refusal:
        reason = str(refusal)

    partitions = topics.get(graph.input, 0)
    beginnings = await cluster.beginnings(graph.input, partitions)
    positions = head.bookmark.positions if head else {}
    unsealed = sum(
        max(0, end - max(beginnings[partition], positions.get(partition, Place(0)).offset))
        for partition, end in (await cluster.ends(graph.input, partitions)).items()
    )
    writer, published = claim or head, head.published if head else None
    return GraphStatus(
        graph=graph.name,
        state="stopped" if reason else "ok" if head else "new",
        reason=reason,
        owner=writer.owner if writer else None,
        last_sequence=published.sequence if published else None,
        last_release_time=head.published_at if head else None,
        checkpoints=published.checkpoints if published else None,
        unpublished=len(head.sealed) + len(head.staged) if head else 0,
        unsealed_records=unsealed,
    )
