"""The Faust app: the worker's lifecycle, its HTTP pages and its place in the consumer group."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress

import pyarrow as pa
from aiokafka.errors import KafkaError
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from ..config import WorkerConfig
from ..kafka.cluster import InterruptionError, open_cluster
from ..kafka.logs import describe, log
from ..kafka.patches.environment import IgnoresEnvironment, hidden_from_faust
from ..kafka.patches.lifecycle import poll_group
from ..kafka.patches.scope import CLIENT_ID
from .health import Answer, liveness, readiness
from .metrics import Metrics
from .offer import missing_controls, prepare_each
from .owner import Owner
from .session import Probes

with hidden_from_faust():
    import faust
    from faust.app.base import BootStrategy
    from faust.types import TP
    from faust.web import Request, Response, View
    from faust.web.base import BlueprintManager
    from mode import ServiceT

__all__ = ["WorkerApp"]

_OFFER_SECONDS = 5


class _GroupAndWeb(BootStrategy):
    """No agents, tables or producer: they are too slow for events, and not transactional."""

    def server(self) -> Iterable[ServiceT]:
        return [self.app.web, self.app.consumer]


class WorkerApp(IgnoresEnvironment, faust.App):
    """Owns the graphs whose control topics the consumer group assigns to it.

    The group only spreads the work. Safety rests on fencing, so graphs run on through a rebalance
    and only those that move are interrupted. `unprepared` says why the topics of some graphs could
    not be made. Those are tried again, while the others run.
    """

    BootStrategy = _GroupAndWeb
    logger = logging.getLogger("faust.app")

    def __init__(
        self, config: WorkerConfig, *, port: int, probes: Probes, unprepared: Mapping[str, str]
    ) -> None:
        timeout = config.session_timeout_seconds
        super().__init__(
            config.group,
            broker=[f"kafka://{host.strip()}" for host in config.connection.bootstrap.split(",")],
            broker_credentials=config.connection.faust_credentials(),
            broker_client_id=CLIENT_ID,
            broker_session_timeout=timeout,
            broker_rebalance_timeout=timeout,
            broker_request_timeout=timeout + 10,
            broker_heartbeat_interval=timeout / 12,
            table_standby_replicas=0,  # which selects the round-robin assignor
            stream_wait_empty=False,
            web_bind=config.http.host,
            web_port=port,
            loop=asyncio.get_running_loop(),
        )
        self._config = config
        self._probes = probes
        self._metrics = Metrics(config.graphs.values())
        self._unprepared = unprepared
        self._owners: dict[str, Owner] = {}
        self._assigned: set[str] = set()
        self._in_group = asyncio.Event()
        self._reassigned = asyncio.Event()
        self._changing = asyncio.Lock()
        self._leaving = False
        self._add_pages()
        pa.array([""])  # its first use imports pandas if that is there, which would stall a graph

    async def on_first_start(self) -> None:
        """Faust would make a data directory here. The worker keeps nothing on disk."""

    async def on_started(self) -> None:
        await self._subscribe()
        self._note_unserved(self._unprepared)
        self.add_future(self._keep_offer())
        self.add_future(self._follow_assignments())
        self.add_future(self._stay_in_group())
        self.add_future(self._report_waiting())
        self.add_future(self._report_troubles())

    async def on_stop(self) -> None:
        await self.hand_over()

    async def hand_over(self) -> None:
        """Let the graphs go, before the consumer leaves the group and others take them."""
        self._leaving = True
        self._in_group.clear()
        await self._own(set())

    async def _on_partitions_revoked(self, revoked: set[TP]) -> None:
        self._in_group.clear()

    async def _on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        topics = {place.topic for place in assigned if place.partition == 0}
        graphs = self._config.graphs.values()
        self._assigned = {graph.name for graph in graphs if graph.control in topics}
        self._reassigned.set()
        self.on_rebalance_end()

    async def _subscribe(self) -> None:
        graphs = self._config.graphs.values()
        await self.consumer.subscribe([g.control for g in graphs if g.name not in self._unprepared])

    async def _keep_offer(self) -> None:
        """Without its control topic a graph is given to nobody, which must not go unnoticed."""
        graphs = self._config.graphs
        while not self.should_stop:
            await self.sleep(_OFFER_SECONDS)
            waiting = [graphs[name] for name in self._unprepared]
            others = [graphs[name] for name in graphs.keys() - {*self._unprepared, *self._owners}]
            with suppress(KafkaError, InterruptionError, TimeoutError, OSError):
                async with open_cluster(self._config.connection) as cluster:
                    self._unprepared = await prepare_each(cluster, self._config, waiting)
                    if len(self._unprepared) < len(waiting):
                        await self._subscribe()
                    self._note_unserved(self._unprepared | await missing_controls(cluster, others))

    def _note_unserved(self, reasons: Mapping[str, str]) -> None:
        for name, monitor in self._metrics.monitors.items():
            monitor.set_trouble("topics", reasons.get(name))

    async def _follow_assignments(self) -> None:
        while True:
            await self._reassigned.wait()
            self._reassigned.clear()
            if self._leaving:
                return
            log.info("assigned", graphs=sorted(self._assigned), group=self._config.group)
            await self._own(self._assigned)
            if not (self.rebalancing or self._reassigned.is_set() or self._leaving):
                self._in_group.set()

    async def _own(self, names: set[str]) -> None:
        async with self._changing:
            lost = [self._owners.pop(name) for name in self._owners.keys() - names]
            await asyncio.gather(*(owner.leave() for owner in lost))
            for name in names - self._owners.keys():
                graph, monitor = self._config.graphs[name], self._metrics.monitors[name]
                self._owners[name] = Owner(
                    self._config, graph, monitor, self._probes, self._in_group
                )

    async def _stay_in_group(self) -> None:
        """Poll the empty control topics. A member that does not is dropped, and hears no errors."""
        while not self.should_stop:
            try:
                await poll_group(self)
            except KafkaError as error:
                group = self._config.group
                log.warning("trouble in the consumer group", group=group, reason=describe(error))
            await self.sleep(1)

    async def _report_waiting(self) -> None:
        was_out = True
        while not self.should_stop:
            await self.sleep(3 * self._config.session_timeout_seconds)
            is_out = not (self._in_group.is_set() or self._leaving)
            if was_out and is_out:
                log.warning("still waiting for the consumer group", group=self._config.group)
            was_out = is_out

    async def _report_troubles(self) -> None:
        while not self.should_stop:
            await self.sleep(1)
            for name in self._owners:
                self._metrics.monitors[name].review()

    def _add_pages(self) -> None:
        monitors, stall_timeout = self._metrics.monitors, self._config.http.stall_timeout_seconds
        self.web.blueprints = BlueprintManager()  # drops Faust's own pages

        def reply(view: View, answer: Answer) -> Response:
            return view.json(answer._asdict(), status=200 if answer.ok else 503)

        async def healthz(view: View, request: Request) -> Response:
            return reply(view, liveness(monitors, stall_timeout))

        async def readyz(view: View, request: Request) -> Response:
            return reply(view, readiness(monitors, in_group=self._in_group.is_set()))

        async def metrics(view: View, request: Request) -> Response:
            headers = {"Content-Type": CONTENT_TYPE_PLAIN_0_0_4}
            return view.bytes(self._metrics.exposition(), headers=headers)

        for page in (healthz, readyz, metrics):
            self.page(f"/{page.__name__}")(page)
