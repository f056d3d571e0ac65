"""One spell of owning a graph: fence, recover, then read and publish until something fails."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from aiokafka.errors import MessageSizeTooLargeError

from hushgraph.core.curate.randomness import Randomness

from ..config import GraphConfig, WorkerConfig
from ..kafka.cluster import Cluster, InterruptionError, open_cluster
from ..kafka.logs import log
from ..state.recovery import read_blobs, read_tail
from ..state.runs import continuing
from ..state.safety import damage_refusal, size_refusal
from ..state.schema import DamagedError, RefusalError
from ..state.topics import part_size, prepare_topics
from ..state.writer import Ledger, open_ledger
from .feed import Feed
from .fetching import fetch_options
from .intake import Closed
from .monitor import GraphMonitor
from .resume import Stages, adopt, charge_run, restore
from .threads import in_thread
from .turns import turn

__all__ = ["Probes", "Session", "cancel_all"]

_QUEUED_SEALS = 2


@dataclass(frozen=True, kw_only=True)
class Probes:
    """For tests. No command, config or environment variable can set these."""

    randomness: Randomness | None = None
    at_step: Callable[[str, str], None] = lambda graph, step: None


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
        try:
            await self._run(leaving)
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            raise InterruptionError("a Kafka client gave up") from None  # nobody cancelled us

    async def _run(self, leaving: asyncio.Event) -> None:
        config, graph = self._config, self._graph
        async with open_cluster(config.connection) as cluster:
            await prepare_topics(cluster, graph, config.topics)
            part_bytes = await part_size(cluster, graph)
            try:
                await self._own(cluster, part_bytes, leaving)
            except MessageSizeTooLargeError:
                if await part_size(cluster, graph) < part_bytes:
                    raise  # the next session cuts its records smaller
                async with open_ledger(config, graph, part_bytes) as ledger:
                    await _stop(ledger, size_refusal(graph))

    async def _own(self, cluster: Cluster, part_bytes: int, leaving: asyncio.Event) -> None:
        graph = self._graph
        at_step = partial(self._probes.at_step, graph.name)
        async with open_ledger(self._config, graph, part_bytes, at_step) as ledger:
            ledger.troubles = self._monitor.troubles
            try:
                await self._serve(cluster, ledger, await self._recover(cluster, ledger), leaving)
            except DamagedError as damage:
                await _stop(ledger, damage_refusal(graph, damage))
            except RefusalError as refusal:
                await _stop(ledger, refusal)

    async def _recover(self, cluster: Cluster, ledger: Ledger) -> Stages:
        graph, monitor = self._graph, self._monitor
        tail = await read_tail(cluster, graph, await ledger.claim())
        self.run_found = None if tail.head is None else tail.head.run
        graph = continuing(graph, tail.head)
        await adopt(cluster, self._config, graph, ledger, tail.head)
        self.run_found = ledger.head.run
        await in_thread(charge_run, graph, ledger.head)
        needed = ledger.head.live_names() - {ledger.head.listing}
        blobs = await read_blobs(cluster, graph, ledger.head, needed)
        async with turn():
            stages = await in_thread(
                restore, graph, ledger, blobs, monitor, self._probes.randomness
            )
        monitor.note_recovered(ledger.head, time.monotonic() - self._began)
        monitor.restore_troubles(tail.troubles)
        monitor.note_vertices(stages.vertex_count)
        return stages

    async def _serve(
        self, cluster: Cluster, ledger: Ledger, stages: Stages, leaving: asyncio.Event
    ) -> None:
        (intake, sealer, releaser, _), monitor = stages, self._monitor
        await releaser.publish_sealed()
        closed: asyncio.Queue[Closed] = asyncio.Queue(_QUEUED_SEALS)
        options = fetch_options(self._graph, len(self._config.graphs))
        async with cluster.consumer(committed=True, **options) as consumer:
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


async def _stop(ledger: Ledger, refusal: RefusalError) -> NoReturn:
    # This fails if a newer owner was changing the state while it was being read.
    await ledger.claim(stopped=str(refusal))
    raise refusal from None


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
