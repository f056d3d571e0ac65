"""Approximate inverses of Laplacians, which make iterations converge in few steps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..base.arrays import Floats
from .block_iteration import BlockMap
from .lanczos import lanczos_ends

__all__ = ["approximate_factor", "approximate_inverse", "top_preconditioner"]

_PROBE_STEPS = 30
_NEAR_CEILING = 0.97


def approximate_factor(
    matrix: sparse.csr_array[np.float64], *, margin: float = 1e-12
) -> Callable[[Floats], Floats]:
    """Roughly solves a system in a Laplacian, grounded or not. Deterministic.

    The `margin` keeps rounding from spoiling diagonal dominance, which the factor needs.
    """
    import approx_chol

    dominant = sparse.csr_array(matrix + sparse.diags_array(margin * matrix.diagonal()))
    return approx_chol.factorize(dominant, approx_chol.Config(seed=0)).solve


def approximate_inverse(matrix: sparse.csr_array[np.float64]) -> BlockMap:
    """`approximate_factor` for each column of a block."""
    solve = approximate_factor(matrix)
    return lambda block: np.array([solve(row) for row in block.T.copy()]).T


def top_preconditioner(laplacian: sparse.csr_array[np.float64]) -> BlockMap | None:
    """Roughly inverts c I − L, if the spectrum reaches its ceiling c of twice the largest degree.

    Grids, paths and rings do, and their largest values are as crowded as their smallest. The
    matrix has positive entries off its diagonal, so it is solved on two copies of each vertex,
    with every edge crossing between them (Gremban).
    """
    degrees, n = laplacian.diagonal(), laplacian.shape[0]
    ceiling = 2 * degrees.max()
    start = np.random.default_rng(0).standard_normal(n)
    for ends in lanczos_ends(lambda x: np.asarray(laplacian @ x), start):
        if ends.steps >= _PROBE_STEPS:
            break
    if ends.values[1] < _NEAR_CEILING * ceiling:
        return None
    own, across = sparse.diags_array(ceiling - degrees), laplacian - sparse.diags_array(degrees)
    cover = sparse.csr_array(sparse.block_array([[own, across], [across, own]]))
    cover.eliminate_zeros()
    inverse = approximate_inverse(cover)

    def apply(block: Floats) -> Floats:
        both = inverse(np.vstack([block, -block]))
        return both[:n] - both[n:]

    return apply
