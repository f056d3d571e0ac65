"""Play old events as if they were happening now."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

__all__ = ["replay"]

_TICK_SECONDS = 0.05
_MOST_AT_ONCE = 2**16


def replay(table: pa.Table, speed: float, origin: float) -> Iterator[pa.Table]:
    """Yield the rows, which are sorted by `t`, as they fall due, with `t` moved to match.

    The moment `origin` becomes now, and time passes `speed` times faster.
    """
    due = time.time() + (table["t"].to_numpy() - origin) / speed
    table = table.set_column(table.column_names.index("t"), "t", pa.array(due))
    done = 0
    while done < len(due):
        end = min(int(np.searchsorted(due, time.time(), "right")), done + _MOST_AT_ONCE)
        if end > done:
            yield table.slice(done, end - done)
        if end - done < _MOST_AT_ONCE:
            time.sleep(_TICK_SECONDS)
        done = max(done, end)
