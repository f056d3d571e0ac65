"""Protobuf, read by the schema that each record was written with."""

from __future__ import annotations

from collections.abc import Callable
from datetime import UTC, date, datetime
from operator import attrgetter
from typing import Any

from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass

from ..paths import Wanted
from ..registry import Schema
from .base import UnusableError, decimal
from .protoc import as_descriptor, compile_schema

__all__ = ["ProtobufFormat"]

_BROKEN = "the record is cut off, or does not fit its Protobuf schema"
_MOST_INDEXES = 32
_Convert = Callable[[Any], Any]


class ProtobufFormat:
    """A body begins with the indexes that say which of the schema's messages it is."""

    def __init__(self, schema: Schema, wanted: Wanted) -> None:
        self._file = compile_schema(schema)
        # Indexes count the messages as registered, and in text a `map<>` is not one of them.
        self._count_maps = as_descriptor(schema.text) is not None
        self._wanted = wanted
        self._readers: dict[tuple[int, ...], tuple[_Convert, _Convert]] = {}

    def decode(self, body: bytes) -> Any:
        try:
            indexes, start = ((0,), 1) if body[0] == 0 else _indexes(body)
            if indexes not in self._readers:
                kind = self._message(indexes)
                self._readers[indexes] = (
                    GetMessageClass(kind).FromString,
                    _Fields(kind, self._wanted),
                )
            parse, convert = self._readers[indexes]
            return convert(parse(body[start:]))
        except (DecodeError, IndexError, ValueError, RecursionError):
            raise UnusableError(_BROKEN) from None

    def _message(self, indexes: tuple[int, ...]) -> Any:
        kind = list(self._file.message_types_by_name.values())[indexes[0]]
        for index in indexes[1:]:
            nested = list(kind.nested_types)
            written = [inner for inner in nested if not inner.GetOptions().map_entry]
            kind = (nested if self._count_maps or index >= len(written) else written)[index]
        return kind


def _indexes(body: bytes) -> tuple[tuple[int, ...], int]:
    """A count and so many indexes, as zigzag varints, and where the message starts."""
    count, at = _varint(body, 0)
    if not 0 < count <= _MOST_INDEXES:
        raise IndexError
    indexes = []
    for _ in range(count):
        index, at = _varint(body, at)
        indexes.append(index)
    return tuple(indexes), at


def _varint(body: bytes, at: int) -> tuple[int, int]:
    number = 0
    for step in range(5):
        number |= (body[at + step] & 0x7F) << 7 * step
        if body[at + step] < 0x80:
            if number & 1:
                break
            return number >> 1, at + step + 1
    raise IndexError


class _Fields:
    """Turns a message into a dictionary of the wanted fields. One that is not set is left out."""

    def __init__(self, kind: Any, wanted: Wanted) -> None:
        self._kind = kind
        self._wanted = wanted
        self._plan: list[tuple[str, bool, _Convert | None]] | None = None

    def __call__(self, message: Any) -> dict[str, Any]:
        if self._plan is None:  # not before, since a message may hold its own kind
            wanted = self._wanted
            self._plan = [
                (field.name, field.has_presence, _converter(field, wanted and wanted[field.name]))
                for field in self._kind.fields
                if wanted is None or field.name in wanted
            ]
        found = {}
        for name, optional, convert in self._plan:
            if not optional or message.HasField(name):
                value = getattr(message, name)
                found[name] = value if convert is None else convert(value)
        return found


def _converter(field: Any, wanted: Wanted) -> _Convert | None:
    if not field.is_repeated:
        return _single(field, wanted)
    entry = field.message_type
    if entry and entry.name.endswith("Entry") and set(entry.fields_by_name) == {"key", "value"}:
        value = _single(entry.fields_by_name["value"], None) or _same
        if entry.GetOptions().map_entry:
            return lambda table: {str(key): value(table[key]) for key in table}
        return lambda entries: {str(entry.key): value(entry.value) for entry in entries}
    item = _single(field, None)
    return list if item is None else lambda items: list(map(item, items))


def _single(field: Any, wanted: Wanted) -> _Convert | None:
    if field.enum_type is not None:
        names = {value.number: value.name for value in reversed(field.enum_type.values)}
        return lambda number: names.get(number, number)
    if (kind := field.message_type) is None:
        return None
    if wanted is None and kind.file.name == "google/protobuf/wrappers.proto":
        return attrgetter("value")
    if wanted is None and kind.full_name in _WELL_KNOWN:
        return _WELL_KNOWN[kind.full_name]
    return _Fields(kind, wanted)


def _same(value: Any) -> Any:
    return value


def _timestamp(message: Any) -> datetime | None:
    try:
        moment = datetime.fromtimestamp(message.seconds, UTC)
        return moment.replace(microsecond=message.nanos // 1000)
    except (OverflowError, OSError, ValueError):
        return None


def _date(message: Any) -> date | None:
    try:
        return date(message.year, message.month, message.day)
    except ValueError:
        return None


_WELL_KNOWN: dict[str, _Convert] = {
    "google.protobuf.Timestamp": _timestamp,
    "google.type.Date": _date,
    "confluent.type.Decimal": lambda message: decimal(message.value, message.scale),
}
