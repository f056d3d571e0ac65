"""The line between secret and private: an exact hop goes in, and a noisy one comes out."""

from __future__ import annotations

import numpy as np

from hushgraph.core.base.arrays import Ints
from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.curate.noise import CorrelatedNoise, noisy_pairs_over_threshold
from hushgraph.core.curate.randomness import Randomness, SecureRandomness
from hushgraph.core.curate.samplers import discrete_laplace
from hushgraph.core.model.pairs import pair_count, pair_ends
from hushgraph.core.privacy.mechanisms import Gaussian, Laplace
from hushgraph.core.window.exact import ExactHop
from hushgraph.core.window.segment import Segment
from hushgraph.core.window.settings import WindowSettings

__all__ = ["Curator"]


class Curator:
    """Adds noise to each hop, once. All the segments that it returns are together (ε, δ)-private.

    To go on after a restart, pass the `next_hop` and `filter_state()` that were sealed.
    """

    def __init__(
        self,
        settings: WindowSettings,
        *,
        randomness: Randomness | None = None,
        next_hop: int = 0,
        filter_state: bytes = b"",
    ) -> None:
        self.next_hop = next_hop
        self._settings = settings
        self._randomness = randomness or SecureRandomness()
        self._noise: Laplace | CorrelatedNoise
        if isinstance(settings.mechanism, Gaussian):
            size = len(settings.vertices)
            self._noise = CorrelatedNoise(settings.mechanism, pair_count(size), size)
            if filter_state:
                self._noise.restore(filter_state)
            elif next_hop:
                raise HushgraphError("Gaussian noise cannot go on without its filter state")
        else:
            self._noise = settings.mechanism

    def open_hop(self) -> ExactHop:
        return ExactHop(self._settings)

    def measure(self, hop: ExactHop) -> Segment:
        """Measure every pair's total and every degree of the next hop, with noise."""
        size = len(self._settings.vertices)
        pairs, totals = hop.take()
        degrees = np.zeros(size, np.int64)
        for ends in pair_ends(size, pairs):
            np.add.at(degrees, ends, totals)

        kept: Ints | None = None
        if isinstance(self._noise, CorrelatedNoise):
            noisy, degree_noise = self._noise.draw(self._randomness)
            noisy[pairs] += totals
        else:
            degree_noise = discrete_laplace(self._randomness, self._noise.degree_scale, size)
            if self._settings.engine == "sparse":
                kept, noisy = noisy_pairs_over_threshold(
                    self._randomness, self._noise, size, pairs, totals
                )
            else:
                noisy = discrete_laplace(self._randomness, self._noise.pair_scale, pair_count(size))
                noisy[pairs] += totals
        self.next_hop += 1
        return Segment(self.next_hop - 1, 1, degrees + degree_noise, noisy, kept)

    def filter_state(self) -> bytes:
        """What correlates the next hop's noise with the past. It is as secret as the events."""
        return self._noise.save() if isinstance(self._noise, CorrelatedNoise) else b""
