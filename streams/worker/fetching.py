"""How a graph asks the broker for its input."""

from __future__ import annotations

from typing import Any

from ..config import GraphConfig
from ..kafka.patches.raw_records import raw_record_options

__all__ = ["fetch_options"]

_IDLE_WAIT_MS = 2000
_GATHERING_MS = (100, 5000)
_FEW_GRAPHS = 10
_FETCHES_A_SECOND = 50
_WORTH_A_FETCH_BYTES = 64 << 10
_WAITS_PER_HOP = 10


def fetch_options(graph: GraphConfig, graphs: int) -> dict[str, Any]:
    """Options for the consumer of one among so many `graphs`.

    A fetch costs as much as some thousand events. If many graphs each fetched every event as it
    came, no time would be left for releases, so the broker then gathers a slow input for a while.
    """
    options = {
        "fetch_max_bytes": 8 << 20,
        "fetch_max_wait_ms": _IDLE_WAIT_MS,
        "max_poll_records": 256,
    }
    if graphs <= _FEW_GRAPHS:
        options["max_partition_fetch_bytes"] = 4 << 20  # with many, too much would wait in memory
    else:
        seconds, (least, most) = graphs / _FETCHES_A_SECOND, _GATHERING_MS
        if graph.settings.timed:
            seconds = min(seconds, graph.settings.hop_size / _WAITS_PER_HOP)
        wait_ms = min(most, max(least, round(1000 * seconds)))
        options |= {"fetch_min_bytes": _WORTH_A_FETCH_BYTES, "fetch_max_wait_ms": wait_ms}
    return options | raw_record_options()
