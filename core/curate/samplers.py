"""Random bytes into noise. docs/privacy.md, "Sampling", bounds what floating point costs here."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import InputError
from .randomness import Randomness

__all__ = ["LARGEST_SCALE", "discrete_laplace", "gaussian", "geometric", "uniform"]

LARGEST_SCALE = 2.0**55
_BLOCK = 1 << 15  # small enough to stay in the processor's cache
_DIGIT = 4096  # the most outcomes, near enough, that one uniform number decides between
_RESTART_SCALES = 4
_COARSE = 2.0**-6

_Number = TypeVar("_Number", np.int64, np.float64)


def uniform(randomness: Randomness, count: int) -> Floats:
    """Multiples of 2⁻⁵³ in [0, 1), each equally likely."""
    top_bits = (_words(randomness, count) >> np.uint64(11)).view(np.int64)
    return top_bits.astype(np.float64) * 2.0**-53


def geometric(randomness: Randomness, scale: float, count: int) -> Ints:
    """Integers g ≥ 0 with probability proportional to exp(−g / scale), with no upper limit."""
    if not 0 < scale <= LARGEST_SCALE:
        raise InputError(f"a noise scale of {scale:g} grid steps is out of range")
    if scale > _DIGIT:
        # A geometric number's quotient and remainder are independent. Drawn apart, no outcome
        # is so rare that 53 bits would misstate its probability.
        mass = math.expm1(-_DIGIT / scale)
        remainder = (-scale * np.log1p(mass * uniform(randomness, count))).astype(np.int64)
        quotient = geometric(randomness, scale / _DIGIT, count)
        return quotient * _DIGIT + np.minimum(remainder, _DIGIT - 1)
    restart = math.ceil(_RESTART_SCALES * scale)
    with np.errstate(divide="ignore"):
        values = np.minimum(-scale * np.log(uniform(randomness, count)), restart).astype(np.int64)
    # The distribution has no memory, so its tail is a fresh draw: nothing is truncated.
    tail = np.flatnonzero(values == restart)
    if len(tail):
        values[tail] += geometric(randomness, scale, len(tail))
    return values


def discrete_laplace(randomness: Randomness, scale: float, count: int) -> Ints:
    """Integers x with probability proportional to exp(−|x| / scale)."""

    def block(size: int) -> Ints:
        values = geometric(randomness, scale, size)
        negative = _coins(randomness, size)
        # Zero would otherwise come up twice as often as it should, once for each sign.
        doubled = np.flatnonzero(negative & (values == 0))
        values *= 1 - 2 * negative.view(np.int8)
        if len(doubled):
            values[doubled] = block(len(doubled))
        return values

    return _in_blocks(block, np.empty(count, np.int64))


def gaussian(randomness: Randomness, count: int) -> Floats:
    """Standard normal numbers, as finely resolved in the tails as in the middle, out to 37 sd."""
    from scipy.special import ndtri

    def block(size: int) -> Floats:
        values: Floats = ndtri(0.5 * _fine_uniform(randomness, size))
        values *= 1 - 2 * _coins(randomness, size).view(np.int8)
        return values

    return _in_blocks(block, np.empty(count))


def _fine_uniform(randomness: Randomness, count: int) -> Floats:
    """Uniform in (0, 1]. Small values are drawn again on a finer scale, to fill their digits."""
    values = _words(randomness, count).astype(np.float64) * 2.0**-64
    small = np.flatnonzero(values < _COARSE)
    if len(small):
        values[small] = _COARSE * _fine_uniform(randomness, len(small))
    return values


def _words(randomness: Randomness, count: int) -> NDArray[np.uint64]:
    return np.frombuffer(randomness.bytes(8 * count), "<u8", count)


def _coins(randomness: Randomness, count: int) -> Bools:
    packed = np.frombuffer(randomness.bytes((count + 7) // 8), np.uint8)
    return np.unpackbits(packed, count=count).view(np.bool_)


def _in_blocks(draw: Callable[[int], NDArray[_Number]], out: NDArray[_Number]) -> NDArray[_Number]:
    for first in range(0, len(out), _BLOCK):
        out[first : first + _BLOCK] = draw(min(_BLOCK, len(out) - first))
    return out
