"""The JSON of input records, read into columns. Their meaning is checked in `records`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import msgspec
import numpy as np

from hushgraph.streams.records.name_arrays import name_column

__all__ = ["DEFAULT_WEIGHT", "MAX_RECORD_BYTES", "Columns", "Record", "Rejection"]

MAX_RECORD_BYTES = 1 << 20
DEFAULT_WEIGHT = 1.0
_LONG_BYTES = 200  # under this, a record is hardly a packed one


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
    w: float = DEFAULT_WEIGHT
    t: float | str | None = None


class _Packed(msgspec.Struct, gc=False):
    u: list[str | int]
    v: list[str | int]
    w: list[float] | msgspec.UnsetType = msgspec.UNSET
    t: list[float | str | None] | None = None


class _RawNames(msgspec.Struct, gc=False):
    u: msgspec.Raw
    v: msgspec.Raw
    w: list[float] | msgspec.UnsetType = msgspec.UNSET
    t: list[float | str | None] | None = None


_decode_raw_names = msgspec.json.Decoder(_RawNames).decode
_decode_single = msgspec.json.Decoder(_Single).decode
_decode_packed = msgspec.json.Decoder(_Packed).decode
_UNREADABLE = (msgspec.DecodeError, ValueError, RecursionError)


class _UnusableError(Exception):
    """A whole record is of no use."""


class Columns:
    """The fields of some records' events as they were written, and each record's event count.

    `u` and `v` are lists, or pyarrow columns if every record is packed with plain strings.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self.u: Any = []
        self.v: Any = []
        self.w: list[Any] = []
        self.t: list[Any] = []
        self.counts = np.ones(len(records), np.int64)
        self.packed: set[int] = set()
        self.unusable: dict[int, str] = {}
        self.well_typed = True
        values = _screened(records)
        if not (values and len(values[0]) >= _LONG_BYTES and self._read_plainly_packed(values)):
            self._read(iter(values))

    def _read_plainly_packed(self, values: Sequence[bytes]) -> bool:
        """A shortcut to what `_read` would give. It changes nothing unless it takes them all."""
        try:
            records = list(map(_decode_raw_names, values))
        except _UNREADABLE:
            return False
        u, v = name_column([r.u for r in records]), name_column([r.v for r in records])
        if u is None or v is None or not np.array_equal(u[1], v[1]):
            return False
        w: list[Any] = []
        t: list[Any] = []
        total = 0
        for record, count in zip(records, u[1].tolist(), strict=True):
            w += [DEFAULT_WEIGHT] * count if record.w is msgspec.UNSET else record.w
            t += [None] * count if record.t is None else record.t
            total += count
            if not len(w) == len(t) == total:
                return False
        self.u, self.v, self.w, self.t, self.counts = u[0], v[0], w, t, u[1]
        self.packed = set(range(len(records)))
        return True

    def _read(self, values: Iterator[bytes]) -> None:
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
            self.w += fields.get("w", [DEFAULT_WEIGHT] * count)
            self.t += fields.get("t") or [None] * count
        else:
            self.u.append(fields["u"])
            self.v.append(fields["v"])
            self.w.append(fields.get("w", DEFAULT_WEIGHT))
            self.t.append(fields.get("t"))

    def rejection(self, event: int, row: int, place: int, reason: str) -> Rejection:
        record = self.records[row]
        if row not in self.packed:
            return Rejection(record, None, reason, record.value)
        u, v = self.u[event], self.v[event]
        if not isinstance(self.u, list):
            u, v = u.as_py(), v.as_py()
        fields = {"u": u, "v": v, "w": self.w[event], "t": self.t[event]}
        try:
            value = json.dumps({k: v for k, v in fields.items() if k != "t" or v is not None})
        except RecursionError:
            return Rejection(record, place, reason, None)
        return Rejection(record, place, reason, value.encode())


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
