"""Every cut of a small graph."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats
from .subject import Subject

__all__ = ["ENUMERATION_LIMIT", "all_cuts"]

ENUMERATION_LIMIT = 16


def all_cuts(subject: Subject) -> tuple[Bools, Floats]:
    """A row for each non-empty set without the last vertex, and the weight that leaves it."""
    n = subject.size
    sides = (np.arange(1, 2 ** (n - 1))[:, None] >> np.arange(n) & 1).astype(np.bool_)
    return sides, ((sides @ subject.dense_weights()) * ~sides).sum(axis=1)
