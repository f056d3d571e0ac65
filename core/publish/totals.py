"""The whole weight of a window, without bias, from the sums of each hop's noisy values."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..model.segment import Ledger, Segment
from ..privacy.mechanisms import Mechanism
from ..releases.release import Total

__all__ = ["window_totals"]


def window_totals(
    segments: Sequence[Segment], hops: int, mechanism: Mechanism
) -> tuple[Total, Total]:
    """The weight of the pairs in the last `hops` hops, and that with `within`, in grid steps.

    All pairs add up to it, and so do half the degrees, if they were measured. The two are
    combined by inverse variance. Pairs that passed a threshold are biased, and play no part.
    """
    ledger = Ledger(*np.concatenate([segment.by_hop() for segment in segments])[-hops:].T)
    sizes = ledger.sizes
    paired = sizes >= 2
    pair_variance, degree_variance = _variances(mechanism, sizes * (sizes - 1) / 2, sizes * paired)
    degree_variance /= 4
    if segments[-1].pairs is not None:
        trust = 0.0
    elif mechanism.measures_degrees and degree_variance:
        trust = degree_variance / (pair_variance + degree_variance)
    else:
        trust = 1.0
    value = trust * ledger.pairs.sum() + (1 - trust) * ledger.degrees[paired].sum() / 2
    variance = trust**2 * pair_variance + (1 - trust) ** 2 * degree_variance
    between = Total(float(value), math.sqrt(variance))
    if segments[-1].within is None:
        return between, between
    variance += _variances(mechanism, sizes, sizes)[0]
    return between, Total(float(value + ledger.within.sum()), math.sqrt(variance))


def _variances(mechanism: Mechanism, cells: Floats, degrees: Floats) -> tuple[float, float]:
    """Of the sum of all cells and of all degrees, given how many each hop measured."""
    new_cells, new_degrees = np.diff(cells, prepend=0), np.diff(degrees, prepend=0)
    of_cells = of_degrees = 0.0
    for hop in np.flatnonzero(new_cells + new_degrees):
        cell_sd, degree_sd = mechanism.deviations(np.ones(len(cells) - hop))
        of_cells += new_cells[hop] * cell_sd**2
        of_degrees += new_degrees[hop] * degree_sd**2
    return float(of_cells), float(of_degrees)
