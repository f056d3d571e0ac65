"""How much noise a hop gets. Everything here is public: it follows from the settings alone.

A hop measures each cell's total and each degree, in grid steps. Neighbouring inputs differ by at
most `sensitivity` steps in all cells of all hops together, and by twice that in the degrees.
A `degree_scale` of 0 means that degrees are not measured, and the cells get the whole budget.
docs/privacy.md has the proofs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..base.arrays import Floats, Ints
from .calibration import gaussian_sigma, laplace_epsilon
from .correlation import NoiseFilter, best_filter

__all__ = ["Gaussian", "Laplace", "Mechanism", "noise_norm", "predicted_error"]

_LAPLACE_DEGREE_SHARE = 0.3
_GAUSSIAN_DEGREE_SHARE = 0.2


@dataclass(frozen=True)
class Laplace:
    """Independent discrete Laplace noise: ε = sensitivity × (1/pair_scale + 2/degree_scale)."""

    name: ClassVar[str] = "laplace"
    pair_scale: float
    degree_scale: float

    @classmethod
    def calibrated(cls, epsilon: float, sensitivity: int, degrees: bool = True) -> Laplace:
        scale = sensitivity / laplace_epsilon(epsilon)
        if not degrees:
            return cls(scale, 0.0)
        return cls(scale / (1 - _LAPLACE_DEGREE_SHARE), 2 * scale / _LAPLACE_DEGREE_SHARE)

    @property
    def measures_degrees(self) -> bool:
        return self.degree_scale > 0

    def deviations(self, shares: Floats) -> tuple[float, float]:
        """The sd of the noise on a pair and on a degree, in a sum of hops with these shares."""
        hops = math.sqrt(float(shares @ shares))
        return hops * _laplace_sd(self.pair_scale), hops * _laplace_sd(self.degree_scale)

    def degree_limit(self, shares: Floats, chance: float) -> float:
        """What the noise on one degree of such a sum exceeds in size with at most this chance."""
        # Chernoff's bound, at the best of many slopes.
        slopes = np.geomspace(1e-4, 0.999, 200)
        exponents = math.log(2 / chance) - float(shares @ shares) * np.log1p(-(slopes**2))
        return self.degree_scale * float(np.min(exponents / slopes))

    def settle(self, pairs: Ints, degrees: Ints) -> tuple[Ints, Ints]:
        """One hop's noisy values, with each negative one replaced by the mean of all such.

        The truth is never negative and the noise has no memory, so how far below 0 a value fell
        says nothing. This keeps the mean and removes a quarter of an empty pair's variance
        (Rao and Blackwell). Doing it twice changes nothing more.
        """
        return _settle(pairs, self.pair_scale), _settle(degrees, self.degree_scale)

    def threshold(self, vertex_count: int) -> int:
        """The least noisy total that the sparse engine keeps. About n/4 empty pairs reach it."""
        return max(1, math.ceil(self.pair_scale * math.log(max(vertex_count, 1))))

    def passing_chance(self, vertex_count: int) -> float:
        """The chance that noise alone lifts a pair to the threshold."""
        reach = math.exp(-self.threshold(vertex_count) / self.pair_scale)
        return reach / (1 + math.exp(-1 / self.pair_scale))


@dataclass(frozen=True)
class Gaussian:
    """White noise of these sds passed through `filter`, then snapped to the grid.

    With σ from `gaussian_sigma(ε, δ)` and s = sensitivity × filter.sensitivity(),
    s² × (1/pair_scale² + 2/degree_scale²) = 1/σ².
    """

    name: ClassVar[str] = "gaussian"
    pair_scale: float
    degree_scale: float
    filter: NoiseFilter

    @classmethod
    def calibrated(
        cls,
        epsilon: float,
        delta: float,
        sensitivity: int,
        hops_per_window: int,
        degrees: bool = True,
    ) -> Gaussian:
        shape = best_filter(hops_per_window)
        scale = gaussian_sigma(epsilon, delta) * sensitivity * shape.sensitivity()
        if not degrees:
            return cls(scale, 0.0, shape)
        share = _GAUSSIAN_DEGREE_SHARE
        return cls(scale / math.sqrt(1 - share), scale * math.sqrt(2 / share), shape)

    @property
    def measures_degrees(self) -> bool:
        return self.degree_scale > 0

    def deviations(self, shares: Floats) -> tuple[float, float]:
        """The sd of the noise on a pair and on a degree, in a sum of hops with these shares."""
        gain, hops = self.filter.gain(shares), float(shares @ shares)

        def snapped(scale: float) -> float:
            return math.sqrt(gain * scale**2 + hops * min(1 / 12, scale**2))

        return snapped(self.pair_scale), snapped(self.degree_scale)

    def degree_limit(self, shares: Floats, chance: float) -> float:
        """What the noise on one degree of such a sum exceeds in size with at most this chance."""
        return self.deviations(shares)[1] * math.sqrt(2 * math.log(2 / chance))


Mechanism: TypeAlias = Laplace | Gaussian


def predicted_error(mechanism: Mechanism, hops_per_window: int, vertex_count: int) -> float:
    """The norm of a window's pair noise plus its largest degree noise, to compare mechanisms by."""
    shares = np.ones(hops_per_window)
    pairs = 2 * math.sqrt(vertex_count) * mechanism.deviations(shares)[0]
    return pairs + mechanism.degree_limit(shares, 0.5 / vertex_count)


def noise_norm(mechanism: Mechanism, shares: Floats, vertex_count: int, chance: float) -> float:
    """A bound on the spectral norm of all the noise in a sum of dense hops, in grid steps.

    With s = √n × the pairs' sd, their noise has norm near 2s. A degree whose noise d is above s
    pulls one eigenvalue out to d + s²/d, and no degree's noise passes the d used here but for
    `chance`. The margin is for the other degrees and for a finite n; tests check it by simulation.
    """
    pair_sd, degree_sd = mechanism.deviations(shares)
    spread = math.sqrt(vertex_count) * pair_sd
    spike = max(spread, mechanism.degree_limit(shares, chance / vertex_count))
    return spike + spread**2 / spike + degree_sd + 3 * pair_sd if spike else 0.0


def _settle(values: Ints, scale: float) -> Ints:
    if not scale:
        return values
    mean = np.int64(round(1 / math.expm1(-1 / scale)))
    return np.maximum(values, 0) + (values < 0) * mean


def _laplace_sd(scale: float) -> float:
    return math.sqrt(2) * math.exp(-0.5 / scale) / -math.expm1(-1 / scale) if scale else 0.0
