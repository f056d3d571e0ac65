"""The one client that asks about topics and offsets for all the graphs of a process."""

from __future__ import annotations

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.client import AIOKafkaClient
from aiokafka.protocol.offset import OffsetRequest

from .connection import Connection
from .merging import Merger
from .patches.scope import CLIENT_ID
from .patches.topic_ids import Topic, TopicsRequest, topics_in
from .patience import InterruptionError, close_quietly, patience

__all__ = ["BEGINNING", "END", "STABLE_END", "Mark", "Probe", "shared_probe"]

# Well within our patience, so that a broker that hangs leaves time to ask another.
_REQUEST_TIMEOUT_MS = 12_000
_RETRY_SECONDS = 0.1
# A broker may not have heard yet of a topic that has just been made.
_RETRIES_IF_UNKNOWN = 20
_NO_ANSWER = (errors.NodeNotReadyError, errors.KafkaConnectionError, errors.RequestTimedOutError)

_Place = tuple[str, int]


class Mark(NamedTuple):
    """Which offset of a partition is meant, in the terms of Kafka's ListOffsets."""

    timestamp: int
    isolation: int


BEGINNING, END, STABLE_END = Mark(-2, 0), Mark(-1, 0), Mark(-1, 1)


class Probe:
    """Merges simultaneous questions. An error about one topic reaches only those who asked."""

    def __init__(self, connection: Connection) -> None:
        self.users = 0
        self.lost = False
        self._address = connection.bootstrap
        self.client = AIOKafkaClient(
            client_id=CLIENT_ID,
            request_timeout_ms=_REQUEST_TIMEOUT_MS,
            **connection.client_options(),
        )
        self._starting = asyncio.create_task(self.client.bootstrap())
        self._last_heard: int | None = None
        self._topics: Merger[str, Topic] = Merger(self._describe)
        self._leaders: dict[str, dict[int, int]] = {}
        # One for each broker, so that a dead one holds up only its own partitions.
        self._offsets: dict[tuple[int, Mark], Merger[_Place, tuple[int, int]]] = {}

    async def started(self) -> None:
        try:
            async with patience():
                await asyncio.shield(self._starting)
        except Exception:
            self.lost = True
            raise

    async def close(self) -> None:
        self._starting.cancel()
        self._topics.close()
        for merger in self._offsets.values():
            merger.close()
        await close_quietly(self.client.close)

    async def ask(self, request: Any, *, prefer: int | None = None) -> Any:
        """The answer of any broker that is up. A dead one stays in the metadata for a while."""
        first = self._last_heard if prefer is None else prefer
        nodes = [broker.nodeId for broker in self.client.cluster.brokers()]
        async with patience():
            for node in sorted(nodes, key=lambda node: node != first):
                with suppress(*_NO_ANSWER):
                    answer = await self.client.send(node, request)
                    self._last_heard = node
                    return answer
        self.lost = True  # the next user starts from the bootstrap addresses again
        raise InterruptionError(f"the Kafka broker at {self._address} is unreachable")

    async def topics(self, names: Iterable[str]) -> Mapping[str, Topic]:
        """Those of the topics that exist."""
        names = list(names)
        async with patience():
            answers = await self._topics.get(names)
        found = {}
        for name in names:
            if (topic := answers[name]).error == 0:
                found[name] = topic
            elif topic.error != errors.UnknownTopicOrPartitionError.errno:
                raise errors.for_code(topic.error)(name)
        return found

    async def offsets(self, topic: str, partitions: Iterable[int], mark: Mark) -> dict[int, int]:
        """Asks each partition's leader, and waits for one that has none."""
        wanted, unknown = list(partitions), 0
        found: dict[int, int] = {}
        async with patience():
            if wanted and topic not in self._leaders:
                await self.topics([topic])
            while True:
                found |= await self._ask_leaders(topic, set(wanted) - found.keys(), mark)
                if len(found) == len(wanted):
                    return {partition: found[partition] for partition in wanted}
                await asyncio.sleep(_RETRY_SECONDS)
                await self.topics([topic])
                unknown += not self._leaders[topic].keys() >= set(wanted)
                if unknown > _RETRIES_IF_UNKNOWN:
                    raise errors.UnknownTopicOrPartitionError(topic)

    async def _ask_leaders(self, topic: str, partitions: set[int], mark: Mark) -> dict[int, int]:
        led = defaultdict(list)
        for partition in partitions:
            if (leader := self._leaders[topic].get(partition, -1)) >= 0:
                led[leader].append((topic, partition))
        found = {}
        for leader, places in led.items():
            if (leader, mark) not in self._offsets:
                self._offsets[leader, mark] = Merger(partial(self._list_offsets, leader, mark))
            with suppress(*_NO_ANSWER):
                answers = await self._offsets[leader, mark].get(places)
                for place in places:
                    code, offset = answers[place]
                    if code == errors.TopicAuthorizationFailedError.errno:
                        raise errors.TopicAuthorizationFailedError(topic)
                    if code == 0:
                        found[place[1]] = offset
        return found

    async def _describe(self, names: list[str]) -> dict[str, Topic]:
        found = dict(topics_in(await self.ask(TopicsRequest(names))))
        self._leaders |= {name: topic.leaders for name, topic in found.items()}
        return found

    async def _list_offsets(
        self, leader: int, mark: Mark, places: list[_Place]
    ) -> dict[_Place, tuple[int, int]]:
        wanted = defaultdict(list)
        for topic, partition in places:
            wanted[topic].append((partition, mark.timestamp))
        request = OffsetRequest(-1, mark.isolation, list(wanted.items()))
        return {
            (topic, partition): (code, offset)
            for topic, partitions in (await self.client.send(leader, request)).topics
            for partition, code, _, offset in partitions
        }


_probes: dict[tuple[asyncio.AbstractEventLoop, Connection], Probe] = {}


@asynccontextmanager
async def shared_probe(connection: Connection) -> AsyncIterator[Probe]:
    """This event loop's probe of the cluster. It closes when its last user leaves."""
    key = (asyncio.get_running_loop(), connection)
    if key not in _probes or _probes[key].lost:
        _probes[key] = Probe(connection)
    probe = _probes[key]
    probe.users += 1
    try:
        await probe.started()
        yield probe
    finally:
        probe.users -= 1
        if not probe.users:
            if _probes.get(key) is probe:
                del _probes[key]
            await probe.close()
