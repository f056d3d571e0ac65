"""The Goemans–Williamson relaxation of max-cut, and its rounding."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize

from ..base.arrays import Bools, Floats
from ..base.errors import HushgraphError
from .subject import Subject

__all__ = ["MAX_VERTICES", "relax_max_cut", "round_by_hyperplanes"]

MAX_VERTICES = 3000
_MAX_GAP = 1e-3
_ROUNDS = 8
_STEPS = 400
_HYPERPLANES = 512


def relax_max_cut(subject: Subject) -> tuple[Floats, float]:
    """A unit vector for each vertex that maximises Σ w (1 - xᵤ·xᵥ) / 2, and a bound on that sum.

    The semidefinite program has an optimum of rank below √(2n), so it is solved on vectors of that
    length (Burer and Monteiro, 2003). The bound comes from the dual, and is valid whatever the
    solver did. Raises `HushgraphError` unless the vectors come within 0.1% of it.
    """
    n = subject.size
    weights = subject.dense_weights()
    mass = np.abs(weights).sum() / 2
    vectors = _unit(np.random.default_rng(0).standard_normal((n, math.isqrt(2 * n) + 2)))
    if mass == 0:
        return vectors, 0.0
    for _ in range(_ROUNDS):
        vectors = _descend(subject, vectors, np.abs(weights).sum(axis=1) * (n / mass), mass / n)
        multipliers = (subject.weights_times(vectors) * vectors).sum(axis=1)
        reached = (weights.sum() - multipliers.sum()) / 4
        gap = n * max(0.0, -np.linalg.eigvalsh(weights - np.diag(multipliers))[0]) / 4
        # With negative weights the best cut may weigh nothing, and so cannot set the scale.
        scale = max(reached, mass / 100)
        if gap <= _MAX_GAP * scale / 10:
            break
    if not gap <= _MAX_GAP * scale:
        raise HushgraphError(
            f"the max-cut SDP did not converge (its duality gap is {gap / scale:.2%});"
            " the default method, fast, needs no solver"
        )
    return vectors, float(reached + gap + 1e-12 * mass)


def round_by_hyperplanes(subject: Subject, vectors: Floats, count: int) -> list[Bools]:
    """The `count` heaviest distinct cuts among those of many random hyperplanes.

    With no negative weight each has, on average, 0.878 of the relaxation's value.
    """
    normals = np.random.default_rng(0).standard_normal((vectors.shape[1], _HYPERPLANES))
    spins = np.where(vectors @ normals > 0, 1.0, -1.0)
    uncut = (subject.weights_times(spins) * spins).sum(axis=0)
    _, distinct = np.unique(uncut, return_index=True)
    return [spins[:, column] > 0 for column in distinct[:count]]


def _descend(subject: Subject, vectors: Floats, stiffness: Floats, unit: float) -> Floats:
    def energy(flat: Floats) -> tuple[float, Floats]:
        free = flat.reshape(vectors.shape)
        lengths = np.linalg.norm(free, axis=1, keepdims=True)
        units = free / lengths
        pull = subject.weights_times(units) / unit
        along = (pull * units).sum(axis=1, keepdims=True)
        return float(along.sum() / 2), ((pull - along * units) / lengths).ravel()

    # Only directions count. Longer vectors for heavier vertices even out the curvature.
    start = vectors * np.sqrt(np.maximum(stiffness, 1e-12))[:, None]
    solved = optimize.minimize(
        energy,
        start.ravel(),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": _STEPS, "ftol": 1e-13, "gtol": 1e-9, "maxcor": 5},
    )
    return _unit(solved.x.reshape(vectors.shape))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
