"""Rules that need no model of the graph."""

from __future__ import annotations

import math

import numpy as np

from ...releases.release import Noise, Release
from .region import Region, Z

__all__ = ["BoundRule", "CellRule", "cut_bound"]

_LAPLACE_EXCESS = 0.16  # 95% of one Laplace term lies within 2.12 sds
_LIGHT_SDS = 2.0
_SHIFT_SDS = 0.3


def cut_bound(error_bound: float, size: int, s: int, t: int) -> float:
    """The most that the weight between disjoint sets of `s` and `t` of `size` vertices is off."""
    return error_bound * math.sqrt(s * (size - s) * t * (size - t)) / size


class BoundRule:
    """What `error_bound` guarantees, for every set at once. It is far wider than the error."""

    def __init__(self, error_bound: float) -> None:
        self._bound = error_bound

    def reach(self, region: Region) -> tuple[float, float]:
        size, s, t = len(region.first), int(region.first.sum()), int(region.second.sum())
        if region.inside:
            # Half of the members' degrees less their cut.
            reach = self._bound * (s + s * (size - s) / size) / 2
        else:
            reach = cut_bound(self._bound, size, s, t)
        return reach, reach


class CellRule:
    """For sums of noisy cells: raw releases, and flows between groups."""

    def __init__(self, release: Release, noise: Noise) -> None:
        self._weights, self._noise = release.network.w, noise
        self._size = len(release.vertices)
        self._fitted = release.estimator == "fit"

    def reach(self, region: Region) -> tuple[float, float]:
        noise, cells = self._noise, region.pairs + region.loops
        variance = cells * noise.pair**2 + (noise.sampling or 0) * max(region.value, 0)
        variance += ((noise.blur or 0) * region.value) ** 2
        reach = (Z + _LAPLACE_EXCESS / cells) * math.sqrt(variance)
        if self._fitted:
            # Keeping cells from being negative moves weight from light cells to empty ones.
            heavy = self._weights > _LIGHT_SDS * noise.pair
            light = region.pairs - np.count_nonzero(heavy & region.edges)
            all_light = self._size * (self._size - 1) / 2 - np.count_nonzero(heavy)
            reach += _SHIFT_SDS * noise.pair * light * (1 - light / max(all_light, 1))
        return reach, reach
