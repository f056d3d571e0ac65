"""What all encodings share."""

from __future__ import annotations

from decimal import Decimal
from typing import Any, Protocol

__all__ = [
    "HEADER_BYTES",
    "MAX_RECORD_BYTES",
    "TOO_LARGE",
    "Format",
    "UnusableError",
    "decimal",
    "is_framed",
    "schema_id",
]

MAX_RECORD_BYTES = 1 << 20
TOO_LARGE = f"the record is larger than {MAX_RECORD_BYTES} bytes"
# Confluent's framing: this byte, then the schema's id in four bytes, then the body.
_MAGIC = b"\0"
HEADER_BYTES = 5
_MOST_DECIMAL_BYTES = 64
_LARGEST_SCALE = 200


class UnusableError(Exception):
    """A whole record is of no use. The message is fixed text, and never quotes the record."""


class Format(Protocol):
    """A decoder for the bodies of one schema."""

    def decode(self, body: bytes) -> Any:
        """At least the wanted fields. Whatever the bytes, it raises only `UnusableError`."""


def is_framed(value: bytes) -> bool:
    return len(value) >= HEADER_BYTES and value.startswith(_MAGIC)


def schema_id(framed: bytes) -> int:
    return int.from_bytes(framed[1:HEADER_BYTES])


def decimal(unscaled: bytes, scale: int) -> Decimal | None:
    """From two's complement. None if it is absurdly long, as converting takes quadratic time."""
    if len(unscaled) > _MOST_DECIMAL_BYTES or abs(scale) > _LARGEST_SCALE:
        return None
    return Decimal(f"{int.from_bytes(unscaled, signed=True)}e{-scale}")
