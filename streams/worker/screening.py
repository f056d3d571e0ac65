"""Sorting fetched records into events and dead letters, the same way each time they are read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from hushgraph.core.base.arrays import Bools, Floats, Ints

from ..config import GraphConfig
from ..kafka.logs import log
from ..kafka.record import Record
from ..records.columns import Rejection
from ..records.decoder import Decoded, Decoder
from ..records.formats.base import is_framed, schema_id
from ..records.registry import Schema
from ..state.landmarks import landmark_of
from ..state.schema import Bookmark, Landmark, Verdict
from ..state.writer import Outgoing

__all__ = ["Batch", "Fetched", "Screen", "dead_letters", "late_letters", "portions"]

_CUTOFF_STEPS = 32
_MAX_KEY_BYTES = 1024
_PORTION_BYTES = 1 << 20
_FEW_RECORDS = 4096
_LATE = "the event is late: its hop had closed, or it is before the graph's start"
_LOST_SCHEMAS = "the registry no longer gives these schemas, so their unsealed records are left out"


class Fetched(NamedTuple):
    """All the committed records of a partition, from the last fetch up to offset `end`."""

    partition: int
    records: Sequence[Record]
    end: int


@dataclass
class _Refused:
    """Stands for a record that has had its dead letter."""

    offset: int
    timestamp: int | None = None
    key: bytes | None = None
    value: bytes | None = b""


def portions(fetched: Sequence[Fetched]) -> Iterator[list[Fetched]]:
    """Cut up a fetch of large records, whose dead letters could outlast one transaction.

    No cut makes an empty piece. It would end at the partition's first record, of which some
    events may be sealed already, and so move the position back.
    """
    if not fetched:
        return
    portion: list[Fetched] = []
    size = 0
    for partition, records, end in fetched:
        first = 0
        # A fetch stops soon after it is full, so only its last records can be large.
        for row in range(max(0, len(records) - _FEW_RECORDS), len(records)):
            if size >= _PORTION_BYTES:
                if row > first:
                    portion.append(Fetched(partition, records[first:row], records[row].offset))
                yield portion
                portion, size, first = [], 0, row
            size += len(records[row].value or b"")
        portion.append(Fetched(partition, records[first:], end))
    yield portion


@dataclass(frozen=True)
class Batch:
    """Fetched records, decoded. `unreported` are the rejections that have no dead letter yet."""

    partition: int
    end: int
    landmark: Landmark | None
    decoded: Decoded
    unreported: list[Rejection]
    records: Sequence[Record]
    decoder: Decoder


class Screen:
    """Decodes records, and remembers by which clock and schemas each was judged.

    Whether a time is too far ahead depends on when it is read, and so does whether the registry has
    a schema. Both are therefore committed with the dead letters, and apply again when a recovery
    reads the same records later.
    """

    def __init__(self, graph: GraphConfig, verdicts: Sequence[Verdict]) -> None:
        self._graph = graph
        self._verdicts = list(verdicts)
        self._cutoff = -math.inf
        self._lost_schemas: set[int] = set()
        self._decoder = Decoder(graph.settings.reading, graph.records, graph.registry)

    @property
    def schemas(self) -> Mapping[int, Schema]:
        """The schemas by which records have been read so far, by id."""
        return self._decoder.catalog.schemas

    async def prepare(self, fetched: Iterable[Fetched]) -> None:
        """Fetch the schemas for the next `screen`. After a `RegistryError`, wait and call again."""
        await self._decoder.prepare(chain.from_iterable(piece.records for piece in fetched))

    def screen(self, fetched: Iterable[Fetched], now: float) -> list[Batch]:
        # It never falls, so an event once accepted is under the cutoff of any later verdict.
        self._cutoff = max(self._cutoff, self._cutoff_at(now))
        return [self._batch(*piece) for piece in fetched]

    def report(self, batches: Iterable[Batch], sealed: Bookmark) -> list[Verdict]:
        """The verdicts to commit with the dead letters of the batches last screened."""
        offsets = self._reported().copy()
        for batch in batches:
            offsets[batch.partition] = max(batch.end, offsets.get(batch.partition, 0))
        cutoff = self._cutoff if self._graph.settings.timed else None
        earlier = [verdict for verdict in self._verdicts if _may_be_read_again(verdict, sealed)]
        schemas = sorted(self.schemas)
        if earlier and (earlier[-1].cutoff, earlier[-1].schemas) == (cutoff, schemas):
            earlier.pop()
        self._verdicts = [*earlier, Verdict(offsets, cutoff, schemas)]
        return self._verdicts

    def _reported(self) -> dict[int, int]:
        return self._verdicts[-1].offsets if self._verdicts else {}

    def _cutoff_at(self, now: float) -> float:
        """The horizon, rounded up so that the records still to be re-read have few cutoffs."""
        graph = self._graph
        step = (graph.horizon_seconds + graph.grace_seconds) / _CUTOFF_STEPS
        step = max(step, graph.settings.hop_size)
        return min(math.ceil((now + graph.horizon_seconds) / step) * step, self._end())

    def _end(self) -> float:
        end = self._graph.settings.end
        return math.inf if end is None else end

    def _batch(self, partition: int, records: Sequence[Record], end: int) -> Batch:
        settings = self._graph.settings
        cutoffs = self._cutoffs(partition, records) if settings.timed else None
        judged, reported = records, self._reported().get(partition, 0)
        if self._graph.registry and records and records[0].offset < reported:
            judged = [
                _Refused(r.offset) if self._lacked_schema(partition, r) else r for r in records
            ]
        decoded = self._decoder.decode(judged, cutoffs)
        unreported = [bad for bad in decoded.rejections if bad.record.offset >= reported]
        self._warn_of_lost_schemas(
            b.record for b in decoded.rejections if b.record.offset < reported
        )
        landmark = landmark_of(records[-1]) if records else None
        return Batch(partition, end, landmark, decoded, unreported, records, self._decoder)

    def _lacked_schema(self, partition: int, record: Record) -> bool:
        if record.value and is_framed(record.value):
            for verdict in self._verdicts:
                if record.offset < verdict.offsets.get(partition, 0):
                    return schema_id(record.value) not in verdict.schemas
        return False

    def _warn_of_lost_schemas(self, rejected_again: Iterable[Record]) -> None:
        """Their records get no dead letter, since some may be sealed and must not be sent again."""
        ids = {schema_id(r.value) for r in rejected_again if r.value and is_framed(r.value)}
        known = {number for verdict in self._verdicts for number in verdict.schemas}
        if lost := (ids & known) - self.schemas.keys() - self._lost_schemas:
            self._lost_schemas |= lost
            log.warning(_LOST_SCHEMAS, graph=self._graph.name, ids=sorted(lost))

    def _cutoffs(self, partition: int, records: Sequence[Record]) -> Floats:
        cutoffs = np.full(len(records), self._cutoff)
        if records and records[0].offset < self._reported().get(partition, 0):
            offsets = np.array([record.offset for record in records])
            for verdict in reversed(self._verdicts):
                cutoffs[offsets < verdict.offsets.get(partition, 0)] = verdict.cutoff
        return np.asarray(np.minimum(cutoffs, self._end()))


def _may_be_read_again(verdict: Verdict, sealed: Bookmark) -> bool:
    resume = {partition: place.offset for partition, place in sealed.positions.items()}
    return any(end > resume.get(partition, 0) for partition, end in verdict.offsets.items())


def dead_letters(
    graph: GraphConfig, batches: Iterable[Batch], max_bytes: int
) -> Iterator[Outgoing]:
    """A record for each unreported rejection, cut short if it would not fit."""
    for batch in batches:
        for rejection in batch.unreported:
            yield _letter(graph, batch.partition, rejection, max_bytes)


def late_letters(
    graph: GraphConfig, batch: Batch, rows: Ints | Bools, max_bytes: int
) -> list[Outgoing]:
    """A dead letter for each of these events of the batch, which came too late for their hops."""
    decoded = batch.decoded
    late = batch.decoder.reject(batch.records, decoded.offsets[rows], decoded.places[rows], _LATE)
    return [_letter(graph, batch.partition, rejection, max_bytes) for rejection in late]


def _letter(graph: GraphConfig, partition: int, rejection: Rejection, max_bytes: int) -> Outgoing:
    record, place, reason, value = rejection
    headers = {
        "reason": reason,
        "topic": graph.input,
        "partition": partition,
        "offset": record.offset,
    }
    if place is not None:
        headers["index"] = place
    if value is not None and len(value) > max_bytes:
        headers["truncated"], value = len(value), value[:max_bytes]
    key = record.key[:_MAX_KEY_BYTES] if record.key else graph.name.encode()
    encoded = [(name, str(field).encode()) for name, field in headers.items()]
    return Outgoing(graph.dead_letters, key, value, encoded)
