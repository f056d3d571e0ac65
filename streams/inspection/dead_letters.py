"""What a graph's dead-letter topic holds, by reason."""

from __future__ import annotations

import json
from collections import Counter, defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from hushgraph.core.base.errors import HushgraphError, InputError

from ..config import GraphConfig, WorkerConfig
from ..kafka.background import BackgroundLoop
from ..kafka.cluster import visit_cluster
from ..records.catalog import Catalog
from ..records.formats.base import UnusableError, is_framed
from ..records.registry import RegistryError

__all__ = ["DeadLetter", "DeadLetterCount", "count_dead_letters"]

_SHOWN = 400


@dataclass(frozen=True, kw_only=True)
class DeadLetter:
    """The start of a `value` as text, and its `partition`, `offset` and `index` in the input.

    `index` is None unless it was one event of a packed record, and `value` for a null.
    """

    partition: int | None
    offset: int | None
    index: int | None
    value: str | None


@dataclass(frozen=True, kw_only=True)
class DeadLetterCount:
    """The `count` of dead letters with one `reason`, and the newest as `examples`."""

    reason: str
    count: int
    examples: list[DeadLetter]


def count_dead_letters(
    config: WorkerConfig, graph: str, *, examples: int = 3
) -> list[DeadLetterCount]:
    """The reasons in the dead-letter topic of a `graph`, commonest first, with so many `examples`.

    It writes nothing. Examples are raw data. Raises `InputError` for a name that the `config`
    lacks, and `HushgraphError` if Kafka is out of reach or the topic is missing.
    """
    if examples < 0:
        raise InputError(f"examples must be at least 0, not {examples}")
    with BackgroundLoop() as loop:
        return loop.run(_count(config, config.graph(graph), examples))


async def _count(config: WorkerConfig, graph: GraphConfig, examples: int) -> list[DeadLetterCount]:
    topic = graph.dead_letters
    sharing = {other.input for other in config.graphs.values() if other.dead_letters == topic}
    foreign = {name.encode() for name in sharing - {graph.input}}
    counts: Counter[str] = Counter()
    newest: dict[str, deque[Any]] = defaultdict(lambda: deque(maxlen=examples))
    async with visit_cluster(config.connection) as cluster:
        granted = (await cluster.topic_rights(topic))[topic]
        if granted is not None and "Read" not in granted:
            raise HushgraphError(f"the ACLs do not allow Read on the topic {topic}")
        if not await cluster.partitions(topic):
            raise HushgraphError(f"the topic {topic} does not exist; a new graph creates it")
        start, end = (await cluster.beginnings(topic))[0], await cluster.stable_end(topic)
        async with cluster.reader(committed=True) as reader:
            record: Any
            async for record in reader.read(topic, start, end):
                if (headers := dict(record.headers)).get("topic") not in foreign:
                    reason = _text(headers.get("reason") or b"(no worker wrote this)")
                    counts[reason] += 1
                    newest[reason].append(record)
    catalog = Catalog(graph.registry, None)
    with suppress(RegistryError):  # the examples are then shown as bytes
        await catalog.fetch(record.value for records in newest.values() for record in records)
    return [
        DeadLetterCount(
            reason=reason,
            count=count,
            examples=[_letter(record, catalog) for record in newest[reason]],
        )
        for reason, count in counts.most_common()
    ]


def _letter(record: Any, catalog: Catalog) -> DeadLetter:
    headers = dict(record.headers)
    partition, offset, index = (
        int(field) if (field := headers.get(name) or b"").isdigit() and len(field) < 20 else None
        for name in ("partition", "offset", "index")
    )
    value = record.value
    if is_framed(value or b""):
        with suppress(UnusableError, RegistryError, RecursionError, ValueError):
            value = json.dumps(catalog.decode(value), default=str).encode()
    shown = None if value is None else _text(value)
    return DeadLetter(partition=partition, offset=offset, index=index, value=shown)


def _text(value: bytes) -> str:
    return value[:_SHOWN].decode(errors="backslashreplace") + ("…" if len(value) > _SHOWN else "")
