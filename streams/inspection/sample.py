"""Reading the newest records of an input as the worker would, and saying what looks wrong."""

from __future__ import annotations

import math
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import numpy as np

from hushgraph.core.base.times import LATEST

from ..config import GraphConfig
from ..kafka.cluster import Cluster
from ..kafka.record import Record
from ..records.catalog import Catalog
from ..records.decoder import Decoded, Decoder
from ..records.formats.base import UnusableError, is_framed, schema_id
from ..records.mapping import RecordMapping
from ..records.paths import leaves, show_path
from .findings import Finding, Sample, SampledEvent

__all__ = ["newest_records", "read_sample"]

_EXAMPLES = 3
_MOST_FIELDS = 200
# Markers and aborted records take offsets too, so it may take a longer look to find enough.
_LOOKS = (1, 4, 64)
_KINDS: dict[str, Any] = {
    "null": type(None),
    "boolean": bool,
    "number": int | float | Decimal,
    "time": date,
    "bytes": bytes,
    "list": list,
    "object": dict,
}
_Partitions = Mapping[int, Sequence[Record]]


async def newest_records(cluster: Cluster, topic: str, count: int) -> _Partitions:
    """About `count` committed records, from the ends of the partitions that have any."""
    partitions = await cluster.partitions(topic)
    beginnings = await cluster.beginnings(topic, partitions)
    ends = {
        p: e for p, e in (await cluster.stable_ends(topic, partitions)).items() if e > beginnings[p]
    }
    share, found = math.ceil(count / max(len(ends), 1)), {}
    async with cluster.reader(committed=True) as reader:
        for partition, end in ends.items():
            for look in _LOOKS:
                start = max(beginnings[partition], end - look * share)
                kept: deque[Record] = deque(maxlen=share)
                async for record in reader.read(topic, start, end, partition=partition):
                    kept.append(record)
                if len(kept) == share or start == beginnings[partition]:
                    break
            if kept:
                found[partition] = list(kept)
    return found


async def read_sample(graph: GraphConfig, partitions: _Partitions) -> tuple[Sample, list[Finding]]:
    """Raises `RegistryError` if a schema cannot be had."""
    settings = graph.settings
    records = [record for some in partitions.values() for record in some]
    decoder, whole = (
        Decoder(settings.reading, graph.records, graph.registry),
        Catalog(graph.registry, None),
    )
    await decoder.prepare(records)
    await whole.fetch(record.value for record in records)
    cutoff = min(
        time.time() + graph.horizon_seconds, math.inf if settings.end is None else settings.end
    )
    decoded = {
        partition: decoder.decode(some, np.full(len(some), cutoff) if settings.timed else None)
        for partition, some in partitions.items()
    }
    reasons = Counter(bad.reason for one in decoded.values() for bad in one.rejections)
    written = {
        (partition, record.offset): (record.timestamp or 0) / 1000
        for partition, some in partitions.items()
        for record in some
    }
    examples = [event for item in decoded.items() for event in _examples(graph, *item)]
    examples.sort(key=lambda event: written[event.partition, event.offset])
    sample = Sample(
        records=len(records),
        events=sum(len(one.events) for one in decoded.values()),
        skipped=sum(len(one.skipped) for one in decoded.values()),
        rejected=dict(reasons.most_common()),
        formats=dict(Counter(_format(record.value, whole) for record in records).most_common()),
        fields=_fields(records, whole),
        examples=examples[-_EXAMPLES:],
    )
    findings = [
        Finding("problem", f"schema {number} cannot be used: {why}")
        for number, why in decoder.catalog.problems.items()
    ]
    findings += _absent_paths(graph, decoder.fields, sample)
    findings += _outcomes(sample)
    if settings.timed and sample.events:
        findings += _lateness(graph, written, decoded)
    return sample, findings


def _format(value: bytes | None, catalog: Catalog) -> str:
    if value is None:
        return "tombstone"
    if not is_framed(value):
        return "plain"
    number = schema_id(value)
    schema = catalog.schemas.get(number)
    return f"{schema.kind if schema else 'unknown'} schema {number}"


