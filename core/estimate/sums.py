"""Noisy measurements summed over some hops."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from hushgraph.core.arrays import Floats, Ints
from hushgraph.core.graph import Graph
from hushgraph.core.pairs import pair_ends, upper_matrix

__all__ = ["NoisySums"]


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

    def laplacian(self, minus: Graph | None = None) -> LinearOperator[np.float64]:
        """The measured degrees minus the noisy pairs, less the Laplacian of `minus`."""
        size = len(self.degrees)
        diagonal = self.degrees if minus is None else self.degrees - minus.degrees()
        upper: Floats | sparse.csr_array[np.float64]
        if self.pairs is None:
            upper = upper_matrix(size, self.totals)
            if minus is not None:
                upper[minus.u, minus.v] -= minus.w
        else:
            upper = sparse.csr_array((self.totals, pair_ends(size, self.pairs)), (size, size))
            if minus is not None:
                upper = upper - sparse.csr_array((minus.w, (minus.u, minus.v)), (size, size))
        lower = upper.T

        def product(vector: Floats) -> Floats:
            flat = vector.ravel()
            return np.asarray(diagonal * flat - upper @ flat - lower @ flat)

        return LinearOperator((size, size), matvec=product, dtype=np.float64)  # type: ignore[call-overload,no-any-return]
