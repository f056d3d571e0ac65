"""Degrees with less noise than was measured, which add up to the window's total."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from .bands import row_bands
from .measured import Matrix, Measured, row_sums
from .posterior import Posterior
from .regression import non_negative_line

__all__ = ["Degrees", "fused_degrees", "with_total"]

_FEWEST_TO_LEARN_FROM = 30
_EVIDENT_SDS = 3.0
_MOST_SHIFT_SDS = 2.0
_LIKELY = 0.5
_LEAST_LINE_SDS = 0.3


def fused_degrees(measured: Measured) -> tuple[Floats, float]:
    """The measured degrees and the rows' sums, combined by inverse variance, and that variance."""
    size, of_degree = measured.size, measured.degree_sd**2
    trust = of_degree / (of_degree + size - 1)
    rows = row_sums(measured.totals, size)
    return measured.degrees + trust * (rows - measured.degrees), (1 - trust) * of_degree


class Degrees:
    """Shrinks each fused degree towards what vertices with such pairs and such a `past` have.

    A row's denoised sum says much about its degree, and has noise of its own. A degree moves by
    the share of its distance from that line which is noise, and by 2 sds at most, so that a vertex
    unlike all others keeps its own. `first` is the result before any partners are known.
    """

    def __init__(
        self, measured: Measured, posterior: Posterior, fused: Floats, variance: float, past: Floats
    ) -> None:
        size = measured.size
        self._totals, self._fused, self._variance = measured.matrix, fused, variance
        self._learns = size >= _FEWEST_TO_LEARN_FROM and variance > 0
        self.first = fused
        if self._learns:
            means = self._means = posterior.means(max(float(fused.mean()), 0.0) / (size - 1))
            evident = [
                np.vecdot(means[rows], (self._totals[rows] > _EVIDENT_SDS).astype(np.float32))
                for rows in row_bands(size)
            ]
            self._features = np.c_[np.ones(size), means.sum(axis=1), np.concatenate(evident), past]
            self.first, self._line = self._shrunk(self._features)

    def given(self, predicted: Matrix, degrees: Floats) -> Floats:
        """The degrees once `predicted`, whose rows add up to `degrees`, names likely partners.

        The sum over those few pairs has far less noise than a whole row's.
        """
        if not self._learns:
            return self.first
        # A feature must not hold the noise of the degree that it explains, and the line does not.
        line = np.maximum(self._line, _LEAST_LINE_SDS * self._variance**0.5)
        knees = (_LIKELY * degrees / line).astype(np.float32)[:, None]
        sums = np.empty((3, len(degrees)))
        for rows in row_bands(len(degrees)):
            likely = predicted[rows] / (predicted[rows] + knees[rows])
            sums[0, rows] = np.vecdot(likely, self._totals[rows])
            sums[1, rows] = np.vecdot(likely, self._means[rows])
            sums[2, rows] = likely.sum(axis=1)
        # Some of that noise comes back through the choice of partners, so go only half way.
        return (self.first + self._shrunk(np.c_[self._features, sums.T])[0]) / 2

    def _shrunk(self, features: Floats) -> tuple[Floats, Floats]:
        """The degrees, and the line that they moved towards."""
        fused, variance = self._fused, self._variance
        trust = np.ones(len(fused))
        for _ in range(2):
            line = features @ np.linalg.lstsq(features * trust[:, None], fused * trust)[0]
            # Degrees stray further from the line the larger they are.
            sizes = np.maximum(line, 0) / max(float(line.max()), 1)
            straying = non_negative_line(sizes, (fused - line) ** 2 - variance)
            trust = np.sqrt(variance / (variance + straying))
        most = _MOST_SHIFT_SDS * variance**0.5
        return fused + np.clip((line - fused) * trust**2, -most, most), line


def with_total(degrees: Floats, floors: Floats, total: float) -> Floats:
    """The nearest degrees that add up to twice `total`, with none below its floor.

    Lifting the negative ones alone would invent weight, most of all in a quiet window.
    """
    above, spare = degrees - floors, max(2 * total - float(floors.sum()), 0.0)
    level = ((np.cumsum(-np.sort(-above)) - spare) / np.arange(1, len(above) + 1)).max()
    return np.asarray(floors + np.maximum(above - level, 0))
