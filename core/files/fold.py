"""A stream of rows as one graph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..model.events import Events
from ..model.graph import Graph
from ..model.totals import pair_totals

__all__ = ["fold"]

_FOLD_ROWS = 1 << 20


def fold(names: Sequence[str], batches: Iterable[Events]) -> Graph:
    """Total the pairs as rows arrive, so that memory follows the graph and not the file."""
    held = [Events(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    pairs = waiting = 0
    for batch in batches:
        if waiting > max(_FOLD_ROWS, pairs):
            rows = Events.concatenate(held)
            u, v, totals, rests = pair_totals(len(names), rows.u, rows.v, rows.w)
            held = [Events(u, v, totals), Events(u, v, rests)[rests != 0]]
            pairs, waiting = len(u), 0
        held.append(batch)
        waiting += len(batch)
    rows = Events.concatenate(held)
    return Graph.from_pairs(names, rows.u, rows.v, rows.w)
