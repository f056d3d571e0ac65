"""Noisy measurements summed over some hops."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hushgraph.core.base.arrays import Floats, Ints
from hushgraph.core.linalg.norm import spectral_norm
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_ends, pair_numbers, upper_matrix

__all__ = ["NoisySums"]

_NORM_TOLERANCE = 0.003


@dataclass(frozen=True, eq=False, repr=False)
class NoisySums:
    """Measured degrees and pair totals, in grid steps.

    `totals` covers every pair if `pairs` is None, and otherwise those sorted pair numbers.
    `shares` gives the weight of each hop in the sums, oldest first.
    """

    degrees: Floats
    totals: Floats
    pairs: Ints | None
    shares: Floats

    def graph(self, names: Sequence[str]) -> Graph:
        """The totals as they are, negative ones too."""
        present = np.flatnonzero(self.totals)
        numbers = present if self.pairs is None else self.pairs[present]
        return Graph(names, *pair_ends(len(names), numbers), self.totals[present])

    def norm(self, minus: Graph | None = None) -> float:
        """The spectral norm of `laplacian(minus)`, erring a little upwards."""
        found = spectral_norm(self.laplacian(minus), tolerance=_NORM_TOLERANCE)
        return found * (1 + _NORM_TOLERANCE)

    def laplacian(self, minus: Graph | None = None) -> Floats | sparse.csr_array[np.float64]:
        """The measured degrees minus the noisy pairs, less the Laplacian of `minus`."""
        size = len(self.degrees)
        diagonal = self.degrees if minus is None else self.degrees - minus.degrees()
        if self.pairs is None:
            totals = -self.totals
            if minus is not None:
                totals[pair_numbers(size, minus.u, minus.v)] += minus.w
            half = upper_matrix(totals, diagonal / 2)
            return half + half.T
        upper = sparse.csr_array((self.totals, pair_ends(size, self.pairs)), (size, size))
        if minus is not None:
            upper = upper - sparse.csr_array((minus.w, (minus.u, minus.v)), (size, size))
        return sparse.csr_array(sparse.diags_array(diagonal) - upper - upper.T)
