"""Working through a large matrix a few rows at a time.

A band's temporaries stay in the processor's cache, where those of a whole matrix would each take
fresh memory. A symmetric matrix needs only the part of each band from the diagonal on.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from .measured import Matrix

__all__ = ["Band", "fill_symmetric", "row_bands", "upper_bands"]

Band: TypeAlias = tuple[slice, slice]

_CELLS = 1 << 16


def row_bands(size: int) -> list[slice]:
    height = max(_CELLS // size, 16)
    return [slice(first, min(first + height, size)) for first in range(0, size, height)]


def upper_bands(size: int) -> list[Band]:
    """Each begins with a square on the diagonal, which has its pairs both ways round."""
    return [(rows, slice(rows.start, size)) for rows in row_bands(size)]


def fill_symmetric(matrix: Matrix, parts: Iterable[Matrix]) -> None:
    """Give `matrix` these values in its `upper_bands`, and their mirror image below."""
    for (rows, columns), part in zip(upper_bands(len(matrix)), parts, strict=True):
        matrix[rows, columns] = part
        matrix[rows.stop :, rows] = part[:, len(part) :].T
