"""The Arora–Rao–Vazirani relaxation of sparsest cut, and its rounding."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from ..base.arrays import Floats, Ints
from ..base.errors import HushgraphError
from ..linalg.semidefinite import solve_program

__all__ = ["MAX_VERTICES", "relax_sparsest_cut", "rounding_scores"]

MAX_VERTICES = 64
_MAX_VIOLATION = 5e-3  # of the mean squared distance
_ROUNDS = 30
_SOLVER_STEPS = 20_000
_PROJECTIONS = 64
_ADVICE = "the default method, fast, needs no solver"


def relax_sparsest_cut(weights: Floats) -> tuple[Floats, float]:
    """Points that minimise Σ w d / Σ d, where the squared distances d obey the triangle inequality.

    Also returns a lower bound on every cut's weight per pair. It comes from the dual, and is valid
    whatever the solver did. Of the n³/2 inequalities, only those found violated are added.
    """
    n = len(weights)
    unit = np.abs(weights).sum() / n or 1.0
    laplacian = (np.diag(weights.sum(axis=1)) - weights) / unit
    triangles = np.empty((0, 3), np.int64)
    for _ in range(_ROUNDS):
        rows = _triangle_rows(triangles, n)
        gram, multipliers = _solve(laplacian, rows)
        violated = _most_violated(gram)
        if not len(violated):
            break
        triangles = np.unique(np.vstack([triangles, violated]), axis=0)
    else:
        raise HushgraphError(
            f"the sparsest-cut SDP still violates triangle inequalities; {_ADVICE}"
        )
    remainder = laplacian - (rows.T @ np.maximum(multipliers, 0)).reshape(n, n)
    centred = linalg.null_space(np.ones((1, n)))
    bound = (np.linalg.eigvalsh(centred.T @ remainder @ centred)[0] - 1e-12) * unit / n
    values, vectors = np.linalg.eigh(gram)
    return vectors * np.sqrt(np.maximum(values, 0)), float(bound)


def rounding_scores(points: Floats) -> Iterator[Floats]:
    """Scores of the vertices, one of which has a threshold within O(√log n) of the relaxation.

    They are distances from each point, which serve when many points lie in one small ball, and
    distances from sets that a random projection separates well, which serve otherwise.
    """
    n = len(points)
    distances = _squared_distances(points @ points.T)
    yield from distances
    rng = np.random.default_rng(0)
    share = max(1, n // 3)
    for _ in range(_PROJECTIONS):
        projection = points @ rng.standard_normal(points.shape[1])
        order = np.argsort(projection)
        # The analysis leaves the constant of the separation open, so a range of them is tried.
        separation = distances.mean() * rng.uniform(0.1, 1) / math.sqrt(math.log(n))
        left, right = [], order[-share:].tolist()
        for vertex in order[:share].tolist():
            close = [other for other in right if distances[vertex, other] < separation]
            if close:
                right.remove(close[0])
            else:
                left.append(vertex)
        yield projection
        if left:
            yield distances[left].min(axis=0)


def _solve(laplacian: Floats, triangles: sparse.csr_array[np.float64]) -> tuple[Floats, Floats]:
    """The Gram matrix of the points, at a mean squared distance of 1, and the multipliers."""
    import cvxpy

    n = len(laplacian)
    gram = cvxpy.Variable((n, n), PSD=True)
    flat = gram.flatten(order="C")
    spread = (np.eye(n) - 1 / n).ravel() @ flat == (n - 1) / 2
    metric = [triangles @ flat >= 0] if triangles.shape[0] else []
    # The constant costs nothing once the points are centred, and so centres them.
    problem = cvxpy.Problem(cvxpy.Minimize((laplacian + 1 / n).ravel() @ flat), [spread, *metric])
    solve_program(problem, advice=_ADVICE, eps=1e-4, max_iters=_SOLVER_STEPS)
    return np.asarray(gram.value), np.ravel(metric[0].dual_value) if metric else np.empty(0)


def _triangle_rows(triangles: Ints, n: int) -> sparse.csr_array[np.float64]:
    """For each (a, via, b), the symmetric form (xₐ - x_via)·(x_b - x_via), flattened."""
    a, via, b = triangles.T
    first = np.stack([via, a, b, a, via, b, via], axis=1)
    second = np.stack([via, b, a, via, a, via, b], axis=1)
    values = np.tile([1, 0.5, 0.5, -0.5, -0.5, -0.5, -0.5], len(triangles))
    slots = (np.repeat(np.arange(len(triangles)), 7), (first * n + second).ravel())
    return sparse.csr_array((values, slots), shape=(len(triangles), n * n))


def _most_violated(gram: Floats) -> Ints:
    """For each pair, the shortest detour, if it is shorter than the direct way."""
    distances = _squared_distances(gram)
    detours = distances[:, :, None] + distances[None, :, :]
    a, b = np.nonzero(np.triu(distances - detours.min(axis=1) > _MAX_VIOLATION))
    return np.stack([a, detours.argmin(axis=1)[a, b], b], axis=1)


def _squared_distances(gram: Floats) -> Floats:
    lengths = np.diag(gram)
    return np.asarray(lengths[:, None] + lengths - 2 * gram)
