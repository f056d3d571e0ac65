"""A fast Laplacian solver: conjugate gradients with an approximate Cholesky factor."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ..base.arrays import Floats
from ..base.errors import HushgraphError
from .coordinates import Coordinates
from .preconditioners import approximate_factor

__all__ = ["LaplacianSolver"]

_MAX_ITERATIONS = 20_000


class LaplacianSolver:
    """Solves `matrix` x = b, where `matrix` is the Laplacian in `coordinates` over `units`².

    Dividing row and column i by `units[i]` makes the diagonal 1, so that one tolerance suits
    every scale of weight. Memory is linear in the edges.
    """

    def __init__(self, coordinates: Coordinates) -> None:
        laplacian = coordinates.laplacian()
        self.units: Floats = np.sqrt(laplacian.diagonal())
        self.matrix = self.rescale(laplacian)
        factor = _factor_each_scale(laplacian, coordinates, self.units)
        self._preconditioner = LinearOperator(self.matrix.shape, factor, dtype=np.float64)

    def rescale(self, laplacian: sparse.csr_array[np.float64]) -> sparse.csr_array[np.float64]:
        """Another Laplacian in the same coordinates, in the units of `matrix`."""
        inverse = sparse.diags_array(1 / self.units)
        return sparse.csr_array(inverse @ laplacian @ inverse)

    def solve(self, right_side: Floats, tolerance: float) -> Floats:
        """The solution, to a relative residual of `tolerance`."""
        solution, failed = cg(
            self.matrix, right_side, rtol=tolerance, maxiter=_MAX_ITERATIONS, M=self._preconditioner
        )
        if failed:
            raise HushgraphError("the Laplacian solver did not converge")
        return np.asarray(solution, np.float64)


def _factor_each_scale(
    laplacian: sparse.csr_array[np.float64], coordinates: Coordinates, units: Floats
) -> Callable[[Floats], Floats]:
    """An approximate inverse. Within one scale the matrix is a grounded Laplacian."""
    blocks = []
    for scale in np.unique(coordinates.scales):
        members = np.flatnonzero(coordinates.scales == scale)
        block = laplacian[members][:, members]
        largest = block.diagonal().max()
        factor = approximate_factor(sparse.csr_array(block / largest), margin=1e-11)
        blocks.append((members, units[members] / np.sqrt(largest), factor))

    def apply(residual: Floats) -> Floats:
        result = np.empty(len(residual))
        for members, unit, factor in blocks:
            result[members] = factor(residual[members] * unit) * unit
        return result

    return apply
