"""How a run begins. A run lasts from a graph's first start, or from a reset, to the next reset."""

from __future__ import annotations

import time
from dataclasses import replace

from ..config import GraphConfig
from ..kafka.cluster import Cluster
from .growth import listing_name
from .schema import Bookmark, Head, Place, RefusalError
from .writer import Ledger

__all__ = [
    "bookmark_at",
    "continuing",
    "first_head",
    "first_start",
    "fresh_head",
    "input_end",
    "listing_blobs",
    "written_topics",
]


def continuing(graph: GraphConfig, head: Head | None) -> GraphConfig:
    """The graph with the mechanism and engine that `auto` chose when its run began."""
    return (
        graph if head is None else replace(graph, settings=graph.settings.continuing(head.settings))
    )


async def first_head(cluster: Cluster, graph: GraphConfig) -> Head:
    """The state of a new graph."""
    start, end = first_start(graph), graph.settings.end
    if start is not None and end is not None and end <= start:
        raise RefusalError("`end` has passed, and without `start` hops begin now. Set `start`")
    if graph.start_from == "latest":
        return await fresh_head(cluster, graph, start, await input_end(cluster, graph))
    beginnings = await cluster.beginnings(graph.input, await cluster.partitions(graph.input))
    return await fresh_head(cluster, graph, start, bookmark_at(beginnings))


async def fresh_head(
    cluster: Cluster, graph: GraphConfig, start: float | None, bookmark: Bookmark
) -> Head:
    """A run with no hop yet. Store `listing_blobs` with it."""
    return Head(
        run=time.time_ns(),
        settings=graph.fingerprint(),
        start=start,
        input_id=await cluster.topic_id(graph.input),
        topics=written_topics(graph),
        bookmark=bookmark,
        listing=listing_name(graph.settings),
        output_offset=(await cluster.ends(graph.output))[0],
    )


def listing_blobs(graph: GraphConfig, ledger: Ledger) -> dict[str, list[bytes]]:
    name = listing_name(graph.settings)
    return {name: ledger.cut(graph.settings.listing())} if name else {}


def first_start(graph: GraphConfig) -> float | None:
    """When a new graph's time hops begin: at `start`, or else with the hop that is under way."""
    settings = graph.settings
    if not settings.timed or settings.start is not None:
        return settings.start
    return settings.hop_start_at(time.time())


def written_topics(graph: GraphConfig) -> list[str]:
    return [topic for topic in (graph.output, graph.raw_output, graph.dead_letters) if topic]


async def input_end(cluster: Cluster, graph: GraphConfig) -> Bookmark:
    return bookmark_at(await cluster.ends(graph.input, await cluster.partitions(graph.input)))


def bookmark_at(offsets: dict[int, int]) -> Bookmark:
    return Bookmark({partition: Place(offset) for partition, offset in offsets.items()}, offsets)
