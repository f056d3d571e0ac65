"""Input records into events. What cannot be used comes back with its reason."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from hushgraph.core.base.arrays import Bools, Floats, Ints
from hushgraph.core.base.errors import InputError
from hushgraph.core.base.times import parse_time
from hushgraph.core.events import Events
from hushgraph.core.model.vertices import VertexSet
from hushgraph.streams.records.columns import DEFAULT_WEIGHT, Columns, Record, Rejection

__all__ = ["Decoded", "decode_records"]

_MAX_TIME_LENGTH = 64
_PIECE_BYTES = 160_000


@dataclass(frozen=True)
class Decoded:
    """The usable events of some records, each with its record's offset and its place in that."""

    events: Events
    offsets: Ints
    places: Ints
    rejections: list[Rejection]


def decode_records(
    records: Sequence[Record], vertices: VertexSet, *, cutoffs: Floats | None = None
) -> Decoded:
    """Decode single and packed records, in order. No content makes this raise.

    `cutoffs` has, for each record, the Unix time from which on its events are refused. Without it
    the events carry no times, though a `t` that is no time is still refused.
    """
    step = _records_per_piece(records)
    pieces = [
        _decode(records[at : at + step], vertices, None if cutoffs is None else cutoffs[at:])
        for at in range(0, len(records) or 1, step)
    ]
    return Decoded(
        Events.concatenate([piece.events for piece in pieces]),
        np.concatenate([piece.offsets for piece in pieces]),
        np.concatenate([piece.places for piece in pieces]),
        [rejection for piece in pieces for rejection in piece.rejections],
    )


def _records_per_piece(records: Sequence[Record]) -> int:
    """So few that their names, as Python objects, stay in the processor's cache."""
    sample = records[:: len(records) // 64 + 1]
    size = sum(len(record.value or b"") for record in sample)
    return max(1, _PIECE_BYTES * len(sample) // (size + 1))


def _decode(records: Sequence[Record], vertices: VertexSet, cutoffs: Floats | None) -> Decoded:
    columns = Columns(records)
    rows = np.repeat(np.arange(len(records)), columns.counts)
    places = np.arange(len(rows)) - (np.cumsum(columns.counts) - columns.counts)[rows]
    u, v = (_positions(names, vertices, columns.well_typed) for names in (columns.u, columns.v))
    w = _weights(columns.w, columns.well_typed)
    t, absent = _times(columns.t, columns.well_typed)
    faults = {
        "unknown vertex in u": u < 0,
        "unknown vertex in v": v < 0,
        "the weight is not a finite number": ~np.isfinite(w),
        "the weight is negative": w < 0,
        "t is neither Unix seconds nor an ISO 8601 time": ~(np.isfinite(t) | absent),
    }
    if cutoffs is not None:
        if absent.any():
            t = np.where(absent, _timestamps(records)[rows], t)
        faults["there is no time: neither t nor a record timestamp"] = np.isnan(t)
        faults["the time is too far in the future, or after the graph's end"] = t >= cutoffs[rows]

    rejections = [
        Rejection(records[row], None, reason, records[row].value)
        for row, reason in columns.unusable.items()
    ]
    good = np.ones(len(rows), np.bool_)
    for reason, faulty in faults.items():
        for event in np.flatnonzero(faulty & good).tolist():
            rejections.append(
                columns.rejection(event, int(rows[event]), int(places[event]), reason)
            )
        good &= ~faulty
    rejections.sort(key=lambda rejection: (rejection.record.offset, rejection.place or 0))
    kept = slice(None) if good.all() else good
    events = Events(u, v, w, None if cutoffs is None else t)
    return Decoded(events[kept], _offsets(records)[rows[kept]], places[kept], rejections)


def _positions(names: Any, vertices: VertexSet, well_typed: bool) -> Ints:
    if not isinstance(names, list):
        return vertices.column_positions(names)
    if well_typed:
        return vertices.positions(names)
    named = [type(name) in (str, int) for name in names]
    found = vertices.positions([name if ok else "" for name, ok in zip(names, named, strict=True)])
    return np.where(named, found, -1)


def _number(value: Any) -> float:
    return float(value) if type(value) in (int, float) else math.nan


def _weights(written: list[Any], well_typed: bool) -> Floats:
    if not well_typed:
        return np.array(list(map(_number, written)), np.float64)
    if written.count(DEFAULT_WEIGHT) == len(written):
        return np.full(len(written), DEFAULT_WEIGHT)
    return np.array(written, np.float64)


def _time(value: Any) -> float:
    if not isinstance(value, str):
        return _number(value)
    try:
        return parse_time(value) if len(value) <= _MAX_TIME_LENGTH else math.nan
    except InputError:
        return math.nan


def _times(written: list[Any], well_typed: bool) -> tuple[Floats, Bools]:
    """Unix seconds, NaN where there are none, and where the field was left out."""
    if written[:1] == [None] and written.count(None) == len(written):
        return np.full(len(written), np.nan), np.ones(len(written), np.bool_)
    if well_typed and str not in set(map(type, written)):
        seconds = np.array(written, np.float64)
        return seconds, np.isnan(seconds)
    absent = np.array([value is None for value in written], np.bool_)
    return np.array(list(map(_time, written)), np.float64), absent


def _timestamps(records: Sequence[Record]) -> Floats:
    milliseconds = np.array([record.timestamp for record in records], np.float64)
    return np.where(milliseconds < 0, np.nan, milliseconds / 1000)


def _offsets(records: Sequence[Record]) -> Ints:
    if records and records[-1].offset - records[0].offset == len(records) - 1:
        return np.arange(records[0].offset, records[-1].offset + 1)
    return np.fromiter(map(attrgetter("offset"), records), np.int64, len(records))
