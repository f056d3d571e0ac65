"""Each pair's expected weight, given its noisy total and a prediction from the rest of the graph.

This is empirical Bayes. Pairs with about the same prediction share a distribution of true totals,
which is learnt from their noisy ones. So nothing is assumed about how heavy or sparse a graph is.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats
from .bands import Band, fill_symmetric, upper_bands
from .likelihood import CELLS, CELLS_PER_SD, FAR, LOWEST, TRUE, likelihood
from .measured import Matrix, Measured

__all__ = ["Posterior"]

_BINS_PER_E = 2
_LEAST_PREDICTION = 2.5e-4
_BOUNDS = np.r_[0, 0, (TRUE[1:-1] + TRUE[2:]) / 2]
_GROWTHS = np.array([0.0, 0.5, 2.0])
_ROUNDS = 10
_PRIOR_PAIRS = 10


class Posterior:
    """What the noisy totals of one window say under any prediction."""

    def __init__(self, measured: Measured) -> None:
        self._measured = measured
        self._likelihood = likelihood(measured.laplace_hops)
        totals = measured.matrix if measured.spread is None else measured.matrix / measured.spread
        cells = np.clip(totals, LOWEST, FAR)
        cells *= CELLS_PER_SD
        cells += 0.5 - LOWEST * CELLS_PER_SD
        self._cells = cells.astype(np.uint8)
        self._far = np.flatnonzero(self._cells == CELLS - 1)
        # The weight of a typical edge may be anything from far below the noise to the largest.
        self._typical = np.geomspace(0.1, max(float(totals.max()), 4.0), 12)

    def means(self, predicted: Matrix | float, out: Matrix | None = None) -> Matrix:
        """The posterior means, in `out`. Totals far above the noise stay as they were measured."""
        measured = self._measured
        if measured.spread is not None:
            predicted = predicted / measured.spread
        lowest = max(float(np.min(predicted)), _LEAST_PREDICTION)
        bins = int(math.log(max(float(np.max(predicted)) / lowest, 1)) * _BINS_PER_E) + 3
        counts, parts = np.zeros((bins + 1) * CELLS), []
        for band in upper_bands(measured.size):
            places = self._places(predicted, lowest, band)
            np.fill_diagonal(places, bins * CELLS)
            counts += np.bincount(places.ravel(), minlength=len(counts))
            counts -= np.bincount(places[:, : len(places)].ravel(), minlength=len(counts)) / 2
            parts.append(places)
        counts = counts.reshape(-1, CELLS)[:-1]

        used = np.flatnonzero(counts.any(axis=1))
        priors = self._priors(lowest * np.exp(used / _BINS_PER_E), counts[used])
        table = np.zeros((bins + 1, CELLS), np.float32)
        table[used] = (priors * TRUE) @ self._likelihood / (priors @ self._likelihood)
        means = np.empty_like(measured.matrix) if out is None else out
        fill_symmetric(means, (table.take(places, mode="clip") for places in parts))
        if measured.spread is not None:
            means *= measured.spread
        means.ravel()[self._far] = measured.matrix.ravel()[self._far]
        return means

    def _places(self, predicted: Matrix | float, lowest: float, band: Band) -> NDArray[np.int16]:
        """Where each pair lies in a table of the bins of predictions by the cells of totals."""
        values = predicted if isinstance(predicted, float) else predicted[band]
        levels = np.log(np.maximum(values, lowest), dtype=np.float32)
        levels -= math.log(lowest) - 0.5 / _BINS_PER_E
        levels *= _BINS_PER_E
        return np.asarray(levels.astype(np.int16) * CELLS + self._cells[band])

    def _priors(self, predictions: Floats, counts: Floats) -> Floats:
        """For each bin, the chance of each true total.

        Expectation-maximisation hardly moves the weight that lies below the noise, so it starts
        from distributions whose means are the predictions: the likeliest of a family in which a
        pair is either empty or has a weight with a long tail.
        """
        likelihood = self._likelihood
        typical = self._typical[:, None, None] + _GROWTHS[:, None] * predictions
        when_present = (typical.reshape(-1, len(predictions)) + predictions)[..., None]
        beyond = predictions[:, None] / when_present * np.exp(-np.sqrt(2 * _BOUNDS / when_present))
        beyond[..., 0] = 1
        family = -np.diff(beyond, append=0) + 1e-6 * np.minimum(predictions, 1)[:, None]
        fits = (counts * np.log(family @ likelihood)).sum(axis=(1, 2))
        start = priors = family[int(fits.argmax())]
        for _ in range(_ROUNDS):
            priors = priors * ((counts / (priors @ likelihood)) @ likelihood.T)
            priors += _PRIOR_PAIRS * start
            priors /= priors.sum(axis=1, keepdims=True)
        return np.asarray(priors)
