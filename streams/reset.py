"""Starting a graph afresh, in such a way that no event is read into two hops."""

from __future__ import annotations

import asyncio
import time
from dataclasses import dataclass

from hushgraph.core.base.errors import InputError
from hushgraph.streams.config.loading import GraphConfig, WorkerConfig
from hushgraph.streams.kafka.cluster import Cluster, visit_cluster
from hushgraph.streams.state.schema import (
    CLAIM_KEY,
    HEAD_KEY,
    Bookmark,
    DamagedError,
    Head,
    Place,
)
from hushgraph.streams.state.writer import open_ledger
from hushgraph.streams.worker.recovery import (
    bookmark_at,
    is_same_input,
    last_sequence,
    read_blobs,
    read_tail,
)
from hushgraph.streams.worker.session import first_start
from hushgraph.streams.worker.topics import create_topics, part_size

__all__ = ["Reset", "reset_graph"]


@dataclass(frozen=True, kw_only=True)
class Reset:
    """What a reset did.

    `resumed` says that reading goes on after the last sealed hop. Otherwise nothing showed which
    events had been used, and it goes on from the input's end. `dropped_hops` had been sealed, but
    their releases not computed; their events are not read again.
    """

    graph: str
    next_sequence: int
    resumed: bool
    dropped_hops: int


def reset_graph(config: WorkerConfig, graph: str) -> Reset:
    """Empty a graph's window and adopt its settings in `config`. This fences its worker."""
    return asyncio.run(_reset(config, config.graph(graph)))


async def _reset(config: WorkerConfig, graph: GraphConfig) -> Reset:
    async with visit_cluster(config.connection) as cluster:
        await create_topics(cluster, [graph], config.topics)
        async with open_ledger(config.connection, graph, await part_size(cluster, graph)) as ledger:
            state_end = await ledger.claim()
            output_end = (await cluster.ends(graph.output))[0]
            output_start = (await cluster.beginnings(graph.output))[0]
            released = await last_sequence(cluster, graph, output_start, output_end)
            after_output = 0 if released is None else released + 1
            old = await _trusted_head(cluster, graph, state_end, after_output)
            bookmark = old and await _resume_point(cluster, graph, old)
            start = _start(graph, old)
            head = Head(
                run=time.time_ns(),
                first_sequence=old.next_sequence if old else after_output,
                settings=graph.fingerprint(),
                start=start,
                sealed_until=old.sealed_until if old and start is not None else None,
                bookmark=bookmark or await _input_end(cluster, graph),
                staged=old.staged if old else [],
                published=old.published if old else None,
                published_at=old.published_at if old else None,
                blobs=old.blobs if old else {},
                output_offset=output_end,
            )
            await ledger.begin_run(head, () if old else await _keys(cluster, graph, state_end))
    return Reset(
        graph=graph.name,
        next_sequence=head.first_sequence,
        resumed=bookmark is not None,
        dropped_hops=len(old.sealed) if old else 0,
    )


async def _trusted_head(
    cluster: Cluster, graph: GraphConfig, state_end: int, after_output: int
) -> Head | None:
    """The old head, if it is whole and accounts for every release in the output."""
    try:
        head, _ = await read_tail(cluster, graph, state_end)
        if head is None or head.next_sequence < after_output:
            return None
        await read_blobs(cluster, graph, head, {release.name for release in head.staged})
    except DamagedError:
        return None
    return head


async def _resume_point(cluster: Cluster, graph: GraphConfig, old: Head) -> Bookmark | None:
    if old.settings["input"] != graph.input or not await is_same_input(cluster, graph, old):
        return None
    positions, seen = dict(old.bookmark.positions), old.bookmark.seen
    if old.start is None:
        seen = {partition: place.offset for partition, place in positions.items()}
    elif not graph.settings.timed:
        # Events of sealed time hops lie among the others, and a count window would take them all.
        positions |= {p: max(Place(end), positions.get(p, Place(0))) for p, end in seen.items()}
    partitions = await cluster.partitions(graph.input)
    for partition, offset in (await cluster.beginnings(graph.input, partitions)).items():
        positions[partition] = max(Place(offset), positions.get(partition, Place(0)))
    witnesses = {p: w for p, w in old.bookmark.witnesses.items() if w.offset < seen.get(p, 0)}
    return Bookmark(positions, seen, witnesses)


def _start(graph: GraphConfig, old: Head | None) -> float | None:
    """New time hops begin where the sealed ones end, which makes the events of those late."""
    start = first_start(graph)
    if start is not None and old is not None:
        if graph.settings.start is None and old.start is not None:
            start = old.start if old.sealed_until is None else max(old.start, old.sealed_until)
        elif old.sealed_until is not None:
            start = max(start, old.sealed_until)
    if start is not None and graph.settings.end is not None and start >= graph.settings.end:
        raise InputError(f"{graph.name} has nothing left to release before its end; move `end`")
    return start


async def _input_end(cluster: Cluster, graph: GraphConfig) -> Bookmark:
    return bookmark_at(await cluster.ends(graph.input, await cluster.partitions(graph.input)))


async def _keys(cluster: Cluster, graph: GraphConfig, state_end: int) -> set[bytes]:
    """Every blob's keys, found the slow way, for when no head lists them."""
    keys: set[bytes] = set()
    beginning = (await cluster.beginnings(graph.state))[0]
    async with cluster.reader(committed=True) as reader:
        async for record in reader.read(graph.state, beginning, state_end):
            if record.key is not None:
                (keys.discard if record.value is None else keys.add)(record.key)
    return keys - {HEAD_KEY, CLAIM_KEY}
