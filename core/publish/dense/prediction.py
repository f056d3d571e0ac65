"""What a pair's weight is expected to be before its own noisy total is looked at."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...model.graph import Graph
from .bands import row_bands
from .measured import Matrix
from .regression import rising

__all__ = ["Affinity", "by_degrees", "with_past"]

_SCALING_ROUNDS = 6
_LIKENESS_BINS = 24
_LEAST_LIKENESS = -0.2
_LEAST_AFFINITY = 0.01
_AMPLE_ROWS = 250
_LIGHT = 0.3
_MOST_PAST = 0.8


def by_degrees(degrees: Floats) -> Matrix:
    """The weights if partners were chosen by their degrees alone."""
    roots = np.asarray(degrees / np.sqrt(degrees.sum() + 1e-30))
    # A vertex is not its own partner, which the others make up for.
    for _ in range(_SCALING_ROUNDS):
        roots = np.sqrt(roots * degrees / (roots.sum() - roots + 1e-12))
    expected = np.outer(roots.astype(np.float32), roots.astype(np.float32))
    np.fill_diagonal(expected, 0)
    return expected


class Affinity:
    """Learns from the noisy `totals` how many times their `expected` weight alike pairs have."""

    def __init__(self, expected: Matrix, totals: Matrix) -> None:
        self._expected = expected
        self._rows = slice(None, None, 1 + len(expected) // _AMPLE_ROWS)
        some = expected[self._rows]
        # A pair counts by what it can tell: light ones are mostly noise, and heavy ones vary.
        trust = np.minimum(some, _LIGHT) / (1 + some / _LIGHT)
        self._seen = np.multiply(trust, totals[self._rows], dtype=np.float64).ravel()
        self._due = np.multiply(trust, some, dtype=np.float64).ravel()

    def predict(self, likeness: Matrix, degrees: Floats) -> Matrix:
        """The expected weights times a factor that rises with `likeness`, which is overwritten."""
        likeness -= _LEAST_LIKENESS
        likeness *= _LIKENESS_BINS / (1 - _LEAST_LIKENESS)
        bins = np.clip(likeness, 0, _LIKENESS_BINS - 1, out=likeness).astype(np.uint8)
        some = bins[self._rows].astype(np.intp).ravel()
        seen = np.bincount(some, self._seen, _LIKENESS_BINS).astype(np.float64)
        due = np.bincount(some, self._due, _LIKENESS_BINS).astype(np.float64) + 1e-12
        factors = np.maximum(rising(seen, due), _LEAST_AFFINITY).astype(np.float32)
        for rows in row_bands(len(bins)):
            np.multiply(factors.take(bins[rows], mode="clip"), self._expected[rows], likeness[rows])
        return _scaled_to(likeness, degrees)


def with_past(predicted: Matrix, past: Graph, totals: Matrix, degrees: Floats) -> Matrix:
    """`predicted`, with a share of its weight moved in place to the pairs of `past`.

    The share is that which best explains their noisy `totals`, so a past that no longer holds
    is not used.
    """
    ratios = np.sqrt(degrees / (past.degrees() + degrees / 4 + 1e-12))
    u, v = past.u, past.v
    hints, before = past.w * ratios[u] * ratios[v], predicted[u, v]
    trust = (hints - before) / (1 + 2 * (hints + before)) ** 2
    best = trust @ (totals[u, v] - before) / (trust @ (hints - before) + 1e-30)
    share = float(np.clip(best, 0, _MOST_PAST))
    predicted *= 1 - share
    predicted[u, v] = predicted[v, u] = (1 - share) * before + share * hints
    return _scaled_to(predicted, degrees)


def _scaled_to(matrix: Matrix, degrees: Floats) -> Matrix:
    """`matrix`, multiplied in place by a factor for each end of a pair, with about these sums."""
    wanted = degrees.astype(np.float32)
    factors = np.ones(len(wanted), np.float32)
    for _ in range(_SCALING_ROUNDS):
        factors = np.sqrt(factors * wanted / (matrix @ factors + 1e-12))
    matrix *= factors
    matrix *= factors[:, None]
    return matrix