def _fields(records: Sequence[Record], catalog: Catalog) -> dict[str, list[str]]:
    kinds: dict[str, set[str]] = defaultdict(set)
    for record in records:
        with suppress(UnusableError):
            for path, value in leaves(catalog.decode(record.value or b"")):
                if len(kinds) < _MOST_FIELDS or show_path(path) in kinds:
                    found = (name for name, kind in _KINDS.items() if isinstance(value, kind))
                    kinds[show_path(path)].add(next(found, "text"))
    return {path: sorted(found) for path, found in kinds.items()}


def _examples(graph: GraphConfig, partition: int, decoded: Decoded) -> Iterator[SampledEvent]:
    events, listed = decoded.events, graph.settings.reading.listed
    for row in range(len(events))[-_EXAMPLES:]:
        u, v = (
            listed.names[positions[row]] if names is None else names[row].as_py()
            for positions, names in ((events.u, events.u_names), (events.v, events.v_names))
        )
        yield SampledEvent(
            partition=partition,
            offset=int(decoded.offsets[row]),
            u=u,
            v=v,
            w=float(events.w[row]),
            t=None if events.t is None else float(events.t[row]),
            by=None if events.by is None else events.by[row].as_py(),
        )


def _absent_paths(graph: GraphConfig, names: Sequence[str], sample: Sample) -> Iterator[Finding]:
    """Each path that is needed, and that leads nowhere in any record."""
    mapping = graph.records or RecordMapping()
    needed = {f"where: {show_path(path)}": show_path(path) for path in mapping.where}
    for name in names:
        if name in mapping.paths or name not in ("w", "t"):
            needed[f"{name} = {show_path(mapping.path(name))}"] = show_path(mapping.path(name))
    if sample.events or not sample.fields or len(sample.fields) == _MOST_FIELDS:
        return
    for setting, path in needed.items():
        if not any(f"{field}.".startswith(f"{path}.") for field in sample.fields):
            hint = "".join(
                f"; did you mean {p}?" for p in get_close_matches(path, sample.fields, 1)
            )
            yield Finding("problem", f"no record has the field for {setting}{hint}")


def _outcomes(sample: Sample) -> Iterator[Finding]:
    rejected = sum(sample.rejected.values())
    if rejected:
        share = f"{rejected:,} of {rejected + sample.events:,} would be dead letters"
        level: Any = "problem" if rejected >= sample.events else "warning"
        yield Finding(level, f"{share}, most often because {next(iter(sample.rejected))}")
    elif sample.events:
        yield Finding("ok", "the newest records can be read")
    elif sample.records:
        yield Finding(
            "problem", "all would be skipped; look at `where`, `unknown` and the vertices"
        )
    else:
        yield Finding("warning", "the input has no records yet, so none could be tried")


def _lateness(
    graph: GraphConfig, written: Mapping[tuple[int, int], float], decoded: Mapping[int, Decoded]
) -> Iterator[Finding]:
    """Judged by when each record was written, which is the soonest that a worker could read it."""
    t = np.concatenate([np.asarray(one.events.t) for one in decoded.values()])
    stamps = [written[p, offset] for p, one in decoded.items() for offset in one.offsets.tolist()]
    settings = graph.settings
    if graph.records and graph.records.time_unit != "s" and np.median(t) < LATEST / 1000:
        yield Finding("problem", "most times are before 1978; is time_unit too fine a unit?")
    elif settings.start is not None and (early := int((t < settings.start).sum())):
        yield Finding("warning", f"{early:,} of {len(t):,} events are before `start`, and so late")
    elif late := int((np.array(stamps) - t > graph.grace_seconds).sum()):
        yield Finding(
            "warning",
            f"{late:,} of {len(t):,} events were written more than `grace` after their time, and so"
            " may be late; lengthen `grace`, or send old events before a graph with `start` begins",
        )
