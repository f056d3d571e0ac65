"""Exact sums of whole numbers by key, which order and batching cannot change."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from ..base.arrays import Ints

__all__ = ["Columns", "add_up", "run_starts"]

Columns: TypeAlias = list[Ints]


def add_up(keys: Columns, values: Columns) -> tuple[Columns, Columns]:
    """The distinct keys, sorted, and each one's totals. Keys whose first total is 0 are left out.

    Nothing may be negative. The lists are emptied on the way, so that their memory is freed.
    """
    shape = [int(column.max(initial=0)) + 1 for column in keys]
    span, rows = math.prod(shape), len(values[0])
    if span >= 2**63:
        order = np.lexsort(keys[::-1])
        keys = [column[order] for column in keys]
        starts = run_starts(*keys)
        totals = [np.add.reduceat(column[order], starts, dtype=np.int64) for column in values]
        kept = totals[0] > 0
        return [column[starts[kept]] for column in keys], [column[kept] for column in totals]
    packed = keys.pop(0).astype(np.int64)
    for size in shape[1:]:
        packed *= size
        packed += keys.pop(0)
    if span <= 8 * rows:
        tables = [np.zeros(span, np.int64) for _ in values]
        for table in tables:
            np.add.at(table, packed, values.pop(0).astype(np.int64, copy=False))
        packed = np.flatnonzero(tables[0])
        totals = [table[packed] for table in tables]
        return _unpacked(packed, shape), totals
    bits = int(values[0].max(initial=0)).bit_length()
    if len(values) == 1 and span << bits < 2**63:  # Sorting is far quicker than finding an order.
        packed <<= bits
        packed |= values.pop()
        packed.sort()
        values = [packed & (1 << bits) - 1]
        packed >>= bits
    else:
        order = np.argsort(packed)
        packed, values = packed[order], [values.pop(0)[order] for _ in range(len(values))]
    starts = run_starts(packed)
    totals = [np.add.reduceat(values.pop(0), starts, dtype=np.int64) for _ in range(len(values))]
    if not (kept := totals[0] > 0).all():
        starts, totals = starts[kept], [column[kept] for column in totals]
    packed = packed[starts]
    return _unpacked(packed, shape), totals


def run_starts(*sorted_keys: Ints) -> Ints:
    """The first row of each run of equal keys."""
    first = np.zeros(len(sorted_keys[0]), np.bool_)
    first[:1] = True
    for column in sorted_keys:
        first[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(first)


def _unpacked(packed: Ints, shape: list[int]) -> Columns:
    keys: Columns = []
    for size in shape[:0:-1]:
        keys.insert(0, (packed % size).astype(np.int32))
        packed //= size
    return [packed.astype(np.int32), *keys]
