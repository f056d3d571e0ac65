"""Input records into events. What cannot be used comes back with its reason."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from operator import attrgetter
from typing import Any, NamedTuple, Protocol

import msgspec
import numpy as np

from hushgraph.core.arrays import Bools, Floats, Ints
from hushgraph.core.errors import InputError
from hushgraph.core.events import Events
from hushgraph.core.files.times import parse_time
from hushgraph.core.vertices import VertexSet

__all__ = ["MAX_RECORD_BYTES", "Decoded", "Record", "Rejection", "decode_records"]

MAX_RECORD_BYTES = 1 << 20
_MAX_TIME_LENGTH = 64


class Record(Protocol):
    """What is needed of a Kafka record. `timestamp` is in milliseconds."""

    offset: int
    timestamp: int | None
    key: bytes | None
    value: bytes | None


class Rejection(NamedTuple):
    """A record, or the event at `place` in a packed one, that cannot be used.

    `reason` is fixed text and never quotes the record. `value` is the record, or that one event.
    """

    record: Record
    place: int | None
    reason: str
    value: bytes | None


class _Single(msgspec.Struct, gc=False):
    u: str | int
    v: str | int
    w: float = 1.0
    t: float | str | None = None


class _Packed(msgspec.Struct, gc=False):
    u: list[str | int]
    v: list[str | int]
    w: list[float] | msgspec.UnsetType = msgspec.UNSET
    t: list[float | str | None] | None = None


_decode_single = msgspec.json.Decoder(_Single).decode
_decode_packed = msgspec.json.Decoder(_Packed).decode
_UNREADABLE = (msgspec.DecodeError, ValueError, RecursionError)


class _UnusableError(Exception):
    """A whole record is of no use."""


class _Columns:
    """The fields of some records' events as they were written, and each record's event count."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self.u: list[Any] = []
        self.v: list[Any] = []
        self.w: list[Any] = []
        self.t: list[Any] = []
        self.counts = np.ones(len(records), np.int64)
        self.packed: set[int] = set()
        self.unusable: dict[int, str] = {}
        self.well_typed = True
        self._read()

    def _read(self) -> None:
        values = iter(_screened(self.records))
        done = 0
        while done < len(self.records):
            done += self._read_singles(values)
            if done < len(self.records):
                try:
                    self._read_other(done)
                except _UnusableError as error:
                    self.counts[done] = 0
                    self.unusable[done] = str(error)
                done += 1

    def _read_singles(self, values: Iterator[bytes]) -> int:
        """Take plain single events, without a Python loop, up to and without the first other."""
        singles: list[_Single] = []
        try:  # noqa: SIM105 (`suppress` would cost more than a record does)
            singles.extend(map(_decode_single, values))
        except _UNREADABLE:
            pass
        if singles:
            self.u += [single.u for single in singles]
            self.v += [single.v for single in singles]
            self.w += [single.w for single in singles]
            self.t += [single.t for single in singles]
        return len(singles)

    def _read_other(self, row: int) -> None:
        value = _usable(self.records[row].value)
        try:
            packed = _decode_packed(value)
            fields = {name: getattr(packed, name) for name in "uvwt"}
            if packed.w is msgspec.UNSET:
                del fields["w"]
        except _UNREADABLE:
            fields = _loosely(value)
            self.well_typed = False
        if any(isinstance(fields.get(name), list) for name in "uvwt"):
            self.counts[row] = count = _packed_length(fields)
            self.packed.add(row)
            self.u += fields["u"]
            self.v += fields["v"]
            self.w += fields.get("w", repeat(1.0, count))
            self.t += fields.get("t") or repeat(None, count)
        else:
            self.u.append(fields["u"])
            self.v.append(fields["v"])
            self.w.append(fields.get("w", 1.0))
            self.t.append(fields.get("t"))

    def rejection(self, event: int, row: int, place: int, reason: str) -> Rejection:
        record = self.records[row]
        if row not in self.packed:
            return Rejection(record, None, reason, record.value)
        fields = {"u": self.u[event], "v": self.v[event], "w": self.w[event], "t": self.t[event]}
        try:
            value = json.dumps({k: v for k, v in fields.items() if k != "t" or v is not None})
        except RecursionError:
            return Rejection(record, place, reason, None)
        return Rejection(record, place, reason, value.encode())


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
    columns = _Columns(records)
    rows = np.repeat(np.arange(len(records)), columns.counts)
    places = np.arange(len(rows)) - (np.cumsum(columns.counts) - columns.counts)[rows]
    u, v = (_positions(names, vertices, columns.well_typed) for names in (columns.u, columns.v))
    w = np.array(columns.w if columns.well_typed else list(map(_number, columns.w)), np.float64)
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


