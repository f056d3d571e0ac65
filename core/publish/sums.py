"""Noisy measurements summed over some hops."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..linalg.matrices import EdgeStored, HalfStored, dense_upper, is_large
from ..linalg.norm import spectral_norm
from ..model.components import upper_triangle
from ..model.graph import Graph
from ..model.pairs import add_by_pair, pair_ends, pair_numbers
from ..model.segment import Segment

__all__ = ["NoisySums", "weighted_sum"]

_NORM_TOLERANCE = 0.003


@dataclass(frozen=True, eq=False, repr=False)
class NoisySums:
    """Measured degrees and pair totals, in grid steps.

    `totals` covers every pair if `pairs` is None, and otherwise those sorted pair numbers.
    `shares` gives the weight of each hop in the sums, oldest first, and `sizes` its number
    of vertices. If those differ, `joined` gives for each vertex the first of these hops that
    measured it; a pair is measured from the later of its two ends on, and is exactly 0 before.
    """

    degrees: Floats
    totals: Floats
    pairs: Ints | None
    shares: Floats
    within: Floats | None = None
    sizes: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    joined: Ints | None = None

    def graph(self, names: Sequence[str], chosen: Bools | None = None) -> Graph:
        """The `chosen` totals as they are, or else all that are not 0, negative ones too."""
        present = np.flatnonzero(self.totals if chosen is None else chosen)
        if self.pairs is None:
            return Graph(names, *pair_ends(len(names), present), self.totals[present])
        u, v = self.ends
        return Graph(names, u[present], v[present], self.totals[present])

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        """The lower and the higher vertex of each of `pairs`."""
        assert self.pairs is not None
        return pair_ends(len(self.degrees), self.pairs)

    def by_vertex(self, values: Floats) -> Floats:
        """For each vertex, the sum over its `pairs` of these values."""
        u, v = self.ends
        size = len(self.degrees)
        return np.asarray(np.bincount(u, values, size) + np.bincount(v, values, size), np.float64)

    def cohorts(self) -> Iterator[tuple[int, Ints | slice]]:
        """Each hop in which vertices were first measured, and those vertices."""
        if self.joined is None:
            yield 0, slice(None)
            return
        order = np.argsort(self.joined, kind="stable")
        hops, firsts = np.unique(self.joined[order], return_index=True)
        yield from zip(hops.tolist(), np.split(order, firsts[1:]), strict=True)

    def norm(self, minus: Graph | None = None) -> float:
        """The spectral norm of `laplacian(minus)`, erring a little upwards."""
        found = spectral_norm(self.laplacian(minus), tolerance=_NORM_TOLERANCE)
        return found * (1 + _NORM_TOLERANCE)

    def laplacian(self, minus: Graph | None = None) -> HalfStored | EdgeStored:
        """The measured degrees minus the noisy pairs, less the Laplacian of `minus`."""
        size = len(self.degrees)
        diagonal = self.degrees if minus is None else self.degrees - minus.degrees()
        if self.pairs is None:
            totals = -self.totals
            if minus is not None:
                totals[pair_numbers(size, minus.u, minus.v)] += minus.w
            return HalfStored(diagonal, dense_upper(totals, size))
        if is_large(size):
            less = [] if minus is None else [(minus.u, minus.v, minus.w)]
            return EdgeStored(diagonal, [(*self.ends, -self.totals), *less])
        upper = upper_triangle(size, *self.ends, -self.totals)
        if minus is not None:
            upper = upper + upper_triangle(size, minus.u, minus.v, minus.w)
        return HalfStored(diagonal, upper.astype(np.float32))


def weighted_sum(segments: Sequence[Segment], weights: Sequence[float]) -> NoisySums:
    """Σ weight × segment, for segments that have the same vertices."""
    shares = np.repeat(weights, [segment.hops for segment in segments])
    sizes = np.concatenate([segment.sizes for segment in segments])
    degrees = _added([segment.degrees for segment in segments], weights)
    loops = [segment.within for segment in segments if segment.within is not None]
    within = _added(loops, weights) if loops else None
    numbers = [segment.pairs for segment in segments if segment.pairs is not None]
    if not numbers:
        totals = _added([segment.totals for segment in segments], weights)
        return NoisySums(degrees, totals, None, shares, within, sizes)
    scaled = [weight * segment.totals for segment, weight in zip(segments, weights, strict=True)]
    pairs, totals = add_by_pair(numbers, scaled)
    return NoisySums(degrees, totals, pairs, shares, within, sizes)


def _added(arrays: Sequence[Ints], weights: Sequence[float]) -> Floats:
    total = np.zeros(len(arrays[0]))
    for values, weight in zip(arrays, weights, strict=True):
        total += values if weight == 1 else weight * values
    return total
