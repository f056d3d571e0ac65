"""Both ends of a symmetric operator's spectrum, by Lanczos iteration in constant memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..base.arrays import Floats

__all__ = ["Ends", "lanczos_ends"]


class Ends(NamedTuple):
    """The lowest and highest value so far, which approach from inside, and their residuals."""

    steps: int
    values: Floats
    residuals: Floats


def lanczos_ends(
    apply: Callable[[Floats], Floats], start: Floats, solve: Callable[[Floats], Floats] = np.asarray
) -> Iterator[Ends]:
    """Ever better ends of A x = λ B x, where `apply` multiplies by A and `solve` divides by B.

    It reports every few steps, and stops only when no new direction is left.
    """
    diagonal: list[float] = []
    beside: list[float] = []
    # Three vectors take turns, since fresh memory costs a huge graph as much as the arithmetic.
    image, previous, spare = start.astype(np.float64), np.zeros(len(start)), np.empty(len(start))
    solved = solve(image)
    length = np.sqrt(image @ solved)
    for step in count(1):
        vector = image if solved is image else solved / length
        dual = np.divide(image, length, out=image)
        previous *= length
        image = np.subtract(apply(vector), previous, out=previous)
        diagonal.append(float(image @ vector))
        image -= np.multiply(dual, diagonal[-1], out=spare)
        solved, previous = solve(image), dual
        length = np.sqrt(max(float(image @ solved), 0.0))
        exhausted = length <= 1e-12 * max([abs(diagonal[-1]), *beside[-1:]])
        if exhausted or step % 5 == 0:
            values, vectors = linalg.eigh_tridiagonal(diagonal, beside)
            yield Ends(
                step, values[[0, -1]].astype(np.float64), length * np.abs(vectors[-1, [0, -1]])
            )
        if exhausted:
            return
        beside.append(length)
