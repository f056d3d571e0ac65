"""A record, as any client hands it over."""

from __future__ import annotations

from typing import Protocol

__all__ = ["Record"]


class Record(Protocol):
    """What is needed of a Kafka record. `timestamp` is in milliseconds."""

    offset: int
    timestamp: int | None
    key: bytes | None
    value: bytes | None
