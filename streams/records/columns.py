"""Input records, read into columns. What the values mean is checked in `decoder`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np

from hushgraph.core.base.arrays import Ints

from ..kafka.record import Record
from .catalog import NO_REGISTRY
from .formats.base import MAX_RECORD_BYTES, UnusableError, is_framed
from .formats.json import UNREADABLE, loosely, screened
from .name_arrays import name_column

__all__ = ["DEFAULT_WEIGHT", "Columns", "PlainColumns", "Rejection"]

DEFAULT_WEIGHT = 1.0
_LONG_BYTES = 200  # under this, a record is hardly a packed one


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


class Columns:
    """The fields of some records' events as they were written, and each record's event count.

    `u` and `v` are lists, or pyarrow columns if every record is packed with plain strings. `by` is
    empty unless it is asked for. `well_typed` promises names of text or whole numbers, weights of
    numbers, and times of numbers, text or None. `unusable` and `skipped` are rows of `records`.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self.u: Any = []
        self.v: Any = []
        self.w: list[Any] = []
        self.t: list[Any] = []
        self.by: list[Any] = []
        self.counts = np.ones(len(records), np.int64)
        self.packed: set[int] = set()
        self.unusable: dict[int, str] = {}
        self.skipped: list[int] = []
        self.well_typed = True

    def refuse(self, row: int, error: UnusableError) -> None:
        self.counts[row] = 0
        self.unusable[row] = str(error)

    def set_singles(self, rows: Ints, **fields: list[Any]) -> None:
        """These records have an event each, and they are all the events."""
        self.counts[rows] = 1
        self.u, self.v, self.w, self.t = (fields[name] for name in "uvwt")
        self.by = fields.get("by", [])

    def add(self, row: int, fields: dict[str, Any]) -> None:
        """Append a record's event, or its events if its fields are arrays."""
        if list in map(type, fields.values()):
            self.counts[row] = count = _packed_length(fields)
            self.packed.add(row)
            self.u += fields["u"]
            self.v += fields["v"]
            self.w += fields.get("w", [DEFAULT_WEIGHT] * count)
            self.t += fields.get("t") or [None] * count
            self.by += fields.get("by", ())
        else:
            self.u.append(fields["u"])
            self.v.append(fields["v"])
            self.w.append(fields.get("w", DEFAULT_WEIGHT))
            self.t.append(fields.get("t"))
            if "by" in fields:
                self.by.append(fields["by"])

    def rejection(self, event: int, row: int, place: int, reason: str) -> Rejection:
        record = self.records[row]
        if row not in self.packed:
            return Rejection(record, None, reason, record.value)
        u, v = self.u[event], self.v[event]
        if not isinstance(self.u, list):
            u, v = u.as_py(), v.as_py()
        fields = {"u": u, "v": v, "w": self.w[event], "t": self.t[event]}
        if self.by:
            fields["by"] = self.by[event]
        given = {
            name: field for name, field in fields.items() if name in "uvw" or field is not None
        }
        try:
            value = json.dumps(given, default=str)
        except (RecursionError, ValueError):
            return Rejection(record, place, reason, None)
        return Rejection(record, place, reason, value.encode())


class PlainColumns(Columns):
    """From JSON objects with the fields `u`, `v`, `w` and `t`: the common case, made fast."""

    def __init__(self, records: Sequence[Record]) -> None:
        super().__init__(records)
        values = screened([record.value or b"" for record in records])
        if not (values and len(values[0]) >= _LONG_BYTES and self._read_plainly_packed(values)):
            self._read(values)

    def _read_plainly_packed(self, values: Sequence[bytes]) -> bool:
        """A shortcut to what `_read` would give. It changes nothing unless it takes them all."""
        try:
            records = list(map(_decode_raw_names, values))
        except UNREADABLE:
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

    def _read(self, values: Sequence[bytes]) -> None:
        done, rest = 0, iter(values)
        while done < len(self.records):
            done += self._read_singles(rest)
            if done < len(self.records):
                try:
                    self._read_other(done, values[done])
                except UnusableError as error:
                    self.refuse(done, error)
                done += 1

    def _read_singles(self, values: Iterator[bytes]) -> int:
        """Take plain single events, without a Python loop, up to and without the first other."""
        singles: list[_Single] = []
        try:  # noqa: SIM105 (`suppress` would cost more than a record does)
            singles.extend(map(_decode_single, values))
        except UNREADABLE:
            pass
        if singles:
            self.u += [single.u for single in singles]
            self.v += [single.v for single in singles]
            self.w += [single.w for single in singles]
            self.t += [single.t for single in singles]
        return len(singles)

    def _read_other(self, row: int, screened_value: bytes) -> None:
        value = self.records[row].value
        if value is None:
            raise UnusableError("the record is null")
        if is_framed(value) and len(value) <= MAX_RECORD_BYTES:
            raise UnusableError(NO_REGISTRY)
        try:
            packed = _decode_packed(screened_value)
            fields = {name: getattr(packed, name) for name in "uvwt"}
            if packed.w is msgspec.UNSET:
                del fields["w"]
        except UNREADABLE:
            document = loosely(value)
            fields = {name: document[name] for name in "uvwt" if name in document}
            self.well_typed = False
        for name in "uv":
            if name not in fields:
                raise UnusableError(f"the field {name} is missing")
        self.add(row, fields)


def _packed_length(fields: dict[str, Any]) -> int:
    arrays = [field for name, field in fields.items() if name != "t" or field is not None]
    if not all(isinstance(array, list) for array in arrays):
        raise UnusableError("a packed record needs an array in each of its fields")
    if len(set(map(len, arrays))) > 1:
        raise UnusableError("the arrays of a packed record have unequal lengths")
    if not arrays[0]:
        raise UnusableError("the packed record is empty")
    return len(arrays[0])
