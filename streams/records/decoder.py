"""Input records into events. What cannot be used comes back with its reason."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow.compute as pc

from hushgraph.core.base.arrays import Bools, Floats, Ints
from hushgraph.core.base.times import LATEST
from hushgraph.core.model.events import Events
from hushgraph.core.model.reading import BAD, LEFT_OUT, LONGEST_NAME, OTHER, Reading

from ..kafka.record import Record
from .columns import Columns, PlainColumns, Rejection
from .formats.base import is_framed
from .mapped import Mapper
from .mapping import FIELDS, TIME_UNITS, RecordMapping
from .registry import Registry
from .values import Ends, ends, texts, times, weights

__all__ = ["Decoded", "Decoder"]

_PLAIN_PIECE_BYTES = 160_000
_MAPPED_PIECE_BYTES = 2_000_000  # most of such a record is never made into objects
_MAPPED_PIECE_RECORDS = 8192
_FINER_UNITS = {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_Faults = Iterator[tuple[str, Bools]]


@dataclass(frozen=True)
class Decoded:
    """The usable events of some records, each with its record's offset and its place in that.

    `skipped` has an offset for each record that the mapping passes over, and for each event that
    `unknown = "drop"` leaves out.
    """

    events: Events
    offsets: Ints
    places: Ints
    rejections: list[Rejection]
    skipped: Ints


class Decoder:
    """Reads a graph's input. Each record, and each event in a packed one, is judged alone."""

    def __init__(
        self,
        reading: Reading,
        mapping: RecordMapping | None = None,
        registry: Registry | None = None,
    ) -> None:
        self._reading = reading
        self._plain = mapping is None and not reading.owners
        self._may_be_framed = registry is not None
        self.fields = [name for name in FIELDS if name != "by" or reading.owners]
        self._per_second = TIME_UNITS[mapping.time_unit if mapping else "s"]
        self._mapper = Mapper(self.fields, mapping, registry)
        self.catalog = self._mapper.catalog

    async def prepare(self, records: Iterable[Record]) -> None:
        """Fetch the schemas that `decode` will need for these, or raise `RegistryError`."""
        await self.catalog.fetch(map(attrgetter("value"), records))

    def decode(self, records: Sequence[Record], cutoffs: Floats | None = None) -> Decoded:
        """Decode single and packed records, in order. No content makes this raise.

        `cutoffs` has, for each record, the Unix time from which on its events are refused. Without
        it the events carry no times, though a `t` that is no time is still refused.
        """
        step = _records_per_piece(records, _PLAIN_PIECE_BYTES)
        if not self._looks_plain(records):
            step = min(_records_per_piece(records, _MAPPED_PIECE_BYTES), _MAPPED_PIECE_RECORDS)
        pieces = [
            self._decode(records[at : at + step], None if cutoffs is None else cutoffs[at:])
            for at in range(0, len(records) or 1, step)
        ]
        return Decoded(
            Events.concatenate([piece.events for piece in pieces]),
            np.concatenate([piece.offsets for piece in pieces]),
            np.concatenate([piece.places for piece in pieces]),
            [rejection for piece in pieces for rejection in piece.rejections],
            np.concatenate([piece.skipped for piece in pieces]),
        )

    def reject(
        self, records: Sequence[Record], offsets: Ints, places: Ints, reason: str
    ) -> list[Rejection]:
        """Rejections after all for some of the events that `decode` found in these records."""
        wanted, rows = np.unique(np.searchsorted(_offsets(records), offsets), return_inverse=True)
        columns = self._columns([records[row] for row in wanted.tolist()])
        events = (np.cumsum(columns.counts) - columns.counts)[rows] + places
        where = zip(events.tolist(), rows.tolist(), places.tolist(), strict=True)
        return [columns.rejection(event, row, place, reason) for event, row, place in where]

    def _looks_plain(self, records: Sequence[Record]) -> bool:
        return self._plain and not (self._may_be_framed and records and _is_framed(records[0]))

    def _columns(self, records: Sequence[Record]) -> Columns:
        if self._looks_plain(records):
            plain = PlainColumns(records)
            if not (
                self._may_be_framed and any(_is_framed(records[row]) for row in plain.unusable)
            ):
                return plain
        return self._mapper.read(records)

    def _decode(self, records: Sequence[Record], cutoffs: Floats | None) -> Decoded:
        columns, reading = self._columns(records), self._reading
        rows = np.repeat(np.arange(len(records)), columns.counts)
        places = np.arange(len(rows)) - (np.cumsum(columns.counts) - columns.counts)[rows]
        u, v = (ends(names, reading, columns.well_typed) for names in (columns.u, columns.v))
        w = weights(columns.w, columns.well_typed)
        t, absent = times(columns.t, columns.well_typed, self._per_second, reading.zone)
        by = texts(columns.by, columns.well_typed) if reading.owners else None
        faults = [
            *_name_faults("u", u, reading),
            *_name_faults("v", v, reading),
            *_owner_faults(by),
            ("the weight is not a finite number", ~np.isfinite(w)),
            ("the weight is negative", w < 0),
            ("t is neither Unix seconds nor an ISO 8601 time", ~(np.isfinite(t) | absent)),
        ]
        if cutoffs is not None:
            if absent.any():
                t = np.where(absent, _timestamps(records)[rows], t)
            faults += _time_faults(t, cutoffs[rows], self._per_second)
        good, rejections = _judge(columns, rows, places, faults)
        offsets = _offsets(records)
        skipped = offsets[columns.skipped]
        if reading.unknown == "drop":
            left_out = good & ((u.positions == LEFT_OUT) | (v.positions == LEFT_OUT))
            skipped = np.sort(np.concatenate([skipped, offsets[rows[left_out]]]))
            good &= ~left_out
        names = {"u_names": u.names, "v_names": v.names} if reading.keeps_names else {}
        events = Events(u.positions, v.positions, w, None if cutoffs is None else t, by, **names)
        kept = slice(None) if good.all() else good
        return Decoded(events[kept], offsets[rows[kept]], places[kept], rejections, skipped)


