"""How large the noise of the dense engine is, for pruning and for the error bound."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack

from ..model.pairs import upper_matrix
from ..privacy.mechanisms import Mechanism, noise_norm
from .sums import NoisySums

__all__ = ["DenseBounds"]


class DenseBounds:
    """For hops in which every pair and every degree was measured."""

    def __init__(self, mechanism: Mechanism, size: int) -> None:
        self._mechanism = mechanism
        self._size = size

    def noise_floor(self, hops_per_window: int) -> float:
        """The spectral norm of a window's pair noise. Finer detail is not worth a checkpoint."""
        deviation, _ = self._mechanism.deviations(np.ones(hops_per_window))
        return 2 * math.sqrt(self._size) * deviation

    def is_below(self, sums: NoisySums, level: float) -> bool:
        """Whether the Laplacian of `sums` is below `level` × I, by one Cholesky factorisation."""
        margin = upper_matrix(sums.totals, level - sums.degrees)
        _, failed_at = lapack.dpotrf(margin.T, lower=True, clean=False, overwrite_a=True)
        return bool(failed_at == 0)

    def uncertainty(self, sums: NoisySums, chance: float) -> float:
        """How far the Laplacian of `sums` is from the truth, but for this chance."""
        return noise_norm(self._mechanism, sums.shares, self._size, chance)

    def size(self, sums: NoisySums, chance: float) -> float:
        """A bound on the norm of the true Laplacian behind `sums`, but for this chance."""
        return sums.norm() + self.uncertainty(sums, chance)
