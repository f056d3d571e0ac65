"""Fetching records as aiokafka's compiled parser made them.

Copying each into a `ConsumerRecord` costs more than parsing its JSON, and the parser's own record
has every field that the worker reads.
"""

from __future__ import annotations

from typing import Any

from aiokafka.consumer import fetcher

__all__ = ["raw_record_options"]


def raw_record_options() -> dict[str, Any]:
    """Options for a consumer that is to get such records. Other consumers are not affected."""
    fetcher.PartitionRecords = _PartitionRecords
    return {"value_deserializer": _as_it_is}


def _as_it_is(value: bytes | None) -> bytes | None:
    return value


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    def __iter__(self) -> Any:
        return self._records_iterator if self._value_deserializer is _as_it_is else self

    def _consumer_record(self, partition: Any, record: Any) -> Any:
        if self._value_deserializer is _as_it_is:
            return record
        return super()._consumer_record(partition, record)
