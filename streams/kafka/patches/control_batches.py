"""Reading past a transaction marker that compaction has emptied.

The cleaner can keep a control batch and drop its record. aiokafka then raises on that batch for
ever. Kafka's own consumer takes it for no abort marker (KAFKA-7467,
https://github.com/apache/kafka/pull/5727), and so does this.
"""

from __future__ import annotations

from typing import Any

from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

__all__ = ["tolerate_empty_markers"]


def tolerate_empty_markers() -> None:
    """Patch every consumer of this process. It only changes what would have been an error."""
    PartitionRecords._contains_abort_marker = _contains_abort_marker


def _contains_abort_marker(_: Any, batch: Any) -> bool:
    record = next(batch, None)
    return record is not None and bool(ControlRecord.parse(record.key) == ABORT_MARKER)
