"""Send a file of events to a topic."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from datetime import timedelta

import pyarrow as pa
import pyarrow.compute as pc

from hushgraph.core.base.arrays import Progress
from hushgraph.core.base.errors import HushgraphError, InputError, PrivacyWarning
from hushgraph.core.files.edges import EdgeFile, EventSource, open_events
from hushgraph.core.model.vertices import VertexSet

from ..kafka.admin import TopicSpec, check_topic_name
from ..kafka.background import BackgroundLoop
from ..kafka.connection import Connection, as_connection
from ..kafka.outage import PATIENCE_SECONDS
from ..records.packing import MAX_RECORD_BYTES, Record, pack_events
from .replay import replay
from .sender import Sender

__all__ = ["produce"]

_COMPRESSIONS = (None, "gzip", "snappy", "lz4", "zstd")
# JSON writes a byte as at most six, so an event within these always fits in a record.
_MAX_BYTES = {
    "u": MAX_RECORD_BYTES // 16,
    "v": MAX_RECORD_BYTES // 16,
    "by": MAX_RECORD_BYTES // 32,
}
_STEP_BYTES = 2**21


def produce(
    bootstrap: str | Connection,
    topic: str,
    events: EventSource,
    *,
    vertices: VertexSet | None = None,
    pack: int = 1000,
    partition: int = 0,
    compression: str | None = None,
    replay_speed: float | None = None,
    replay_from: float | None = None,
    patience_seconds: float = PATIENCE_SECONDS,
    progress: Progress | None = None,
    notify: Callable[[str], None] | None = None,
) -> int:
    """Send the events of a file or a table, and return how many. A missing topic is created.

    Each has `u` and `v`, and whichever of `w`, `t` and `by` the file has.

    The whole file is checked first, against `vertices` if given, so a bad row raises `InputError`
    with nothing sent. Events go to one partition in file order, `pack` to a record, which gives a
    worker's count windows the same events as `window`'s.

    With `replay_speed` they are sorted by time and sent as they fall due, that many times faster
    than they happened, with the Unix time `replay_from` (default: the first event) moved to now.
    """
    connection = as_connection(bootstrap)
    check_topic_name(topic)
    _check_options(pack, compression, replay_speed, replay_from)
    with ExitStack() as stack:
        loop = stack.enter_context(BackgroundLoop())
        events = stack.enter_context(open_events(events))
        total = _check_file(events, vertices)
        tables: Iterable[pa.Table] = _first_rows(_tables(events, vertices), total)
        loop.run(connection.check())
        if replay_speed is not None and total:
            tables = _replayed(list(tables), replay_speed, replay_from, notify)
        sender = Sender(
            connection,
            TopicSpec(topic),
            partition=partition,
            compression=compression,
            patience_seconds=patience_seconds,
            notify=notify,
        )
        stack.callback(lambda: loop.finish(sender.stop()))
        loop.run(sender.start())
        try:
            for step in (step for table in tables for step in _steps(pack_events(table, pack))):
                loop.run(sender.send(step))
                if progress:
                    progress("sending", sender.sent, total)
        except HushgraphError as error:
            raise HushgraphError(f"{error}; {_so_far(sender.sent, total)}") from error
        except KeyboardInterrupt:
            if notify:
                notify(f"interrupted; {_so_far(sender.sent, total)}")
            raise
        return sender.sent


def _so_far(sent: int, total: int) -> str:
    return f"the broker had confirmed the first {sent:,} of {total:,} events"


def _check_options(
    pack: int, compression: str | None, speed: float | None, origin: float | None
) -> None:
    if pack < 1:
        raise InputError("pack must be at least 1")
    if compression not in _COMPRESSIONS:
        raise InputError(f"compression: {compression!r} is not gzip, snappy, lz4 or zstd")
    if speed is not None and not 0 < speed < math.inf:
        raise InputError("replay: the speed must be a positive number")
    if origin is not None and speed is None:
        raise InputError("replay-from needs a replay speed")


def _check_file(events: EdgeFile, vertices: VertexSet | None) -> int:
    if vertices is not None:
        for _ in events.events(vertices):
            pass
    total = 0
    for table in _tables(events, vertices):
        for column in _MAX_BYTES.keys() & table.column_names:
            if (pc.max(pc.binary_length(table[column])).as_py() or 0) > _MAX_BYTES[column]:
                what = "a value of `by`" if column == "by" else "a vertex name"
                raise InputError(f"{what} is longer than {_MAX_BYTES[column]} bytes")
        total += len(table)
    return total


def _tables(events: EdgeFile, vertices: VertexSet | None) -> Iterator[pa.Table]:
    for batch in events.batches(private=True):
        columns = {"u": batch.u, "v": batch.v, "w": batch.w, "t": batch.t, "by": batch.by}
        table = pa.table({name: c for name, c in columns.items() if c is not None})
        if vertices is not None:
            u, v = (vertices.column_positions(pa.chunked_array([e])) for e in (batch.u, batch.v))
            table = table.filter((u >= 0) & (v >= 0))
        if len(table):
            yield table


def _first_rows(tables: Iterator[pa.Table], count: int) -> Iterator[pa.Table]:
    """Rows added to the file since it was checked are left out."""
    while count > 0 and (table := next(tables, None)) is not None:
        yield table.slice(0, count)
        count -= len(table)


def _replayed(
    tables: list[pa.Table], speed: float, origin: float | None, notify: Callable[[str], None] | None
) -> Iterator[pa.Table]:
    if any("t" not in table.column_names for table in tables):
        raise InputError("replay needs each event's time; name its column with --columns")
    table = pa.concat_tables(tables, promote_options="default").sort_by("t")
    if "w" in table.column_names:
        table = table.set_column(table.column_names.index("w"), "w", table["w"].fill_null(1.0))
    if origin is None:
        origin = table["t"][0].as_py()
        warnings.warn(
            "the replay is timed from the first event, which is therefore not protected in time"
            " windows; give a public time with --replay-from",
            PrivacyWarning,
            stacklevel=3,
        )
    seconds = max(0, table["t"][-1].as_py() - origin) / speed
    if seconds > timedelta.max.total_seconds() / 2:
        raise InputError("replay: at this speed it would never end")
    if notify:
        notify(f"the replay will take {timedelta(seconds=round(seconds))}")
    return replay(table, speed, origin)


def _steps(records: Iterable[Record]) -> Iterator[list[Record]]:
    step: list[Record] = []
    size = 0
    for record in records:
        step.append(record)
        size += len(record.value)
        if size >= _STEP_BYTES:
            yield step
            step, size = [], 0
    if step:
        yield step
