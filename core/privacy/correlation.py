"""The causal filter that makes Gaussian noise cancel within a window."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from ..base.arrays import Floats

__all__ = ["NoiseFilter", "best_filter"]

_LONGEST_FITTED_WINDOW = 4096
_NEAREST_TO_ONE = 1e-5


@dataclass(frozen=True)
class NoiseFilter:
    """B(z)/A(z), where B = ∏(1 − zero/z) and A = ∏(1 − pole/z), with all four in [0, 1)."""

    zeros: tuple[float, float] = (0.0, 0.0)
    poles: tuple[float, float] = (0.0, 0.0)

    def sensitivity(self) -> float:
        """The L2 norm of the whole, endless impulse response of A/B, rounded up.

        A second-order response has a closed form for its energy. It is taken in exact
        fractions, so no tail is left out.
        """
        top1, top2 = _coefficients(self.poles)
        bottom1, bottom2 = _coefficients(self.zeros)
        energy = (
            (1 + top1**2 + top2**2) * (1 + bottom2)
            - 2 * top1 * (1 + top2) * bottom1
            + 2 * top2 * (bottom1**2 - bottom2 * (1 + bottom2))
        ) / ((1 - bottom2) * ((1 + bottom2) ** 2 - bottom1**2))
        return math.sqrt(energy) * (1 + 1e-12)

    def step(self, white: Floats, state: Floats) -> Floats:
        """Filter one hop of white noise. `state` has two rows, starts at 0, and is updated."""
        signal = white
        for zero, pole, memory in zip(self.zeros, self.poles, state, strict=True):
            filtered = signal + memory
            np.subtract(pole * filtered, zero * signal, out=memory)
            signal = filtered
        return signal

    def gain(self, shares: Floats) -> float:
        """The variance of Σ shares × filtered noise over neighbouring hops, for white variance 1.

        This is its value in a long stream. The first hops have a little less.
        """
        from scipy.signal import lfilter

        settling = np.zeros(math.ceil(15 / (1 - max(self.poles))))
        signal = np.concatenate([shares[::-1], settling])
        response = lfilter(np.poly(self.zeros), np.poly(self.poles), signal)
        return float(np.sum(response**2))


@cache
def best_filter(hops_per_window: int) -> NoiseFilter:
    """The filter with the least noise on a window's sum, for a given budget."""
    if hops_per_window == 1:
        return NoiseFilter()
    from scipy.optimize import minimize

    window = np.ones(min(hops_per_window, _LONGEST_FITTED_WINDOW))

    def candidate(log_gaps: Floats) -> NoiseFilter:
        roots = (1 - np.exp(log_gaps)).tolist()
        return NoiseFilter((roots[0], roots[1]), (roots[2], roots[3]))

    def cost(log_gaps: Floats) -> float:
        trial = candidate(log_gaps)
        return trial.sensitivity() ** 2 * trial.gain(window)

    # Zeros and poles alternate, spread evenly in log time between one hop and the window.
    guess = -math.log(len(window)) * np.array([1.0, 0.35, 0.7, 0.1])
    bounds = [(math.log(_NEAREST_TO_ONE), 0.0)] * 4
    return candidate(np.round(minimize(cost, guess, method="L-BFGS-B", bounds=bounds).x, 3))


def _coefficients(roots: tuple[float, float]) -> tuple[Fraction, Fraction]:
    first, second = map(Fraction, roots)
    return -(first + second), first * second
