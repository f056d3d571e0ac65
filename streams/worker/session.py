"""One spell of owning a graph: fence, recover, then read and publish until something fails."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from hushgraph.core.curate.randomness import Randomness
from hushgraph.core.window.curator import Curator
from hushgraph.streams.config.loading import GraphConfig, WorkerConfig
from hushgraph.streams.kafka.cluster import Cluster, InterruptionError, open_cluster
from hushgraph.streams.kafka.logs import log
from hushgraph.streams.state.schema import DamagedError, Head, RefusalError
from hushgraph.streams.state.writer import Ledger, open_ledger
from hushgraph.streams.worker.feed import FETCH_OPTIONS, Feed
from hushgraph.streams.worker.intake import Closed, CountIntake, Intake, TimeIntake
from hushgraph.streams.worker.monitor import GraphMonitor
from hushgraph.streams.worker.raw_records import raw_record_options
from hushgraph.streams.worker.recovery import (
    bookmark_at,
    check_state,
    damage_refusal,
    read_blobs,
    read_tail,
)
from hushgraph.streams.worker.sealer import Sealer
from hushgraph.streams.worker.threads import in_thread
from hushgraph.streams.worker.topics import create_topics, part_size

__all__ = ["Probes", "Session", "cancel_all", "first_start"]

_QUEUED_SEALS = 2
_PAST_START_WARNING = (
    "`start` has passed, so the hops since then close with the events that the input holds now;"
    " any that are sent for them later will be late"
)


@dataclass(frozen=True, kw_only=True)
class Probes:
    """For tests. No command, config or environment variable can set these."""

    randomness: Randomness | None = None
    at_step: Callable[[str, str], None] = lambda graph, step: None


def first_start(graph: GraphConfig) -> float | None:
    """When a new graph's time hops begin: at `start`, or else with the hop that is under way."""
    settings = graph.settings
    if not settings.timed or settings.start is not None:
        return settings.start
    return time.time() // settings.hop_size * settings.hop_size


class Session:
    """Nothing in memory outlives a session, so no doubt about a commit can lead to a new draw."""

    def __init__(
        self, config: WorkerConfig, graph: GraphConfig, monitor: GraphMonitor, probes: Probes
    ) -> None:
        self._config = config
        self._graph = graph
        self._monitor = monitor
        self._probes = probes
        self._began = time.monotonic()
        self.run_found: int | None = None

    async def run(self, leaving: asyncio.Event) -> None:
        """Serve the graph until `leaving` is set, then publish the hops that have closed."""
        graph, connection = self._graph, self._config.connection
        async with open_cluster(connection) as cluster:
            await create_topics(cluster, [graph], self._config.topics)
            part_bytes = await part_size(cluster, graph)
            at_step = partial(self._probes.at_step, graph.name)
            async with open_ledger(connection, graph, part_bytes, at_step) as ledger:
                try:
                    intake, sealer = await self._recover(cluster, ledger)
                except (RefusalError, DamagedError) as error:
                    refusal = (
                        error if isinstance(error, RefusalError) else damage_refusal(graph, error)
                    )
                    # This fails if a newer owner was changing the state while it was being read.
                    await ledger.claim(stopped=str(refusal))
                    raise refusal from None
                await self._serve(cluster, ledger, intake, sealer, leaving)

    async def _recover(self, cluster: Cluster, ledger: Ledger) -> tuple[Intake, Sealer]:
        graph = self._graph
        head, _ = await read_tail(cluster, graph, await ledger.claim())
        self.run_found = None if head is None else head.run
        output_end = (await cluster.ends(graph.output))[0]
        await check_state(cluster, graph, head, output_end)
        if head is None:
            await ledger.begin_run(await self._first_head(cluster, output_end))
        else:
            ledger.head = head
        blobs = await read_blobs(cluster, graph, ledger.head, ledger.head.live_names())
        return await in_thread(self._restore, ledger, blobs)

    async def _first_head(self, cluster: Cluster, output_end: int) -> Head:
        graph, start, end = self._graph, first_start(self._graph), self._graph.settings.end
        if start is not None and end is not None and end <= start:
            raise RefusalError("`end` has passed, and without `start` hops begin now. Set `start`")
        if (
            start is not None
            and start + graph.settings.hop_size < time.time() - graph.grace_seconds
        ):
            log.warning(_PAST_START_WARNING, graph=graph.name)
        partitions = await cluster.partitions(graph.input)
        return Head(
            settings=graph.fingerprint(),
            start=start,
            bookmark=bookmark_at(await cluster.beginnings(graph.input, partitions)),
            output_offset=output_end,
        )

    def _restore(self, ledger: Ledger, blobs: dict[str, list[bytes]]) -> tuple[Intake, Sealer]:
        head, settings = ledger.head, self._graph.settings
        if head.start is not None:
            settings = settings.starting_at(head.start)
        curator = Curator(
            settings,
            randomness=self._probes.randomness,
            next_hop=head.next_hop,
            filter_state=b"".join(blobs[head.filter]) if head.filter else b"",
        )
        kind = TimeIntake if settings.timed else CountIntake
        intake = kind(settings, curator.open_hop, head.next_hop, head.bookmark)
        return intake, Sealer(self._graph, settings, curator, ledger, blobs, self._monitor)

    async def _serve(
        self,
        cluster: Cluster,
        ledger: Ledger,
        intake: Intake,
        sealer: Sealer,
        leaving: asyncio.Event,
    ) -> None:
        monitor = self._monitor
        monitor.note_recovered(ledger.head, time.monotonic() - self._began)
        await sealer.publish_sealed()
        closed: asyncio.Queue[Closed] = asyncio.Queue(_QUEUED_SEALS)
        async with cluster.consumer(
            committed=True, **FETCH_OPTIONS, **raw_record_options()
        ) as consumer:
            feed = Feed(self._graph, cluster, consumer, ledger, intake, closed, monitor)
            monitor.enter("running")
            log.info("running", graph=self._graph.name, next_sequence=ledger.head.next_sequence)
            reading = [asyncio.create_task(feed.read()), asyncio.create_task(feed.watch())]
            sealing = asyncio.create_task(sealer.run(closed))
            try:
                await _unless_ended(leaving.wait(), *reading, sealing)
                async with ledger.between_transactions:
                    for task in reading:
                        task.cancel()
                await _unless_ended(closed.join(), sealing)
            finally:
                await cancel_all(*reading, sealing)


async def cancel_all(*tasks: asyncio.Task[Any]) -> None:
    """Cancel until they end, since a client library can swallow a cancellation."""
    while alive := [task for task in tasks if task.cancel()]:
        await asyncio.wait(alive, timeout=1)


async def _unless_ended(goal: Awaitable[object], *endless: asyncio.Task[NoReturn]) -> None:
    """Wait for `goal`, but raise if one of the tasks ends first.

    A task group would overlook one that a client library's own cancellation has ended.
    """
    waiting = asyncio.ensure_future(goal)
    try:
        await asyncio.wait([waiting, *endless], return_when=asyncio.FIRST_COMPLETED)
    finally:
        waiting.cancel()
    for task in endless:
        if task.cancelled():
            raise InterruptionError("a Kafka client gave up")
        if task.done():
            task.result()
