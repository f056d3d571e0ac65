"""Reading past a record header whose key is not UTF-8.

Kafka accepts one, and aiokafka then raises on its batch for ever. The worker uses no header of its
input, so any reading of the key will do. No upstream report of it is known.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy

__all__ = ["tolerate_header_keys"]


def tolerate_header_keys() -> None:
    """Change the parser of this process's consumers. It is slower, so wait for the need."""
    fetcher.MemoryRecords = _Records


class _LenientBytes(bytearray):
    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return _LenientBytes(found) if isinstance(at, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _Batch:
    """aiokafka's compiled batch, and its Python one for when that fails."""

    def __init__(self, compiled: Any, data: memoryview) -> None:
        self._compiled = compiled
        self._data = data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._compiled, name)

    def __iter__(self) -> Iterator[Any]:
        try:
            return iter(list(self._compiled))
        except UnicodeDecodeError:
            batch = _DefaultRecordBatchPy(self._data)
            batch._maybe_uncompress()
            batch._buffer = _LenientBytes(batch._buffer)
            return iter(list(batch))


class _Records(_MemoryRecordsPy):  # type: ignore[misc]
    def next_batch(self) -> Any:
        data = self._next_slice
        batch = super().next_batch()
        return batch if batch.is_control_batch else _Batch(batch, data)
