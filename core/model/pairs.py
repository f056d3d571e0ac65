"""Numbering the pairs u < v of n vertices row by row, as SciPy's condensed matrices do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints

__all__ = [
    "add_by_pair",
    "pair_count",
    "pair_ends",
    "pair_numbers",
    "pair_rows",
    "upper_matrix",
]


def pair_count(vertex_count: int) -> int:
    return vertex_count * (vertex_count - 1) // 2


def pair_numbers(vertex_count: int, low: Ints, high: Ints) -> Ints:
    """The number of each pair, where `low < high`."""
    return (low * (2 * vertex_count - 3 - low) >> 1) + high - 1


def pair_ends(vertex_count: int, numbers: Ints) -> tuple[Ints, Ints]:
    """The lower and the higher vertex of each pair. `numbers` must be sorted."""
    rows = np.arange(vertex_count)
    row_starts = pair_numbers(vertex_count, rows, rows + 1)
    low = np.repeat(rows, np.diff(np.searchsorted(numbers, row_starts), append=len(numbers)))
    return low, numbers - row_starts[low] + low + 1


def pair_rows(vertex_count: int) -> Iterator[tuple[int, slice]]:
    """Each vertex u, and the numbers of its pairs with the vertices after it."""
    end = 0
    for u in range(vertex_count - 1):
        start, end = end, end + vertex_count - 1 - u
        yield u, slice(start, end)


def upper_matrix(values: Floats, diagonal: Floats) -> Floats:
    """The n × n matrix with each pair's value above this diagonal, and 0 below it."""
    size = len(diagonal)
    matrix = np.diag(diagonal)
    for u, row in pair_rows(size):
        matrix[u, u + 1 :] = values[row]
    return matrix


def add_by_pair(
    numbers: Sequence[Ints], values: Sequence[NDArray[Any]]
) -> tuple[Ints, NDArray[Any]]:
    """The distinct pair numbers, sorted, and the total of each. Whole values add up exactly."""
    every = np.concatenate(numbers, dtype=np.int64)
    order = np.argsort(every, kind="stable")  # It only has to merge sorted runs.
    every = every[order]
    starts = np.flatnonzero(np.diff(every, prepend=-1))
    wide = np.result_type(np.int64, *values)
    return every[starts], np.add.reduceat(np.concatenate(values, dtype=wide)[order], starts)
