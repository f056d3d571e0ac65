"""What shrinking did to the degrees that lie below their noise.

The fit moves such a degree towards the typical one, which helps for a random set. But members that
are all busier than the rest, or all idler, are all moved the same way, and their errors add up.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Bools, Floats

__all__ = ["ShrunkDegrees", "learned_variances"]

_TINY = 1e-100
_CLEAR_SDS = 1.5
_GAIN = 1.5
_FEW_MEMBERS = 20
_MOST_SDS = 2.0
_IDLE_SDS = 0.5
_MOST_EXCESS = 1.2


class ShrunkDegrees:
    """Fitted `degrees`, each of which was measured with noise of this `sd`."""

    def __init__(self, degrees: Floats, sd: float) -> None:
        self._sd = sd
        levels = np.maximum(degrees, 0) / (_CLEAR_SDS * sd + _TINY)
        self._shrunk = np.clip(2 - levels, 0, 1)
        scores = np.sqrt(np.minimum(levels, 1))
        self._scores = (scores - scores.mean()) / (scores.std() + _TINY)

    def reach(self, members: Bools) -> tuple[float, float]:
        """How far below and how far above the members' degrees their true sum may lie.

        The fitted degrees still show by how many sds the members are unusual, and shrinking took
        away about as many sds of their noise. A few members may be unusual without showing it.
        """
        count = int(members.sum())
        if not 1 < count < len(members):
            return 0.0, 0.0
        shrunk, others = float(self._shrunk[members].sum()), 1 - count / len(members)
        unusual = float(self._scores[members].sum()) / math.sqrt(count * others)
        unseen = min(math.sqrt(_FEW_MEMBERS / count), 1)
        taken = _GAIN * self._sd * math.sqrt(shrunk * others * (1 - 1 / count))
        most = _MOST_SDS * self._sd * shrunk
        below, above = (min(taken * max(unseen + sign * unusual, 0), most) for sign in (-1, 1))
        return below, above


def learned_variances(degrees: Floats, sd: float, lightest: float) -> Floats:
    """The share of its noise that each degree of the sparse engine keeps.

    A degree near 0 has lost nearly all, but is rounded to edges of the `lightest` weight. Among
    many such, one at the edge of the noise keeps more than all: it is either luck, or too low.
    """
    sds = degrees / (sd + _TINY)
    at_edge = 1 + _MOST_EXCESS * float(np.mean(sds < _IDLE_SDS)) ** 3
    shares = np.interp(sds, (0, 0.2, 1.5, 3, 8), (0.04, 0.2, at_edge, at_edge, 1))
    return np.asarray(shares + np.maximum(1 - shares, 0) * min(lightest / (sd + _TINY), 1))
