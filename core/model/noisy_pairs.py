"""Every pair of a static graph with noise. It is already private."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..base.arrays import Floats

__all__ = ["NoisyPairs"]

_BOUND_FAILURE = 0.01


@dataclass(frozen=True)
class NoisyPairs:
    """Unbiased estimates of the weights of all pairs, in the order of `numpy.triu_indices`.

    Their errors are independent and sub-Gaussian with scale `sd`, but for at most `rounding` each.
    """

    vertex_count: int
    weights: Floats
    sd: float
    rounding: float = 0.0

    def noise_bound(self) -> float:
        """Bounds the spectral norm of the Laplacian of the errors, with probability 0.99."""
        n = self.vertex_count
        return 2 * self.sd * math.sqrt(n * math.log(2 * n / _BOUND_FAILURE)) + n * self.rounding
