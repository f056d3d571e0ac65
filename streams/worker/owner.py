"""Keeping one graph going for as long as the consumer group leaves it with this worker."""

from __future__ import annotations

import asyncio
import random
import time
from contextlib import suppress

from aiokafka.errors import InvalidProducerEpoch, KafkaError, ProducerFenced

from ..config import GraphConfig, WorkerConfig
from ..kafka.cluster import Cluster, InterruptionError, open_cluster
from ..kafka.logs import describe, frames, log
from ..state.recovery import read_tail
from ..state.schema import DamagedError, RefusalError
from .monitor import GraphMonitor
from .session import Probes, Session, cancel_all

__all__ = ["Owner"]

_PASSING_FAULTS = (KafkaError, InterruptionError, TimeoutError, OSError)
_HANDOVER_SECONDS = 10
_RESET_POLL_SECONDS = 1
_STEADY_SECONDS = 60

# The first and the longest pause before the next session, in seconds.
_AFTER_FAULT = (0.25, 3)
_AFTER_FAILURE = (5, 300)
# Long enough for a worker that was frozen to hear from the group that it has been replaced.
_AFTER_FENCING = (3, 20)


class Owner:
    """Runs one session after another. No error of one graph reaches the worker or another graph."""

    def __init__(
        self,
        config: WorkerConfig,
        graph: GraphConfig,
        monitor: GraphMonitor,
        probes: Probes,
        in_group: asyncio.Event,
    ) -> None:
        self._config = config
        self._graph = graph
        self._monitor = monitor
        self._probes = probes
        self._in_group = in_group
        self._leaving = asyncio.Event()
        self._setbacks = 0
        monitor.enter("recovering")
        self._task = asyncio.create_task(self._run())
        self._task.add_done_callback(self._note_end)

    async def leave(self) -> None:
        """Let a running session finish its hops. Cutting it short is safe too, only less tidy."""
        self._leaving.set()
        if self._monitor.phase == "running":
            await asyncio.wait([self._task], timeout=_HANDOVER_SECONDS)
        await cancel_all(self._task)
        self._monitor.enter("standby")

    async def _run(self) -> None:
        while not self._leaving.is_set():
            await self._until_in_group()
            began = time.monotonic()
            session = Session(self._config, self._graph, self._monitor, self._probes)
            try:
                await session.run(self._leaving)
            except RefusalError as refusal:
                self._monitor.enter("stopped", str(refusal))
                log.error("stopped", graph=self._graph.name, reason=str(refusal))
                await self._until_reset(session.run_found)
                self._monitor.enter("recovering")
            except Exception as error:
                if time.monotonic() - began > _STEADY_SECONDS:
                    self._setbacks = 0
                await self._pause(*self._report(error))

    def _note_end(self, _: asyncio.Task[None]) -> None:
        if not self._leaving.is_set():
            self._monitor.enter("failed", "the graph's loop has died")
            log.error("the graph's loop has died", graph=self._graph.name)

    def _report(self, error: Exception) -> tuple[float, float]:
        name, reason = self._graph.name, describe(error)
        fenced = isinstance(error, ProducerFenced | InvalidProducerEpoch)
        self._monitor.setbacks.add("fenced by another worker" if fenced else reason)
        if fenced:
            self._monitor.enter("recovering", "fenced by another worker")
            log.warning("fenced by another worker", graph=name)
            return _AFTER_FENCING
        if isinstance(error, _PASSING_FAULTS):
            self._monitor.enter("recovering", reason)
            broker = self._config.connection.bootstrap
            log.warning("interrupted; will recover", graph=name, reason=reason, broker=broker)
            return _AFTER_FAULT
        self._monitor.enter("failed", reason)
        log.error("failed; will retry", graph=name, reason=reason, frames=frames(error))
        return _AFTER_FAILURE

    async def _pause(self, first: float, longest: float) -> None:
        seconds = min(longest, first * 2 ** min(self._setbacks, 10)) * random.uniform(1, 1.3)
        self._setbacks += 1
        with suppress(TimeoutError):
            await asyncio.wait_for(self._leaving.wait(), seconds)

    async def _until_in_group(self) -> None:
        """While the group is unsettled the graph may be another's, whom a session would fence."""
        while not self._in_group.is_set():
            self._monitor.beat()
            await asyncio.sleep(0.1)

    async def _until_reset(self, refused_run: int | None) -> None:
        """Watch the state, fencing nobody, until a reset begins another run."""
        while True:
            with suppress(*_PASSING_FAULTS, DamagedError, RefusalError):
                async with open_cluster(self._config.connection) as cluster:
                    return await self._watch_state(cluster, refused_run)
            await asyncio.sleep(_RESET_POLL_SECONDS)

    async def _watch_state(self, cluster: Cluster, refused_run: int | None) -> None:
        """Read it only when it has changed, as a read takes a connection of its own."""
        topic, last_read = self._graph.state, None
        while True:
            await cluster.next_round()
            if found := await cluster.topic(topic):
                end = await cluster.stable_end(topic)
                if (found.id, end) != last_read:
                    head = (await read_tail(cluster, self._graph, end)).head
                    if head is not None and head.run != refused_run:
                        return
                    last_read = found.id, end
