"""Which graphs a worker can ask its group for: those that have their control topic."""

from __future__ import annotations

from collections.abc import Collection

from aiokafka.errors import TopicAuthorizationFailedError

from hushgraph.core.base.errors import HushgraphError

from ..config import GraphConfig, WorkerConfig
from ..kafka.cluster import Cluster
from ..kafka.logs import describe
from ..state.topics import prepare_worker

__all__ = ["missing_controls", "prepare_each"]


async def prepare_each(
    cluster: Cluster, config: WorkerConfig, graphs: Collection[GraphConfig]
) -> dict[str, str]:
    """Create what these graphs need. Returns why each that cannot be served cannot."""
    try:
        await prepare_worker(cluster, graphs, config.topics)
    except (HushgraphError, TopicAuthorizationFailedError) as error:
        await cluster.broker_count()  # raises if the fault is the cluster's, and no graph's
        if len(graphs) == 1:
            return {graph.name: _explained(error) for graph in graphs}
        halves = list(graphs)[::2], list(graphs)[1::2]
        first, second = [await prepare_each(cluster, config, half) for half in halves]
        return first | second
    return {}


async def missing_controls(cluster: Cluster, graphs: Collection[GraphConfig]) -> dict[str, str]:
    """What to say of each graph whose control topic has been deleted."""
    found = await cluster.partition_counts(*(graph.control for graph in graphs))
    return {
        graph.name: f"{graph.control} is gone, so no worker is given the graph; restart a worker"
        for graph in graphs
        if graph.control not in found
    }


def _explained(error: Exception) -> str:
    if isinstance(error, TopicAuthorizationFailedError):
        return f"not authorized to describe the topic {error.args[0]}; check its ACLs"
    return describe(error)
