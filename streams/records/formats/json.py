"""JSON, with or without a schema."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Any, TypedDict

import msgspec

from ..paths import Wanted
from .base import MAX_RECORD_BYTES, TOO_LARGE, UnusableError

__all__ = ["UNREADABLE", "JsonFormat", "loosely", "screened"]

UNREADABLE = (msgspec.DecodeError, ValueError, RecursionError)
# Parsers give up at a depth that varies with their caller, and so with a record's neighbours.
_DEEPEST = 500
_SHALLOW_BYTES = 2 * _DEEPEST
_TOO_DEEP = "the record is nested too deeply"
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_STEPS = dict(zip(b"[{]}", (1, 1, -1, -1), strict=True))
_NO_BRACKETS = bytes(byte for byte in range(256) if byte not in _STEPS)


class JsonFormat:
    """Builds only the wanted fields. A JSON Schema is not checked: the fields that count are.

    `quickly` takes what `screened` has passed, and raises one of `UNREADABLE` if it is in doubt.
    """

    def __init__(self, wanted: Wanted) -> None:
        self.quickly: Callable[[bytes], Any] = msgspec.json.Decoder(_object(wanted)).decode

    def decode(self, body: bytes) -> Any:
        if (len(body) > _SHALLOW_BYTES or not body.isascii()) and (flaw := _flaw(body)):
            raise UnusableError(flaw)
        try:
            return self.quickly(body)
        except UNREADABLE:
            return loosely(body)


def _object(wanted: Wanted) -> Any:
    if wanted is None:
        return dict[str, Any]
    fields = {
        key: Any if inner is None else _object(inner) | list[Any] | None
        for key, inner in wanted.items()
    }
    return TypedDict("Fields", fields, total=False)  # type: ignore[operator]


def screened(values: Sequence[bytes]) -> Sequence[bytes]:
    """The values, with those that no parser should be given made empty."""
    if max(map(len, values), default=0) <= _SHALLOW_BYTES:
        if b"".join(values).isascii():  # several times as fast as a look at each
            return values
        with suppress(UnicodeDecodeError):
            b" ".join(values).decode()  # the space keeps two from sharing a character
            return values
    return [value if _flaw(value) is None else b"" for value in values]


def _flaw(value: bytes) -> str | None:
    if not value:
        return "the record is empty"
    if len(value) > MAX_RECORD_BYTES:
        return TOO_LARGE
    try:
        value.decode()
    except UnicodeDecodeError:
        return "the record is not UTF-8"
    return _TOO_DEEP if len(value) > _SHALLOW_BYTES and _is_too_deep(value) else None


def _is_too_deep(value: bytes) -> bool:
    if value.count(b"[") + value.count(b"{") <= _DEEPEST:
        return False
    brackets = _STRING.sub(b"", value).translate(None, _NO_BRACKETS)
    return max(accumulate(map(_STEPS.__getitem__, brackets)), default=0) > _DEEPEST


def loosely(value: bytes) -> dict[str, Any]:
    """Parse whatever the types, so that a NaN or a null spoils one event and not its record."""
    if flaw := _flaw(value):
        raise UnusableError(flaw)
    try:
        fields = json.loads(value.decode(), parse_int=_integer)
    except RecursionError:
        raise UnusableError(_TOO_DEEP) from None
    except ValueError:
        raise UnusableError("the record is not valid JSON") from None
    if not isinstance(fields, dict):
        raise UnusableError("the record is not a JSON object")
    return fields


def _integer(digits: str) -> int | float:
    # A longer one fits no float, and converting it takes quadratic time.
    return int(digits) if len(digits) < 300 else math.inf
