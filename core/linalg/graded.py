"""Laplacian eigenpairs with full relative accuracy, for weights that span many magnitudes."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..base.arrays import Floats
from ..base.errors import HushgraphError
from .block_iteration import Eigenpairs

__all__ = ["graded_eigenpairs", "recounted_eigenpairs"]


def graded_eigenpairs(laplacian: Floats) -> Eigenpairs:
    """Every eigenpair with a non-zero value, of a dense Laplacian with no negative weight.

    An ordinary solver loses all below 1e-16 of the largest eigenvalue. Eliminating vertices needs
    no subtraction, so it gives a factor that is accurate entry by entry, and Jacobi's singular
    value decomposition keeps that accuracy (Demmel and others, 1999). It is several times slower.
    """
    n = len(laplacian)
    weights = -np.triu(laplacian, 1)
    factor = np.zeros((n, n))
    for vertex in range(n):
        links = weights[vertex, vertex + 1 :]
        degree = links.sum()
        if degree > 0:
            factor[vertex, vertex] = np.sqrt(degree)
            factor[vertex + 1 :, vertex] = -links / np.sqrt(degree)
            weights[vertex + 1 :, vertex + 1 :] += np.outer(links, links / degree)
    pivots = np.diag(factor) > 0
    # The options ask for column-scaled accuracy and for left singular vectors alone.
    singular, left, _, work, _, failure = lapack.dgejsv(factor[:, pivots], joba=0, jobu=0, jobv=3)
    if failure:
        raise HushgraphError("the eigenvalue solver did not converge")
    return Eigenpairs((singular * (work[0] / work[1])) ** 2, left)


def recounted_eigenpairs(laplacian: sparse.csr_array[np.float64], vectors: Floats) -> Eigenpairs:
    """The best eigenpairs in the span of `vectors`, rising, from their differences along edges.

    Σ w (xᵤ - xᵥ)² has no cancellation, where degrees less weights loses the light edges.
    """
    edges = sparse.coo_array(sparse.triu(laplacian, 1))
    drops = np.sqrt(-edges.data)[:, None] * (vectors[edges.row] - vectors[edges.col])
    _, singular, rotation = np.linalg.svd(drops, full_matrices=False)
    return Eigenpairs(singular[::-1] ** 2, vectors @ rotation[::-1].T)
