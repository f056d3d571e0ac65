"""A few extreme eigenpairs of a large symmetric operator, by LOBPCG (Knyazev, 2001).

A block finds repeated eigenvalues, which Lanczos misses. SciPy's LOBPCG stops on an absolute
residual and gives up when its basis loses rank; here weights have any scale and rank is often lost.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base.arrays import Floats

__all__ = ["BlockMap", "Eigenpairs", "lowest_eigenpairs"]

BlockMap: TypeAlias = Callable[[Floats], Floats]
"""A linear map, applied to each column."""


class Eigenpairs(NamedTuple):
    """`vectors` has an orthonormal column for each value."""

    values: Floats
    vectors: Floats
    converged: bool = True


def _unchanged(block: Floats) -> Floats:
    return block


def lowest_eigenpairs(
    apply: BlockMap,
    start: Floats,
    count: int,
    *,
    steps: int,
    tolerance: float,
    precondition: BlockMap = _unchanged,
    project: BlockMap = _unchanged,
) -> Eigenpairs:
    """The `count` lowest eigenpairs within the range of `project`, in rising order.

    Columns of `start` beyond `count` speed up convergence. It stops when a step moves no value by
    more than `tolerance` of itself, or after `steps`. No value is ever below the true one.
    """
    basis = _orthonormal(project(start))
    image = apply(basis)
    width = basis.shape[1]
    previous = np.full(count, np.inf)
    for step in range(steps + 1):
        values, rotation = np.linalg.eigh(basis.T @ image)
        slack = tolerance * np.abs(values[:count]) + 1e-15 * np.abs(values).max()
        converged = bool((np.abs(previous - values[:count]) <= slack).all())
        if converged or step == steps:
            break
        previous = values[:count]
        # Keep the best vectors, and the directions in which they have just moved.
        moves = rotation[:, width:] @ np.linalg.qr(rotation[:width, width:].T)[0]
        kept = np.hstack([rotation[:, :width], moves])
        basis, image = basis @ kept, image @ kept
        fresh = precondition(project(image[:, :width] - basis[:, :width] * values[:width]))
        for _ in range(2):
            fresh = _orthonormal(project(fresh - basis @ (basis.T @ fresh)))
        fresh = fresh[:, np.abs(basis.T @ fresh).max(axis=0) < 1e-8]
        basis, image = np.hstack([basis, fresh]), np.hstack([image, apply(fresh)])
    return Eigenpairs(values[:count], basis @ rotation[:, :count], converged)


def _orthonormal(block: Floats) -> Floats:
    """An orthonormal basis of the columns, without those that rounding made up."""
    gram = block.T @ block
    lengths = np.sqrt(np.diag(gram))
    lengths[lengths == 0] = 1
    values, rotation = np.linalg.eigh(gram / np.outer(lengths, lengths))
    kept = values > 1e-10
    return np.asarray(block @ (rotation[:, kept] / np.sqrt(values[kept]) / lengths[:, None]))
