"""Trying a config against its cluster, before any budget is spent."""

from __future__ import annotations

from collections.abc import Sequence

from hushgraph.core.base.errors import InputError

from ..config import GraphConfig, WorkerConfig
from ..kafka.background import BackgroundLoop
from ..kafka.cluster import Cluster, visit_cluster
from ..records.registry import RegistryError
from ..state.status import status_of
from .cluster import check_rights, check_settings
from .findings import Finding, GraphCheck, Sample
from .sample import newest_records, read_sample

__all__ = ["check_graphs"]


def check_graphs(
    config: WorkerConfig, *, graphs: Sequence[str] = (), records: int = 200
) -> list[GraphCheck]:
    """Check the named `graphs`, or all in the `config`, on about so many of the newest `records`.

    It writes nothing, spends no budget and disturbs no worker. The results hold raw events. Raises
    `InputError` for a name that the config lacks, and `HushgraphError` if Kafka is out of reach.
    """
    if records < 1:
        raise InputError(f"records must be at least 1, not {records}")
    chosen = [config.graph(name) for name in graphs or config.graphs]

    async def ask() -> list[GraphCheck]:
        async with visit_cluster(config.connection) as cluster:
            return [await _check(cluster, config, graph, records) for graph in chosen]

    with BackgroundLoop() as loop:
        return loop.run(ask())


async def _check(
    cluster: Cluster, config: WorkerConfig, graph: GraphConfig, count: int
) -> GraphCheck:
    rights = await cluster.topic_rights(*graph.topics().values())
    sample, findings = Sample(), list[Finding]()
    if "Read" in (rights[graph.input] or ()) or rights[graph.input] is None:
        try:
            sample, findings = await _try_input(cluster, graph, count)
        except RegistryError as error:
            findings = [Finding("problem", str(error))]
    allowed = await check_rights(cluster, config, graph, rights)
    visible = {topic for topic, granted in rights.items() if granted is None or granted}
    findings += allowed + await check_settings(cluster, config, graph, visible)
    if all(finding.level != "problem" for finding in allowed):
        status = await status_of(cluster, config, graph)
        if status.state == "stopped":
            findings.append(Finding("problem", f"a worker would stop the graph: {status.reason}"))
        elif said := status.reason or status.warning:
            findings.append(Finding("warning", said))
    return GraphCheck(graph=graph.name, input=graph.input, sample=sample, findings=findings)


async def _try_input(
    cluster: Cluster, graph: GraphConfig, count: int
) -> tuple[Sample, list[Finding]]:
    if graph.registry is not None:
        async with graph.registry.connect() as client:
            await client.check()
    if not await cluster.partitions(graph.input):
        text = f"the input {graph.input} does not exist, so no record could be tried"
        return Sample(), [Finding("warning", text)]
    return await read_sample(graph, await newest_records(cluster, graph.input, count))
