"""Checking a budget, and the Gaussian noise that it buys."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

from ..base.errors import InputError, PrivacyWarning

__all__ = [
    "check_budget",
    "gaussian_epsilon",
    "gaussian_is_sound",
    "gaussian_sigma",
    "laplace_epsilon",
]

_WEAK_EPSILON = 10
_WEAK_DELTA = 1e-3
_SAMPLER_ALLOWANCE = 1e-8
_ROUNDING_DELTA = 1e-12
_LARGEST_GAUSSIAN_EPSILON = 500
_LARGEST_EPSILON = 1e24  # keeps the arithmetic finite; the noise is already below the grid


def check_budget(epsilon: float, delta: float) -> None:
    """Refuse a budget that means nothing, and warn of one that protects little."""
    if not (math.isfinite(epsilon) and epsilon > 0):
        raise InputError(f"epsilon must be a finite number above 0, not {epsilon}")
    if not 0 <= delta < 1:
        raise InputError(f"delta must be at least 0 and below 1, not {delta}")
    if epsilon > _WEAK_EPSILON:
        message = f"epsilon {epsilon:g} is above {_WEAK_EPSILON} and protects very little"
        warnings.warn(message, PrivacyWarning, stacklevel=1)
    if delta > _WEAK_DELTA:
        message = f"delta {delta:g} is large: the guarantee may fail with that probability"
        warnings.warn(message, PrivacyWarning, stacklevel=1)


def laplace_epsilon(epsilon: float) -> float:
    """What is left of `epsilon` for Laplace noise once the sampler's rounding is paid for."""
    return min(epsilon, _LARGEST_EPSILON) * (1 - 1e-12) - _SAMPLER_ALLOWANCE


def gaussian_sigma(epsilon: float, delta: float) -> float:
    """The least sd, rounded up, that makes a query of L2 sensitivity 1 (ε, δ)-private.

    This is the analytic calibration of Balle and Wang: the least σ with
    Φ(1/2σ − εσ) − e^ε Φ(−1/2σ − εσ) ≤ δ.
    """
    if not delta > 0:
        raise InputError("Gaussian noise needs a delta above 0, such as 1e-6")
    epsilon = min(epsilon, _LARGEST_EPSILON)
    return _least(lambda sigma: _log_delta(epsilon, sigma) <= math.log(delta))


def gaussian_is_sound(epsilon: float, delta: float, sensitivity: int, cells: int) -> bool:
    """Whether floating point is negligible beside δ, if neighbours differ in this many cells."""
    floor = _ROUNDING_DELTA * sensitivity * cells / epsilon
    return delta >= floor * (1 - 1e-9) and epsilon <= _LARGEST_GAUSSIAN_EPSILON


def gaussian_epsilon(sigma: float, delta: float) -> float:
    """The least ε, rounded up, that noise of this sd gives a query of L2 sensitivity 1."""
    return _least(lambda epsilon: _log_delta(epsilon, sigma) <= math.log(delta))


def _log_delta(epsilon: float, sigma: float) -> float:
    from scipy.special import erfcx, log_ndtr

    near, far = 1 / (2 * sigma) - epsilon * sigma, 1 / (2 * sigma) + epsilon * sigma
    # The second term over the first, written so that e^ε is never formed. The ratio is
    # understated by more than its rounding error, which can only overstate δ.
    ratio = erfcx(far / math.sqrt(2)) / erfcx(-near / math.sqrt(2)) * (1 - 1e-14)
    return float(log_ndtr(near)) + math.log1p(-ratio)


def _least(suffices: Callable[[float], bool]) -> float:
    low, high = 1e-30, 1e30
    while high > low * (1 + 1e-12):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high * (1 + 1e-5)
