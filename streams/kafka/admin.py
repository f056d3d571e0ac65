"""Look topics up, and create those that are missing."""

from __future__ import annotations

import asyncio
import re
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, replace

from aiokafka import errors
from aiokafka.protocol.admin import CreateTopicsRequest

from hushgraph.core.base.errors import HushgraphError, InputError

from .connection import Connection
from .logs import log
from .patches.topic_ids import TopicsRequest
from .patience import InterruptionError, patience
from .probe import Probe, shared_probe

__all__ = [
    "KAFKA_NAME",
    "TooFewBrokersError",
    "TopicSpec",
    "check_topic_name",
    "creation_problems",
    "ensure_topics",
    "partition_counts",
]

KAFKA_NAME = re.compile(r"(?!\.\.?\Z)[A-Za-z0-9._-]{1,249}")
_CREATION_TIMEOUT_MS = 10_000
_BROKER_DEFAULT = -1
_AT_ONCE = 100
_RETRY_SECONDS = 0.25
_THROTTLED = 89
_DONE = (0, errors.TopicAlreadyExistsError.errno)
_PASSING = (errors.NotControllerError.errno, errors.RequestTimedOutError.errno, _THROTTLED)
_REFUSED_SETTING = (errors.PolicyViolationError.errno, errors.InvalidConfigurationError.errno)


class TooFewBrokersError(HushgraphError):
    """A topic was to have more replicas than the cluster has brokers for."""


@dataclass(frozen=True)
class TopicSpec:
    """A topic as it is to be created. `replication` of None leaves that to the broker.

    It must have its `configs`. It goes without any of `tuning` that the cluster refuses.
    """

    name: str
    partitions: int = 1
    replication: int | None = None
    configs: Mapping[str, str | int] = field(default_factory=dict)
    tuning: Mapping[str, str | int] = field(default_factory=dict)


def check_topic_name(name: str) -> None:
    """Raise `InputError` unless Kafka allows `name` for a topic."""
    if not KAFKA_NAME.fullmatch(name):
        raise InputError(f"topic {name!r}: use 1 to 249 letters, digits, '.', '_' or '-'")


async def partition_counts(connection: Connection, names: Iterable[str]) -> dict[str, int]:
    """The number of partitions of each of these topics that exists. Creates nothing."""
    async with _probe(connection) as probe:
        return await _describe(probe, list(names))


async def ensure_topics(connection: Connection, topics: Sequence[TopicSpec]) -> dict[str, int]:
    """Create the missing topics and leave the others as they are. Returns partition counts.

    Topics that exist need no right to create. It is safe for several clients to race here.
    """
    names = list(dict.fromkeys(topic.name for topic in topics))
    async with _probe(connection) as probe:
        counts = await _describe(probe, names)
        missing = list({topic.name: topic for topic in topics if topic.name not in counts}.values())
        for first in range(0, len(missing), _AT_ONCE):
            await _create(probe, missing[first : first + _AT_ONCE])
        async with patience():
            while len(counts) < len(names):
                await asyncio.sleep(0.05)
                counts = await _describe(probe, names)
        return counts


async def creation_problems(connection: Connection, topics: Sequence[TopicSpec]) -> dict[str, str]:
    """Why each of these topics could not be created, for those that could not. Creates nothing."""
    problems = {}
    async with _probe(connection) as probe:
        for topic in topics:
            try:
                await _create(probe, [topic], trial=True)
            except InterruptionError:
                raise
            except HushgraphError as error:
                problems[topic.name] = str(error)
    return problems


@asynccontextmanager
async def _probe(connection: Connection) -> AsyncIterator[Probe]:
    try:
        async with shared_probe(connection) as probe:
            yield probe
    except (errors.KafkaError, InterruptionError, TimeoutError) as error:
        await connection.check()
        raise HushgraphError(
            f"Kafka at {connection.bootstrap} did not answer about its topics"
            f" ({type(error).__name__}); can its advertised listeners be reached from here?"
        ) from error


async def _describe(probe: Probe, names: list[str]) -> dict[str, int]:
    for name in names:
        check_topic_name(name)
    try:
        found = await probe.topics(names)
    except errors.TopicAuthorizationFailedError as error:
        message = f"not authorized to describe the topic {error.args[0]}; check its ACLs"
        raise HushgraphError(message) from None
    return {name: len(topic.leaders) for name, topic in found.items() if topic.leaders}


async def _create(probe: Probe, topics: list[TopicSpec], *, trial: bool = False) -> None:
    async with patience():
        while True:
            # With ZooKeeper only the controller creates topics, and it moves.
            controller = (await probe.ask(TopicsRequest([]))).controller_id
            answer = await probe.ask(_request(topics, trial), prefer=controller)
            outcomes = {name: (code, *text) for name, code, *text in answer.topic_errors}
            topics = [again for t in topics if (again := _next_try(t, trial, *outcomes[t.name]))]
            if not topics:
                return
            await asyncio.sleep(_RETRY_SECONDS)


def _request(topics: Iterable[TopicSpec], trial: bool) -> CreateTopicsRequest:
    wanted: list[tuple[str, int, int, list[object], list[tuple[str, str]]]] = [
        (
            topic.name,
            topic.partitions,
            topic.replication or _BROKER_DEFAULT,
            [],
            [(key, str(value)) for key, value in {**topic.tuning, **topic.configs}.items()],
        )
        for topic in topics
    ]
    return CreateTopicsRequest(wanted, _CREATION_TIMEOUT_MS, trial)


def _next_try(
    topic: TopicSpec, trial: bool, code: int, text: str | None = None
) -> TopicSpec | None:
    """What to ask for after this answer, or None if the topic is there."""
    if code in _DONE:
        return None
    if code in _PASSING:
        return topic
    cause = text or errors.for_code(code).__name__
    optional = topic.tuning.keys() - topic.configs.keys()
    named = {key for key in (*topic.tuning, *topic.configs) if key in cause}
    if code in _REFUSED_SETTING and (refused := optional & named if named else optional):
        if not trial:
            message = "the cluster refuses a setting, so the topic goes without"
            log.warning(message, topic=topic.name, settings=sorted(refused), reason=cause)
        return replace(topic, tuning={k: v for k, v in topic.tuning.items() if k not in refused})
    if code == errors.TopicAuthorizationFailedError.errno:
        raise HushgraphError(f"the topic {topic.name} is missing: not authorized to create it")
    too_few = code == errors.InvalidReplicationFactorError.errno
    raise (TooFewBrokersError if too_few else HushgraphError)(
        f"cannot create the topic {topic.name}: {cause}"
    )
