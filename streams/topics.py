"""Look topics up, and create those that are missing."""

from __future__ import annotations

import asyncio
import re
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from aiokafka import errors
from aiokafka.client import AIOKafkaClient
from aiokafka.protocol.admin import CreateTopicsRequest
from aiokafka.protocol.metadata import MetadataRequest

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.streams.kafka.connection import Connection

__all__ = ["TopicSpec", "check_topic_name", "ensure_topics", "partition_counts"]

_TIMEOUT_SECONDS = 30
_BROKER_DEFAULT = -1


@dataclass(frozen=True)
class TopicSpec:
    """A topic as it is to be created. `replication` of None leaves that to the broker."""

    name: str
    partitions: int = 1
    replication: int | None = None
    configs: Mapping[str, str | int] = field(default_factory=dict)


def check_topic_name(name: str) -> None:
    """Raise `InputError` unless Kafka allows `name` for a topic."""
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", name) or name in (".", ".."):
        raise InputError(f"topic {name!r}: use 1 to 249 letters, digits, '.', '_' or '-'")


async def partition_counts(connection: Connection, names: Iterable[str]) -> dict[str, int]:
    """The number of partitions of each of these topics that exists. Creates nothing."""
    async with _client(connection) as client:
        return await _describe(client, list(names))


async def ensure_topics(connection: Connection, topics: Sequence[TopicSpec]) -> dict[str, int]:
    """Create the missing topics and leave the others as they are. Returns partition counts.

    Topics that exist need no right to create. It is safe for several clients to race here.
    """
    names = list(dict.fromkeys(topic.name for topic in topics))
    async with _client(connection) as client:
        counts = await _describe(client, names)
        missing = {topic.name: topic for topic in topics if topic.name not in counts}
        if missing:
            await _create(client, missing.values())
        while len(counts) < len(names):
            await asyncio.sleep(0.05)
            counts = await _describe(client, names)
        return counts


@asynccontextmanager
async def _client(connection: Connection) -> AsyncIterator[AIOKafkaClient]:
    client = AIOKafkaClient(client_id="hushgraph", **connection.client_options())
    try:
        async with asyncio.timeout(_TIMEOUT_SECONDS):
            await client.bootstrap()
            yield client
    except (errors.KafkaError, TimeoutError) as error:
        await connection.check()
        raise HushgraphError(
            f"Kafka at {connection.bootstrap} did not answer about its topics"
            f" ({type(error).__name__}); can its advertised listeners be reached from here?"
        ) from error
    finally:
        await client.close()


async def _ask(client: AIOKafkaClient, request: object) -> Any:
    """The answer of any broker that is up. A dead one stays in the metadata for some seconds."""
    for broker in client.cluster.brokers():
        with suppress(errors.NodeNotReadyError, errors.KafkaConnectionError):
            return await client.send(broker.nodeId, request)
    raise errors.KafkaConnectionError


async def _describe(client: AIOKafkaClient, names: list[str]) -> dict[str, int]:
    for name in names:
        check_topic_name(name)
    answer = await _ask(client, MetadataRequest(names, allow_auto_topic_creation=False))
    counts = {}
    for code, name, *_, partitions in answer.topics:
        if code == errors.TopicAuthorizationFailedError.errno:
            raise HushgraphError(f"not authorized to describe the topic {name}; check its ACLs")
        if partitions:
            counts[name] = len(partitions)
    return counts


async def _create(client: AIOKafkaClient, topics: Iterable[TopicSpec]) -> None:
    wanted: list[tuple[str, int, int, list[object], list[tuple[str, str]]]] = [
        (
            topic.name,
            topic.partitions,
            topic.replication or _BROKER_DEFAULT,
            [],
            [(key, str(value)) for key, value in topic.configs.items()],
        )
        for topic in topics
    ]
    answer = await _ask(client, CreateTopicsRequest(wanted, _TIMEOUT_SECONDS * 1000, False))
    for name, code, *message in answer.topic_errors:
        if code == errors.TopicAuthorizationFailedError.errno:
            raise HushgraphError(f"the topic {name} is missing: not authorized to create it")
        if code not in (0, errors.TopicAlreadyExistsError.errno):
            cause = next(filter(None, message), errors.for_code(code).__name__)
            raise HushgraphError(f"cannot create the topic {name}: {cause}")
