"""Sorting fetched records into events and dead letters, the same way each time they are read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hushgraph.core.base.arrays import Floats
from hushgraph.streams.config.loading import GraphConfig
from hushgraph.streams.records.columns import Record, Rejection
from hushgraph.streams.records.decoder import Decoded, decode_records
from hushgraph.streams.state.schema import Bookmark, Verdict, Witness
from hushgraph.streams.state.writer import Outgoing
from hushgraph.streams.worker.recovery import witness_of

__all__ = ["Batch", "Fetched", "Screen", "dead_letters", "portions"]

_CUTOFF_STEPS = 32
_MAX_KEY_BYTES = 1024
_PORTION_BYTES = 1 << 20
_FEW_RECORDS = 4096


class Fetched(NamedTuple):
    """All the committed records of a partition, from the last fetch up to offset `end`."""

    partition: int
    records: Sequence[Record]
    end: int


def portions(fetched: Sequence[Fetched]) -> Iterator[list[Fetched]]:
    """Cut up a fetch of large records, whose dead letters could outlast one transaction."""
    if not fetched:
        return
    portion: list[Fetched] = []
    size = 0
    for partition, records, end in fetched:
        first = 0
        # A fetch stops soon after it is full, so only its last records can be large.
        for row in range(max(0, len(records) - _FEW_RECORDS), len(records)):
            if size >= _PORTION_BYTES:
                yield [*portion, Fetched(partition, records[first:row], records[row].offset)]
                portion, size, first = [], 0, row
            size += len(records[row].value or b"")
        portion.append(Fetched(partition, records[first:], end))
    yield portion


@dataclass(frozen=True)
class Batch:
    """Fetched records, decoded. `unreported` are the rejections that have no dead letter yet."""

    partition: int
    end: int
    witness: Witness | None
    decoded: Decoded
    unreported: list[Rejection]


class Screen:
    """Decodes records, and remembers by which clock each was judged.

    Whether a time is too far ahead depends on when it is read. The cutoff is therefore committed
    with the dead letters, and applies again when a recovery reads the same records later.
    """

    def __init__(self, graph: GraphConfig, verdicts: Sequence[Verdict]) -> None:
        self._graph = graph
        self._verdicts = list(verdicts)
        self._cutoff = -math.inf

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
        if earlier and earlier[-1].cutoff == cutoff:
            earlier.pop()
        self._verdicts = [*earlier, Verdict(offsets, cutoff)]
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
        decoded = decode_records(records, settings.vertices, cutoffs=cutoffs)
        reported = self._reported().get(partition, 0)
        unreported = [bad for bad in decoded.rejections if bad.record.offset >= reported]
        witness = witness_of(records[-1]) if records else None
        return Batch(partition, end, witness, decoded, unreported)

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
        for record, place, reason, value in batch.unreported:
            headers = {
                "reason": reason,
                "topic": graph.input,
                "partition": batch.partition,
                "offset": record.offset,
            }
            if place is not None:
                headers["index"] = place
            if value is not None and len(value) > max_bytes:
                headers["truncated"], value = len(value), value[:max_bytes]
            key = record.key[:_MAX_KEY_BYTES] if record.key else graph.name.encode()
            encoded = [(name, str(field).encode()) for name, field in headers.items()]
            yield Outgoing(graph.dead_letters, key, value, encoded)
