"""Fetching records as aiokafka's compiled parser made them.

aiokafka runs two Python loops over each record and copies it into a `ConsumerRecord`, which costs
more than parsing its JSON. The parser's own record has every field that the worker reads, so only
batches are looked at here, by aiokafka's own rules. This is for speed: it mends no fault, and so
has no upstream report.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from aiokafka.consumer.fetcher import READ_COMMITTED, FetchResult
from aiokafka.errors import CorruptRecordException

__all__ = ["raw_record_options"]

_copy_all = FetchResult.getall


def raw_record_options() -> dict[str, Any]:
    """Options for a consumer whose `getmany` is to give such records. Others are not affected."""
    FetchResult.getall = _take_all
    return {"value_deserializer": _as_it_is}


def _as_it_is(value: bytes | None) -> bytes | None:
    return value


def _take_all(result: Any, max_records: int | None = None) -> Any:
    fetched, place = result._partition_records, result._topic_partition
    if fetched is None:
        return []
    if fetched._value_deserializer is not _as_it_is:
        return _copy_all(result, max_records)
    if not result.check_assignment(place):
        return []
    if not isinstance(fetched._records_iterator, chain):
        fetched._records_iterator = chain.from_iterable(_batches(fetched))
    result._partition_records = None  # so that after an error all the rest is fetched again
    records = list(islice(fetched._records_iterator, max_records))
    if len(records) == max_records:
        fetched.next_fetch_offset = records[-1].offset + 1
        result._partition_records = fetched
    result._assignment.state_value(place).consumed_to(fetched.next_fetch_offset)
    return records


def _batches(fetched: Any) -> Iterator[Iterable[Any]]:
    """The records of each batch that holds data. The fetch's position follows batch by batch."""
    source, start = fetched._records, fetched.next_fetch_offset
    while source.has_next():
        batch = source.next_batch()
        if fetched._check_crcs and not batch.validate_crc():
            raise CorruptRecordException(f"Invalid CRC - {fetched._tp}")
        if not (_is_aborted(fetched, batch) or batch.is_control_batch):
            whole = getattr(batch, "base_offset", -1) >= start  # old formats do not say
            yield batch if whole else (record for record in batch if record.offset >= start)
        fetched.next_fetch_offset = batch.next_offset


def _is_aborted(fetched: Any, batch: Any) -> bool:
    if fetched._isolation_level != READ_COMMITTED or batch.producer_id is None:
        return False
    if fetched._aborted_transactions:
        fetched._consume_aborted_up_to(batch.base_offset)
    if batch.is_control_batch and fetched._contains_abort_marker(batch):
        fetched._aborted_producers.discard(batch.producer_id)
    return bool(batch.is_transactional and batch.producer_id in fetched._aborted_producers)
