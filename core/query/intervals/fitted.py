"""The error of a fitted graph. It is a rule that was calibrated on streams, not a proof.

The degrees and the heavy pairs were measured. The rest of the weight is doubtful: its amount is
known, but the fit had to guess between whom it lies. For a set that has nothing to do with the
graph, those guesses cancel. For one that follows its communities they err to one side.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...base.arrays import Bools, Floats
from ...releases.release import Noise, Release
from .doubts import Doubts
from .region import Region, Z
from .shrunk import ShrunkDegrees, learned_variances

__all__ = ["FittedRule"]

_TINY = 1e-100
_IDLE_VARIANCE = 0.15
_CHANCE_SDS, _CLEAR_SDS = 2.0, 3.5
_TELLING_SDS = 5.0
_BLURRED_SDS = 1.0
_SUM_MARGIN = 1.25
_SUM_SDS, _SUM_SDS_PER_SHARE, _SUM_SDS_PER_DROWNING = 0.25, 5.5, 3.0
_FLOW_SDS = 2.0
_LEAST_MISPLACED, _MISPLACED_PER_SHARE = 0.25, 1.5
_DEGREE_MARGIN, _TOTAL_MARGIN = 1.2, 1.8
_BLUR_OF_A_DEGREE, _BLUR_OF_A_CUT = 0.6, 0.5


class FittedRule:
    """For a graph whose edges have these `doubts`."""

    def __init__(self, release: Release, noise: Noise, doubts: Doubts) -> None:
        graph = self._graph = release.network
        self._noise, self._doubts = noise, doubts
        self._structure = bool(release.structure)

        def rows(values: Floats) -> Floats:
            return replace(graph, w=values).degrees()

        degrees, sd = graph.degrees(), noise.degree or 0.0
        self._degrees, self._doubtful = np.abs(degrees) + _TINY, rows(doubts.weight)
        self._energies = rows(doubts.variance + (noise.sampling or 0) * graph.w)
        self._energies += _IDLE_VARIANCE * sd * noise.pair + _TINY
        self._evidence, self._squares = rows(doubts.evidence), rows(doubts.evidence**2) + _TINY
        # The fit misplaces vertices whose degree is lost in the noise of their row.
        self._row_noise = noise.pair * math.sqrt(len(degrees))
        self._roots = np.sqrt(np.maximum(degrees, 0))
        self._shrunk = ShrunkDegrees(degrees, sd)
        # A degree that came out near 0 has lost most of its noise, unless all were set to 0.
        kept: Floats | float = 1.0
        if doubts.rounding is not None:
            kept = learned_variances(degrees, sd, doubts.rounding)
        elif graph.edge_count:
            kept = (degrees + _IDLE_VARIANCE * sd) / (degrees + sd + _TINY)
        blurs = _BLUR_OF_A_DEGREE * (noise.blur or 0) * degrees
        self._of_degrees = _DEGREE_MARGIN * sd**2 * kept + blurs**2
        # The total keeps all of its noise, however many degrees are near 0. All large sets of a
        # release share that one error, so they would miss together, and it gets a wider margin.
        of_total = 4 * release.total.sd**2 if release.total else 0.0
        self._of_total = max(_TOTAL_MARGIN * of_total - float(self._of_degrees.sum()), 0)

    def reach(self, region: Region) -> tuple[float, float]:
        noise, doubts = self._noise, self._doubts
        # What an error in each degree does to the region, if it spreads as the doubt does.
        p, r = _shares(self._energies, region)
        effects = (r * region.first + p * region.second - p * r) / (1 + region.inside)
        variance = float(self._of_degrees @ effects**2) + _mixing(self._energies, region)
        effect = float(np.average(effects, weights=self._energies))
        variance += self._of_total * effect**2 + region.loops * noise.pair**2

        over, under = self._suspicions(region)
        of_sums = self._of_noisy_sums(region) if doubts.measured else 0.0
        blur = _BLUR_OF_A_CUT * (noise.blur or 0) * region.value
        if region.is_cut:
            # Only for a whole cut is it worth telling a random set from one that is not.
            following = max(over, under) * _freedom(self._energies, region)
            beyond = max(_SUM_MARGIN * of_sums - variance, 0) + blur**2
            variance += following * (beyond + (noise.sampling or 0) * max(region.value, 0))
        else:
            variance += of_sums + blur**2
        reach = Z * math.sqrt(variance)
        if doubts.unplaced is not None:
            return self._raw_reach(region, doubts.unplaced, reach)
        share, drowning = self._faintness(region)
        movable = self._movable(region, share)
        if not region.is_cut:
            reach += doubts.stray * min(*movable) * min(drowning, 1)
        if doubts.measured and self._structure:
            # The fit was calibrated to such sums, so it cannot be many of their sds off.
            sds = _SUM_SDS if region.is_cut else _FLOW_SDS
            sds += _SUM_SDS_PER_SHARE * share**2 + _SUM_SDS_PER_DROWNING * drowning
            most = sds * math.sqrt(of_sums)
            movable = min(movable[0], most), min(movable[1], most)
        below, above = self._of_shrinking(region)
        return max(reach, below) + over * movable[0], max(reach, above) + under * movable[1]

    def _of_shrinking(self, region: Region) -> tuple[float, float]:
        """How far below and above the truth may lie, if the members' degrees err together."""
        sides = (
            [region.smaller] if region.is_cut or region.inside else [region.first, region.second]
        )
        least = np.min([self._shrunk.reach(side) for side in sides], axis=0)
        below, above = (least / (1 + region.inside)).tolist()
        return below, above

    def _faintness(self, region: Region) -> tuple[float, float]:
        """The doubtful share of the weight, and a row's noise over a degree.

        Each is that of the whole graph, or of the region's smaller side if it is worse there.
        """
        side = region.smaller
        rows = slice(None), side
        # A few busy members must not hide that most of the others drown.
        each = float(np.minimum(self._row_noise / self._degrees[side], 1).mean())
        return (
            max(float(self._doubtful[of].sum() / self._degrees[of].sum()) for of in rows),
            max(each, *(self._row_noise / float(self._degrees[of].mean()) for of in rows)),
        )

    def _suspicions(self, region: Region) -> tuple[float, float]:
        """From 0 to 1: how far the value may be too high, and too low, for following the graph.

        The fit blurs communities. So a region with less weight than its degrees predict has even
        less in truth, and one with more has even more.
        """
        rows, first, second = self._evidence, region.first, region.second
        expected = (
            rows[first].sum() * rows[second].sum() - rows[first & second] @ rows[first & second]
        )
        expected /= (1 + region.inside) * (rows.sum() - rows @ rows / (rows.sum() + _TINY)) + _TINY
        chance = math.sqrt(_mixing(self._squares, region)) + _TINY
        excess = float(self._doubts.evidence[region.edges].sum() - expected) / chance
        # Without edges enough to show a community, the set may be one.
        either = 1 - _ramp(expected / chance, _TELLING_SDS / 2, _TELLING_SDS)
        # A drawn graph shows only the communities that its few groups happened to find.
        either = max(either, not self._structure, self._doubts.drawn)
        over = max(_ramp(-excess, _BLURRED_SDS, _CLEAR_SDS - _BLURRED_SDS), either)
        under = max(_ramp(excess, _CHANCE_SDS, _CLEAR_SDS), either)
        # Nor is a set random if its vertices are unusually busy or idle.
        unusual = _ramp(self._oddness(first), _CHANCE_SDS, _CLEAR_SDS)
        return max(over, unusual * (excess < _CHANCE_SDS)), under

    def _oddness(self, members: Bools) -> float:
        """How many sds the members' degrees are from those of a random set."""
        size, count = len(members), int(members.sum())
        spread = float(self._roots.std()) * math.sqrt(count * (size - count) / size)
        return abs(float((self._roots[members] - self._roots.mean()).sum())) / (spread + _TINY)

    def _movable(self, region: Region, share: float) -> tuple[float, float]:
        """The doubtful weight that may belong outside the region, and that which may be in it."""
        doubts, size = self._doubts, len(region.first)
        held = float(doubts.weight[region.edges].sum())
        side = min(region.first, region.second, key=lambda side: self._doubtful[side].sum())
        elsewhere = float(self._doubtful[side].sum()) / (1 + region.inside) - held
        other_pairs = float((size - 1 - region.partners[side]).sum())
        misplaced = 1.0
        if doubts.measured:
            # The more of a graph lies below the noise, the less the fit knows of its communities.
            misplaced = min(max(_MISPLACED_PER_SHARE * share, _LEAST_MISPLACED), 1)
        return (
            min(misplaced * held, doubts.per_pair * other_pairs),
            min(misplaced * max(elsewhere, 0), doubts.per_pair * region.pairs),
        )

    def _of_noisy_sums(self, region: Region) -> float:
        """The variance of the best unbiased estimate from all noisy pairs and degrees."""
        noise, partners = self._noise, region.partners
        size = len(partners)
        ridge = size - 2 + ((noise.degree or 0) / noise.pair) ** 2
        known = float(partners @ partners - partners.sum() ** 2 / (ridge + size)) / ridge
        return noise.pair**2 * max(region.pairs - known, 0)

    def _raw_reach(self, region: Region, unplaced: Floats, reach: float) -> tuple[float, float]:
        """The doubtful edges may all be luck, and all that the degrees leave may lie inside."""
        held = float(self._doubts.weight[region.edges].sum())
        room = min(
            float(unplaced[side].sum()) + Z * (self._noise.degree or 0) * math.sqrt(side.sum())
            for side in (region.first, region.second)
        )
        return reach + held, reach + max(room / (1 + region.inside) - held, 0)


def _shares(rows: Floats, region: Region) -> tuple[float, float]:
    return float(rows[region.first].sum() / rows.sum()), float(
        rows[region.second].sum() / rows.sum()
    )


def _mixing(rows: Floats, region: Region) -> float:
    """The variance of a region's sum, if errors with these variances by row keep all degrees."""
    p, r = _shares(rows, region)
    share = (p * (1 - p)) ** 2 / 2 if region.inside else p * (1 - p) * r * (1 - r) + (p * r) ** 2
    return float(rows.sum()) * share * (_freedom(rows, region) if region.is_cut else 1)


def _freedom(rows: Floats, region: Region) -> float:
    """0 if a side is one vertex, whose cut is just its degree, and near 1 if both have many."""
    sides = rows[region.first], rows[region.second]
    return math.prod(max(1 - float(np.square(side / side.sum()).sum()), 0) for side in sides)


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)
