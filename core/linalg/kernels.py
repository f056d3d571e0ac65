"""The compiled loop behind polynomial filters. Only large graphs load it, and numba with it."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba.core import cgutils
from numba.extending import intrinsic

from .compiling import compiled
from .matrices import Matrix

__all__ = ["WIDTH", "advance_rows", "packed"]

WIDTH = 16
"""Single-precision columns in a block. A row is then one line of the processor's cache."""
_ENTRIES_AHEAD = 32
_ROWS_AHEAD = 8
_SORTED_ROWS = 1024
_LENGTHS = 32

_loops: Any = cgutils


def packed(matrix: Matrix, factor: float) -> tuple[Any, ...]:
    """`factor` × the matrix without its zeros, as `advance_rows` reads it.

    Nearby rows are ordered by their length, so that the processor foresees where each one ends.
    """
    size = matrix.shape[0]
    rows, starts = np.zeros(size + _ROWS_AHEAD, np.int32), np.zeros(size + 1, np.int64)
    columns = np.zeros(matrix.nnz + _ENTRIES_AHEAD, np.int32)
    result = rows, starts, columns, np.empty(matrix.nnz + 1, np.float32)
    given = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data
    _pack(given, float(factor), result, np.zeros(_LENGTHS + 2, np.int64))
    return result


@compiled
def _pack(matrix: Any, factor: float, result: Any, places: Any) -> None:
    (starts, columns, values), (rows, new_starts, new_columns, new_values) = matrix, result
    size, free = len(starts) - 1, 0
    for first in range(0, size, _SORTED_ROWS):
        end = min(first + _SORTED_ROWS, size)
        for length in range(len(places)):
            places[length] = 0
        for row in range(first, end):
            places[min(starts[row + 1] - starts[row], _LENGTHS) + 1] += 1
        for length in range(1, len(places)):
            places[length] += places[length - 1]
        for row in range(first, end):
            length = min(starts[row + 1] - starts[row], _LENGTHS)
            rows[first + places[length]] = row
            places[length] += 1
        for turn in range(first, end):
            for place in range(starts[rows[turn]], starts[rows[turn] + 1]):
                new_columns[free], new_values[free] = columns[place], factor * values[place]
                free += values[place] != 0
            new_starts[turn + 1] = free


def _build_row(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    """One row of `advance_rows`. Numba leaves a loop over 16 numbers scalar, and 4 times slower."""
    row, soon, first, end, columns, values, shifts, scale, own, back, old, new = (
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, numba.types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    )
    whole, vector = ir.IntType(32), ir.VectorType(ir.FloatType(), WIDTH)

    def at(block: Any, index: Any) -> Any:
        return builder.gep(builder.bitcast(block, vector.as_pointer()), [index])

    def line(block: Any, index: Any) -> Any:
        return builder.load(at(block, index), align=4)

    def entry(array: Any, index: Any) -> Any:
        return builder.load(builder.gep(array, [index]))

    def times(factor: Any, numbers: Any) -> Any:
        lane = builder.insert_element(vector(ir.Undefined), factor, whole(0))
        lanes = builder.shuffle_vector(lane, lane, ir.VectorType(whole, WIDTH)(None))
        return builder.fmul(lanes, numbers)

    address = ir.IntType(8).as_pointer()
    prefetch = _loops.get_or_insert_function(
        builder.module, ir.FunctionType(ir.VoidType(), [address, *[whole] * 3]), "llvm.prefetch.p0"
    )

    def fetch(block: Any, index: Any) -> None:
        builder.call(prefetch, [builder.bitcast(at(block, index), address), *map(whole, (0, 3, 1))])

    fetch(old, soon)
    fetch(new, soon)
    total = _loops.alloca_once_value(builder, vector(None))
    with _loops.for_range_slice(builder, first, end, first.type(1)) as (index, _):
        fetch(old, entry(columns, builder.add(index, index.type(_ENTRIES_AHEAD))))
        term = times(entry(values, index), line(old, entry(columns, index)))
        builder.store(builder.fadd(builder.load(total), term), total)
    mine = line(old, row)
    shifted = builder.fsub(builder.load(total), builder.fmul(line(shifts, whole(0)), mine))
    rest = builder.fadd(times(own, mine), times(back, line(new, row)))
    builder.store(builder.fadd(times(scale, shifted), rest), at(new, row), align=4)


def _row(typing, row, soon, first, end, columns, values, shifts, scale, own, back, old, new):  # type: ignore[no-untyped-def]
    kinds = row, soon, first, end, columns, values, shifts, scale, own, back, old, new
    return numba.types.void(*kinds), _build_row


_advance_row: Any = intrinsic(_row)


@compiled
def advance_rows(
    matrix: Any, shifts: Any, scales: Any, own: Any, back: Any, old: Any, new: Any
) -> None:
    """new ← scales × (matrix @ old − old × shifts) + own × old + back × new.

    There is a scale for each row and a shift for each column. `matrix` is `packed`.
    """
    rows, starts, columns, values = matrix
    for turn in range(len(scales)):
        row, soon = rows[turn], rows[turn + _ROWS_AHEAD]
        first, end, scale = starts[turn], starts[turn + 1], scales[row]
        _advance_row(row, soon, first, end, columns, values, shifts, scale, own, back, old, new)