def _is_framed(record: Record) -> bool:
    return is_framed(record.value or b"")


def _records_per_piece(records: Sequence[Record], piece_bytes: int) -> int:
    """So few that their names, as Python objects, stay in the processor's cache."""
    sample = records[:: len(records) // 64 + 1]
    size = sum(len(record.value or b"") for record in sample)
    return max(1, piece_bytes * len(sample) // (size + 1))


def _judge(
    columns: Columns, rows: Ints, places: Ints, faults: list[tuple[str, Bools]]
) -> tuple[Bools, list[Rejection]]:
    """Which events have no fault, and for each other one and each unusable record, its first."""
    rejections = [
        Rejection(columns.records[row], None, reason, columns.records[row].value)
        for row, reason in columns.unusable.items()
    ]
    good = np.ones(len(rows), np.bool_)
    for reason, faulty in faults:
        if faulty.any():
            for event in np.flatnonzero(faulty & good).tolist():
                row, place = int(rows[event]), int(places[event])
                rejections.append(columns.rejection(event, row, place, reason))
            good &= ~faulty
    rejections.sort(key=lambda rejection: (rejection.record.offset, rejection.place or 0))
    return good, rejections


def _name_faults(role: str, end: Ends, reading: Reading) -> _Faults:
    bad = end.positions == BAD
    if end.nameless is not None:
        yield f"the vertex in {role} is neither text nor a whole number", end.nameless
    if reading.unknown == "reject":
        yield f"unknown vertex in {role}", bad
    elif bad.any():
        sizes = _sizes(end.names)
        yield f"the vertex in {role} is empty", bad & (sizes == 0)
        yield (
            f"the vertex in {role} is longer than {LONGEST_NAME} bytes",
            bad & (sizes > LONGEST_NAME),
        )
        yield f"the vertex in {role} is {OTHER}, a name that is kept for all unknown ones", bad


def _owner_faults(by: Any) -> _Faults:
    if by is not None:
        sizes = _sizes(by)
        yield "the owner in by is empty, or neither text nor a whole number", sizes == 0
        yield f"the owner in by is longer than {LONGEST_NAME} bytes", sizes > LONGEST_NAME


def _sizes(names: Any) -> Ints:
    return np.asarray(pc.binary_length(names).fill_null(0))


def _time_faults(t: Floats, cutoffs: Floats, per_second: float) -> _Faults:
    yield "there is no time: neither t nor a record timestamp", np.isnan(t)
    if (ahead := t >= cutoffs).any():
        for unit, word in _FINER_UNITS.items():
            # In this unit the time is between the years 1978 and 10000.
            seconds = t * (per_second / TIME_UNITS[unit])
            yield (
                f'the time looks like {word}; set time_unit = "{unit}" under [graphs.NAME.records]',
                ahead & (t >= LATEST) & (seconds >= LATEST / 1000) & (seconds < LATEST),
            )
        yield "the time is too far in the future, or after the graph's end", ahead


def _timestamps(records: Sequence[Record]) -> Floats:
    milliseconds = np.array([record.timestamp for record in records], np.float64)
    return np.where(milliseconds < 0, np.nan, milliseconds / 1000)


def _offsets(records: Sequence[Record]) -> Ints:
    if records and records[-1].offset - records[0].offset == len(records) - 1:
        return np.arange(records[0].offset, records[-1].offset + 1)
    return np.fromiter(map(attrgetter("offset"), records), np.int64, len(records))
