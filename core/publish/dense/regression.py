"""Two tiny least-squares fits. Importing SciPy's would take longer than a small run's releases."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats

__all__ = ["non_negative_line", "rising"]


def non_negative_line(x: Floats, y: Floats) -> Floats:
    """The values at `x` of the line nearest to `y` whose intercept and slope are not negative."""
    intercept, slope = np.linalg.lstsq(np.c_[np.ones(len(x)), x], y)[0]
    if intercept >= 0 and slope >= 0:
        return np.asarray(intercept + slope * x)
    flat = np.full(len(x), max(float(y.mean()), 0.0))
    through_zero = x * max(float(x @ y), 0.0) / (float(x @ x) or 1.0)
    return min(flat, through_zero, key=lambda line: float(np.square(y - line).sum()))


def rising(sums: Floats, weights: Floats) -> Floats:
    """The values that never fall and are nearest to `sums` / `weights`, by those weights."""
    pools: list[tuple[float, float, int]] = []
    for total, weight in zip(sums.tolist(), weights.tolist(), strict=True):
        pool = total, weight, 1
        while pools and pools[-1][0] / pools[-1][1] > pool[0] / pool[1]:
            before = pools.pop()
            pool = before[0] + pool[0], before[1] + pool[1], before[2] + pool[2]
        pools.append(pool)
    return np.repeat([pool[0] / pool[1] for pool in pools], [pool[2] for pool in pools])
