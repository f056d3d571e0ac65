"""Where each graph stands, read from Kafka alone. It writes nothing and fences no worker."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from aiokafka.errors import GroupAuthorizationFailedError

from ..config import GraphConfig, WorkerConfig
from ..kafka.cluster import Cluster, visit_cluster
from .groups import assigned_topics
from .recovery import Tail, read_tail
from .runs import continuing
from .safety import (
    RESTART_WARNING,
    ExpiredInputError,
    check_no_twin,
    check_state,
    damage_refusal,
)
from .schema import DamagedError, Place, RefusalError

__all__ = ["GraphStatus", "graph_status", "status_of"]

_SETTLE_SECONDS = 0.1
_LOOKS = 5


@dataclass(frozen=True, kw_only=True)
class GraphStatus:
    """Where one graph stands.

    `state` is `new` before a worker has taken the graph, `stopped` if one would refuse it, and
    `troubled` if it goes on but its worker has found something wrong; `reason` says what. `warning`
    is about a graph that is well now, but that a restart would stop.

    `owner` is the last worker to write, alive or not. `last_sequence`, `last_release_time` (in Unix
    seconds) and `checkpoints` are of the last release. `unsealed_records` counts the input records
    from the sealed positions on, and `unpublished` the hops that are sealed but not yet out.
    """

    graph: str
    state: Literal["new", "ok", "troubled", "stopped"]
    reason: str | None = None
    warning: str | None = None
    owner: str | None = None
    last_sequence: int | None = None
    last_release_time: float | None = None
    checkpoints: int | None = None
    unpublished: int = 0
    unsealed_records: int = 0


def graph_status(config: WorkerConfig, *, graphs: Sequence[str] = ()) -> list[GraphStatus]:
    """The status of the named `graphs`, or of all in the `config`.

    Raises `InputError` for a name that the config lacks, and `HushgraphError` if Kafka fails.
    """
    chosen = [config.graph(name) for name in graphs or config.graphs]

    async def ask() -> list[GraphStatus]:
        async with visit_cluster(config.connection) as cluster:
            return [await status_of(cluster, config, graph) for graph in chosen]

    return asyncio.run(ask())


async def _judge(
    cluster: Cluster, config: WorkerConfig, graph: GraphConfig
) -> tuple[Tail, RefusalError | None]:
    """The state, and why a worker would refuse it.

    A live worker may seal or publish while this looks, which makes its state seem an old copy. So
    a refusal stands only once the state has stayed as it was.
    """
    tail, last = Tail(None, None), None
    for _ in range(_LOOKS):
        try:
            if await cluster.partitions(graph.state):
                tail = await read_tail(cluster, graph, await cluster.stable_end(graph.state))
            if last is not None and last[0] == tail:
                return last
            await check_state(cluster, continuing(graph, tail.head), tail.head)
            if tail.head is None:
                check_no_twin(graph, config.graphs.values())
            return tail, None
        except DamagedError as damage:
            return tail, damage_refusal(graph, damage)
        except RefusalError as refusal:
            last = tail, refusal
        await asyncio.sleep(_SETTLE_SECONDS)
    return last if last and last[0] == Tail(None, None) else (tail, None)


async def _is_owned(cluster: Cluster, config: WorkerConfig, graph: GraphConfig) -> bool:
    try:
        return graph.control in await assigned_topics(cluster, config.group)
    except GroupAuthorizationFailedError:
        return False


async def status_of(cluster: Cluster, config: WorkerConfig, graph: GraphConfig) -> GraphStatus:
    """The status of one graph, on a cluster that is open already."""
    tail, refusal = await _judge(cluster, config, graph)
    (head, claim), warning = tail, None
    stopped = claim.stopped if claim else None
    expired = isinstance(refusal, ExpiredInputError) and not stopped
    if expired and await _is_owned(cluster, config, graph):
        refusal, warning = None, RESTART_WARNING
    stopped = str(refusal) if refusal else stopped
    trouble = "; ".join(text for kind, text in tail.troubles.items() if kind != "retention")

    partitions = await cluster.partitions(graph.input)
    beginnings = await cluster.beginnings(graph.input, partitions)
    positions = head.bookmark.positions if head else {}
    unsealed = sum(
        max(0, end - max(beginnings[partition], positions.get(partition, Place(0)).offset))
        for partition, end in (await cluster.ends(graph.input, partitions)).items()
    )
    writer, published = claim or head, head.published if head else None
    return GraphStatus(
        graph=graph.name,
        state="stopped" if stopped else "troubled" if trouble else "ok" if head else "new",
        reason=stopped or trouble or None,
        warning=warning,
        owner=writer.owner if writer else None,
        last_sequence=published.sequence if published else None,
        last_release_time=head.published_at if head else None,
        checkpoints=published.checkpoints if published else None,
        unpublished=len(head.sealed) + len(head.staged) if head else 0,
        unsealed_records=unsealed,
    )
