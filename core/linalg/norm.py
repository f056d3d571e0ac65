"""The spectral norm."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ..base.arrays import Floats
from .lanczos import lanczos_ends

__all__ = ["spectral_norm"]

_EXACT_NORM_VERTICES = 300


class _Symmetric(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def __matmul__(self, other: Any, /) -> Any: ...


def spectral_norm(matrix: _Symmetric, *, tolerance: float = 1e-7) -> float:
    """The largest absolute eigenvalue of a symmetric array, sparse array or `LinearOperator`.

    Exact up to 300 rows. Beyond that it is Lanczos' value plus its residual, so that what has not
    converged errs upwards. Deterministic; at most 300 products, or 100 above 100,000 rows.
    """
    n = matrix.shape[0]
    if n <= _EXACT_NORM_VERTICES:
        dense = matrix if isinstance(matrix, np.ndarray) else _as_array(matrix)
        return float(np.abs(np.linalg.eigvalsh(dense)).max(initial=0))
    start, most_steps = np.random.default_rng(0).standard_normal(n), 300 if n <= 100_000 else 100
    for ends in lanczos_ends(lambda vector: np.ravel(matrix @ vector), start):
        low, high = np.abs(ends.values).max(), (np.abs(ends.values) + ends.residuals).max()
        if ends.steps >= most_steps or (ends.steps >= 15 and high - low <= tolerance * low):
            break
    return float(high)


def _as_array(matrix: _Symmetric) -> Floats:
    if hasattr(matrix, "toarray"):
        return np.asarray(matrix.toarray())
    # One product for each column, as an operator may be written for vectors alone.
    n = matrix.shape[0]
    return np.array([np.ravel(matrix @ unit) for unit in np.eye(n)]).reshape(n, n)