def _screened(records: Sequence[Record]) -> list[bytes]:
    """The values, with those that no parser should be given made empty."""
    values = [record.value or b"" for record in records]
    if max(map(len, values), default=0) <= MAX_RECORD_BYTES and all(map(bytes.isascii, values)):
        return values
    return [value if _flaw(value) is None else b"" for value in values]


def _flaw(value: bytes) -> str | None:
    if not value:
        return "the record is empty"
    if len(value) > MAX_RECORD_BYTES:
        return f"the record is larger than {MAX_RECORD_BYTES} bytes"
    try:
        value.decode()
    except UnicodeDecodeError:
        return "the record is not UTF-8"
    return None


def _usable(value: bytes | None) -> bytes:
    if value is None:
        raise _UnusableError("the record is null")
    if flaw := _flaw(value):
        raise _UnusableError(flaw)
    return value


def _loosely(value: bytes) -> dict[str, Any]:
    """Parse whatever the types, so that a NaN or a null spoils one event and not its record."""
    try:
        fields = json.loads(value.decode(), parse_int=_integer)
    except RecursionError:
        raise _UnusableError("the record is nested too deeply") from None
    except ValueError:
        raise _UnusableError("the record is not valid JSON") from None
    if not isinstance(fields, dict):
        raise _UnusableError("the record is not a JSON object")
    for name in "uv":
        if name not in fields:
            raise _UnusableError(f"the field {name} is missing")
    return fields


def _integer(digits: str) -> int | float:
    # A longer one fits no float, and converting it takes quadratic time.
    return int(digits) if len(digits) < 300 else math.inf


def _packed_length(fields: dict[str, Any]) -> int:
    arrays = [fields[name] for name in "uvw" if name in fields]
    if fields.get("t") is not None:
        arrays.append(fields["t"])
    if not all(isinstance(array, list) for array in arrays):
        raise _UnusableError("a packed record needs an array in each of its fields")
    if len(set(map(len, arrays))) > 1:
        raise _UnusableError("the arrays of a packed record have unequal lengths")
    if not arrays[0]:
        raise _UnusableError("the packed record is empty")
    return len(arrays[0])


def _positions(names: list[Any], vertices: VertexSet, well_typed: bool) -> Ints:
    if well_typed:
        return vertices.positions(names)
    named = [type(name) in (str, int) for name in names]
    found = vertices.positions([name if ok else "" for name, ok in zip(names, named, strict=True)])
    return np.where(named, found, -1)


def _number(value: Any) -> float:
    return float(value) if type(value) in (int, float) else math.nan


def _time(value: Any) -> float:
    if not isinstance(value, str):
        return _number(value)
    try:
        return parse_time(value) if len(value) <= _MAX_TIME_LENGTH else math.nan
    except InputError:
        return math.nan


def _times(written: list[Any], well_typed: bool) -> tuple[Floats, Bools]:
    """Unix seconds, NaN where there are none, and where the field was left out."""
    kinds = set(map(type, written))
    if well_typed and str not in kinds:
        if float not in kinds:
            return np.full(len(written), np.nan), np.ones(len(written), np.bool_)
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
