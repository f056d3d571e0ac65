"""Noticing what the cluster gains or loses under a running graph."""

from __future__ import annotations

import asyncio
from itertools import count

from ..config import GraphConfig
from ..kafka.cluster import Cluster, InterruptionError
from ..state.landmarks import has_same_id
from ..state.safety import RESTART_WARNING, expired_input
from ..state.writer import Ledger
from .monitor import GraphMonitor

__all__ = ["Watch"]

# A lost output loses no event, so an idle graph need not ask about it each time.
_LOOKS_PER_OUTPUT_CHECK = 4


class Watch:
    """A loss raises `InterruptionError`, and the recovery that follows judges it.

    `partitions` is how many the input had when last asked, and `expired` whether retention had
    passed the sealed positions.
    """

    def __init__(
        self, graph: GraphConfig, cluster: Cluster, ledger: Ledger, monitor: GraphMonitor
    ) -> None:
        self.partitions = 0
        self.expired = False
        self._graph = graph
        self._cluster = cluster
        self._ledger = ledger
        self._monitor = monitor
        self._looks = count(1)

    async def look(self) -> dict[int, int]:
        """Check everything once, and write down any new trouble. Returns the input's ends."""
        # Asked together, the questions share their requests.
        ends, *_ = await asyncio.gather(
            self.input_ends(),
            self.check_input(),
            self._check_state_topic(),
            self._check_written_topics(),
            self._check_expiry(),
        )
        await self._ledger.report_troubles()
        return ends

    async def input_ends(self) -> dict[int, int]:
        topic, known = self._graph.input, self.partitions
        partitions = await self._cluster.partitions(topic)
        if partitions < max(known, 1):
            raise InterruptionError(f"{topic} has lost partitions")
        self.partitions = max(self.partitions, partitions)
        return await self._cluster.ends(topic, partitions)

    async def check_input(self) -> None:
        if not await has_same_id(self._cluster, self._graph.input, self._ledger.head):
            raise InterruptionError(f"{self._graph.input} has been deleted or re-created")

    async def _check_state_topic(self) -> None:
        topic, written = self._graph.state, self._ledger.last_offset
        if (
            not await self._cluster.partitions(topic)
            or (await self._cluster.ends(topic))[0] <= written
        ):
            raise InterruptionError(f"{topic} has lost records")

    async def _check_written_topics(self) -> None:
        if next(self._looks) % _LOOKS_PER_OUTPUT_CHECK == 0:
            topics = self._ledger.head.topics
            if gone := set(topics) - set(await self._cluster.partition_counts(*topics)):
                raise InterruptionError(f"{min(gone)} has been deleted")

    async def _check_expiry(self) -> None:
        self.expired = bool(await expired_input(self._cluster, self._graph, self._ledger.head))
        self._monitor.set_trouble("retention", RESTART_WARNING if self.expired else None)
