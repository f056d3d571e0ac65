"""What the dense engine makes of its noisy sums."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from hushgraph.core.estimate.fit import fit_graph
from hushgraph.core.estimate.sums import NoisySums
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import upper_matrix
from hushgraph.core.privacy.mechanisms import Mechanism, noise_norm

__all__ = ["DenseEstimator"]


class DenseEstimator:
    """For hops in which every pair was measured. All weights are in grid steps."""

    def __init__(self, mechanism: Mechanism, names: Sequence[str]) -> None:
        self._mechanism = mechanism
        self._names = names

    def noise_floor(self, hops_per_window: int) -> float:
        """The spectral norm of a window's pair noise. Finer detail is not worth a checkpoint."""
        deviation, _ = self._mechanism.deviations(np.ones(hops_per_window))
        return 2 * math.sqrt(len(self._names)) * deviation

    def is_below(self, sums: NoisySums, level: float) -> bool:
        """Whether the Laplacian of `sums` is below `level` × I, by one Cholesky factorisation."""
        margin = upper_matrix(sums.totals, level - sums.degrees)
        _, failed_at = lapack.dpotrf(margin.T, lower=True, clean=False, overwrite_a=True)
        return bool(failed_at == 0)

    def estimate(
        self, sums: NoisySums, max_edges: int, rng: np.random.Generator
    ) -> tuple[Graph, float | None]:
        """A non-negative graph, and no filler."""
        pair_sd, degree_sd = self._mechanism.deviations(sums.shares)
        fitted = fit_graph(
            self._names,
            sums.totals,
            sums.degrees,
            pair_variance=pair_sd**2,
            degree_variance=degree_sd**2,
        )
        return fitted, None

    def uncertainty(self, sums: NoisySums, chance: float) -> float:
        """How far the Laplacian of `sums` is from the truth, but for this chance."""
        return noise_norm(self._mechanism, sums.shares, len(self._names), chance)

    def size(self, sums: NoisySums, chance: float) -> float:
        """A bound on the norm of the true Laplacian behind `sums`, but for this chance."""
        return sums.norm() + self.uncertainty(sums, chance)
