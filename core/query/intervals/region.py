"""The pairs whose weight is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...base.arrays import Bools, Floats
from ...releases.release import Release

__all__ = ["Region", "Rule", "Z"]

Z = 1.96


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """The pairs between `first` and `second`, which are disjoint, or the same if `inside`.

    `edges` marks the release's edges among them, and `partners` counts each vertex's pairs.
    `value` is their released weight, with that of `loops` entries of `within`.
    """

    first: Bools
    second: Bools
    inside: bool
    edges: Bools
    partners: Floats
    loops: int
    value: float

    @classmethod
    def of(cls, release: Release, first: Bools, second: Bools | None) -> Region:
        graph, inside = release.network, second is None
        if second is None:
            second, partners = first, first * (first.sum() - 1.0)
        else:
            partners = first * float(second.sum()) + second * float(first.sum())
        edges = (first[graph.u] & second[graph.v]) | (first[graph.v] & second[graph.u])
        value = float(graph.w[edges].sum() - (release.overlay or 0.0) * partners.sum() / 2)
        within = release.within[first] if inside and release.within is not None else np.empty(0)
        return cls(first, second, inside, edges, partners, len(within), value + float(within.sum()))

    @cached_property
    def pairs(self) -> float:
        return float(self.partners.sum()) / 2

    @cached_property
    def smaller(self) -> Bools:
        return min(self.first, self.second, key=np.count_nonzero)

    @cached_property
    def is_cut(self) -> bool:
        """Whether the two sets are all the vertices."""
        return not self.inside and bool((self.first | self.second).all())


class Rule(Protocol):
    """The error of one kind of release."""

    def reach(self, region: Region) -> tuple[float, float]:
        """How far below and how far above its value the truth may lie."""
