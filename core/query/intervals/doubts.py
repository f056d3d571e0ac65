"""How much of each edge of a fitted graph was measured, and how much is a guess."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...releases.release import Noise, Release

__all__ = ["Doubts", "dense_doubts", "drawn_doubts", "thresholded_doubts"]

_DENSE_VARIANCE, _SPARSE_VARIANCE = 1.65, 1.6
_DENSE_STRAY = 0.05
_TELLING_SDS = 2.0
_LIGHT_UNITS = 1.2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Doubts:
    """For each edge: the `weight` that may belong elsewhere, and the `variance` of its error.

    `evidence` is how much an edge says about the communities. For a set that follows those, the
    doubtful weight may lie on the wrong side, and up to `per_pair` may be missing from any pair.
    Between any two sets, the share `stray` of that may.
    `measured` says whether the fit agrees with sums of many noisy pairs, and `drawn` that no
    pair was measured at all.
    `unplaced` is the part of each degree that no edge carries, and `rounding` the weight of the
    filler edges that the degrees were rounded to.
    """

    weight: Floats
    variance: Floats
    evidence: Floats
    per_pair: float
    stray: float = 0.2
    measured: bool = False
    drawn: bool = False
    unplaced: Floats | None = None
    rounding: float | None = None


def dense_doubts(release: Release, noise: Noise) -> Doubts:
    """Every pair was measured, so the first sd of each weight is in doubt."""
    weights = release.network.w
    doubtful = np.minimum(weights, noise.pair)
    return Doubts(
        weight=doubtful,
        variance=_DENSE_VARIANCE * doubtful * noise.pair,
        evidence=np.minimum(weights, _TELLING_SDS * noise.pair),
        per_pair=noise.pair,
        stray=_DENSE_STRAY,
        measured=True,
    )


def thresholded_doubts(release: Release, noise: Noise) -> Doubts:
    """The filler, which is the lightest edges, is in doubt, and a pair may have lost some hops."""
    graph, threshold = release.network, noise.threshold or 0.0
    rising = np.sort(graph.w)
    filler = np.cumsum(rising) <= (release.filler_share or 0) * rising.sum() * (1 + 1e-9)
    guessed = graph.w <= rising[filler].max(initial=0)
    lost = math.hypot(threshold, noise.pair)
    doubts = Doubts(
        weight=graph.w * guessed,
        variance=_SPARSE_VARIANCE * np.where(guessed, graph.w * (graph.w + lost), lost**2),
        evidence=1.0 * ~guessed,
        per_pair=2 * lost,
        rounding=float(rising[0]) if release.filler_share else None,
    )
    if release.degrees is None:
        return doubts
    # Raw sums have no filler, and any pair near the threshold may have passed it by luck.
    lucky = graph.w < 2 * lost
    sure = replace(graph, w=graph.w * ~lucky).degrees()
    return replace(doubts, weight=graph.w * lucky, unplaced=release.degrees - sure)


def drawn_doubts(release: Release) -> Doubts:
    """Method `communities` measures no pair: all its edges are drawn, for a graph of light ones."""
    weights, light = release.network.w, _LIGHT_UNITS * (release.privacy.weight or 1.0)
    return Doubts(
        weight=weights,
        variance=weights * (weights + light),
        evidence=weights,
        per_pair=light,
        drawn=True,
    )
