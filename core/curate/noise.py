"""Adding noise to a hop's cells. What is drawn here, and the filter's state, are secret."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import HushgraphError
from ..base.storage import pack, unpack
from ..model.pairs import pair_count, pair_numbers
from ..model.segment import Segment
from ..privacy.correlation import NoiseFilter
from ..privacy.mechanisms import Gaussian, Laplace
from ..settings.window import WindowSettings
from .bounding import Cells
from .randomness import Randomness
from .samplers import LARGEST_SCALE, discrete_laplace, gaussian, geometric

__all__ = ["CorrelatedNoise", "HopNoise", "IndependentNoise", "noisy_pairs_over_threshold"]

_STATE = "filter state"
_STATE_FORMAT = 1


class HopNoise(Protocol):
    def measure(
        self, cells: Cells, settings: WindowSettings, sequence: int, randomness: Randomness
    ) -> Segment:
        """The cells with noise. No exact value may reach the segment."""

    def save(self) -> bytes:
        """What the next hop's noise depends on."""


class IndependentNoise:
    """Laplace noise, drawn afresh for each value."""

    def __init__(self, mechanism: Laplace) -> None:
        self._mechanism = mechanism

    def measure(
        self, cells: Cells, settings: WindowSettings, sequence: int, randomness: Randomness
    ) -> Segment:
        mechanism, size = self._mechanism, len(cells.degrees)
        degrees = within = kept = None
        if mechanism.measures_degrees:
            degrees = cells.degrees + discrete_laplace(randomness, mechanism.degree_scale, size)
        if settings.engine == "sparse":
            kept, noisy = noisy_pairs_over_threshold(
                randomness, mechanism, size, cells.pairs, cells.totals
            )
        else:
            noisy = discrete_laplace(randomness, mechanism.pair_scale, pair_count(size))
            noisy[cells.pairs] += cells.totals
        if settings.has_within:
            within = cells.within + discrete_laplace(randomness, mechanism.pair_scale, size)
        degrees = _row_sums(noisy, size) if degrees is None else degrees
        return Segment(sequence, 1, degrees, noisy, kept, within)

    def save(self) -> bytes:
        return b""


class CorrelatedNoise:
    """Gaussian noise, with one filtered series for each pair, each degree and each `within`.

    Saved state brings its own filter, since the proof needs one filter for the whole stream.
    """

    def __init__(self, mechanism: Gaussian, saved: bytes = b"") -> None:
        self._mechanism = mechanism
        self._state: Floats = np.zeros((2, 0))
        if saved:
            fields, arrays = unpack(_STATE, _STATE_FORMAT, saved)
            shape = NoiseFilter(tuple(fields["zeros"]), tuple(fields["poles"]))
            self._mechanism = Gaussian(fields["scales"][0], fields["scales"][1], shape)
            self._state = arrays["memory"].reshape(2, -1)

    def measure(
        self, cells: Cells, settings: WindowSettings, sequence: int, randomness: Randomness
    ) -> Segment:
        mechanism, size = self._mechanism, len(cells.degrees)
        self._widen(size, settings)
        noise = mechanism.filter.step(gaussian(randomness, self._state.shape[1]), self._state)
        on_pairs, on_degrees, on_within = np.split(noise, pair_count(size) + np.array([0, size]))
        noisy = _snapped(on_pairs * mechanism.pair_scale)
        noisy[cells.pairs] += cells.totals
        if mechanism.measures_degrees:
            degrees = cells.degrees + _snapped(on_degrees * mechanism.degree_scale)
        else:
            degrees = _row_sums(noisy, size)
        within = None
        if settings.has_within:
            within = cells.within + _snapped(on_within * mechanism.pair_scale)
        return Segment(sequence, 1, degrees, noisy, None, within)

    def save(self) -> bytes:
        mechanism = self._mechanism
        fields = {
            "scales": [mechanism.pair_scale, mechanism.degree_scale],
            "zeros": mechanism.filter.zeros,
            "poles": mechanism.filter.poles,
        }
        return pack(_STATE, _STATE_FORMAT, fields, {"memory": self._state.ravel()})

    def _widen(self, size: int, settings: WindowSettings) -> None:
        """The old series go on, and those of new vertices start from rest."""
        per_vertex, held = 1 + settings.has_within, self._state.shape[1]
        old = next((n for n in range(size + 1) if pair_count(n) + per_vertex * n == held), None)
        if old is None:
            raise HushgraphError("the filter state belongs to another vertex set")
        if old < size:
            places = settings.places(old, size)
            low, high = (places[ends] for ends in np.triu_indices(old, 1))
            own = [pair_count(size) + kind * size + places for kind in range(per_vertex)]
            state = np.zeros((2, pair_count(size) + per_vertex * size))
            state[:, np.concatenate([pair_numbers(size, low, high), *own])] = self._state
            self._state = state


def _snapped(noise: Floats) -> Ints:
    return np.rint(noise).astype(np.int64)


def _row_sums(noisy: Ints, size: int) -> Ints:
    """Where degrees are not measured, the sums of the noisy pairs stand in for them."""
    sums = np.zeros(size, np.int64)
    for ends in np.triu_indices(size, 1):
        np.add.at(sums, ends, noisy)
    return sums


def noisy_pairs_over_threshold(
    randomness: Randomness, mechanism: Laplace, vertex_count: int, pairs: Ints, totals: Ints
) -> tuple[Ints, Ints]:
    """Add Laplace noise to every pair and keep those at the threshold, without visiting them all.

    `pairs` are the sorted numbers of the pairs that have `totals`; all others are 0. The result
    is sorted, so its order does not tell the two kinds apart.
    """
    threshold = mechanism.threshold(vertex_count)
    noisy = totals + discrete_laplace(randomness, mechanism.pair_scale, len(totals))
    passed = noisy >= threshold

    chance = mechanism.passing_chance(vertex_count)
    lucky = _bernoulli_positions(randomness, chance, pair_count(vertex_count))
    lucky = lucky[np.isin(lucky, pairs, assume_unique=True, invert=True)]
    lifted = threshold + geometric(randomness, mechanism.pair_scale, len(lucky))

    kept = np.concatenate([pairs[passed], lucky])
    order = np.argsort(kept)
    return kept[order], np.concatenate([noisy[passed], lifted])[order]


def _bernoulli_positions(randomness: Randomness, chance: float, count: int) -> Ints:
    """Each of 0..count−1 with this chance, independently, by drawing the gaps between them."""
    found, last = [np.empty(0, np.int64)], -1
    while last < count and chance * LARGEST_SCALE >= 1:
        wanted = math.ceil(1.1 * chance * (count - last)) + 8
        gaps = geometric(randomness, -1 / math.log1p(-chance), wanted)
        found.append(last + np.cumsum(np.minimum(gaps, count) + 1))
        last = int(found[-1][-1])
    positions = np.concatenate(found)
    return positions[positions < count]
