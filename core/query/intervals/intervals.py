"""Choosing the rule that suits a release."""

from __future__ import annotations

from ...base.arrays import Bools
from ...releases.release import Release
from .doubts import dense_doubts, drawn_doubts, thresholded_doubts
from .fitted import FittedRule
from .plain import BoundRule, CellRule
from .region import Region, Rule

__all__ = ["Intervals"]

_PROGRAMS = "priv-sparsify", "sketch", "cut"


class Intervals:
    """Intervals from one release alone, for sets that were chosen without looking at it.

    Sets are masks over the vertices. An interval is about the graph after any cap, and never
    reaches below 0. docs/accuracy.md says what each kind of release assumes.
    """

    def __init__(self, release: Release) -> None:
        self._release = release
        self._rule = _rule_for(release)

    def cut(self, members: Bools) -> tuple[float, float]:
        """The low and the high end for the weight between `members` and all other vertices."""
        return self.between(members, ~members)

    def between(self, first: Bools, second: Bools) -> tuple[float, float]:
        """The low and the high end for the weight between two disjoint sets."""
        return self._ends(Region.of(self._release, first, second))

    def inside(self, members: Bools) -> tuple[float, float]:
        """The low and the high end for the weight among `members`, with their `within`."""
        return self._ends(Region.of(self._release, members, None))

    def _ends(self, region: Region) -> tuple[float, float]:
        if not region.pairs + region.loops:
            return 0.0, 0.0
        below, above = self._rule.reach(region)
        return float(max(region.value - below, 0)), float(max(region.value + above, 0))


def _rule_for(release: Release) -> Rule:
    noise = release.noise
    if noise is None or (release.method in _PROGRAMS and release.estimator != "raw"):
        return BoundRule(release.error_bound)
    if release.method == "communities":
        return FittedRule(release, noise, drawn_doubts(release))
    if noise.threshold is not None:
        return FittedRule(release, noise, thresholded_doubts(release, noise))
    if release.estimator == "raw" or noise.degree is None or not noise.pair:
        return CellRule(release, noise)
    return FittedRule(release, noise, dense_doubts(release, noise))
