"""What a release states about its window, its noise and its error, from grid steps into weights."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..releases.release import Noise, Total, Window
from ..settings.window import WindowSettings
from .cells import non_negative
from .engines import Engine
from .estimator import Estimate, NoisyWindow
from .sums import NoisySums, weighted_sum

__all__ = ["Statement"]

_WINDOW_MISS_CHANCE = 0.03
_OLDEST_MISS_CHANCE = 0.01


class Statement:
    """For the window of these `hops`. Its fitted and its raw release share what is worked out."""

    def __init__(
        self,
        settings: WindowSettings,
        engine: Engine,
        window: NoisyWindow,
        hops: range,
        total: Total,
    ) -> None:
        self._settings = settings
        self._engine = engine
        self._window = window
        self._hops = hops
        self._total = total
        self._unseen = self._distance_to_truth()

    def fields(
        self, sums: NoisySums, estimate: Estimate, distance: float, *, raw: bool
    ) -> dict[str, Any]:
        """For a graph whose Laplacian is `distance` from that of `sums`."""
        settings, grid, hops = self._settings, self._settings.grid, self._hops
        noise = self._noise(estimate)
        within = sums.within
        if within is not None and not raw:
            within = np.rint(non_negative(within, noise.pair / grid.unit))
        return {
            "graph": settings.name,
            "sequence": hops[-1],
            "window": Window(
                "seconds" if settings.timed else "events",
                settings.hop_end(hops[0] - 1),
                settings.hop_end(hops[-1]),
                settings.timezone,
            ),
            "filling": len(hops) < settings.hops_per_window or None,
            "privacy": settings.privacy,
            "engine": settings.engine,
            "error_bound": (distance + self._unseen) * grid.unit,
            "filler_share": estimate.filler_share,
            "total": Total(*grid.weights([self._total.value, self._total.sd]).tolist()),
            "structure": estimate.structure,
            "noise": noise,
            "degrees": grid.weights(sums.degrees) if raw and noise.degree is not None else None,
            "within": None if within is None else grid.weights(within),
        }

    def _noise(self, estimate: Estimate) -> Noise:
        settings, engine, sums = self._settings, self._engine, self._window.sums
        # Hops from before there was anything to measure have added no noise.
        fewest = min(engine.size, 1 if settings.has_within else 2)
        pair_sd, degree_sd = settings.mechanism.deviations(sums.shares[sums.sizes >= fewest])
        unit = settings.grid.unit
        return Noise(
            pair=pair_sd * unit,
            degree=degree_sd * unit if settings.mechanism.measures_degrees else None,
            threshold=engine.threshold * unit if engine.threshold else None,
            sampling=estimate.sampling * unit if estimate.sampling else None,
            blur=self._blur() or None,
        )

    def _blur(self) -> float:
        window = self._window
        share = window.weights[0]
        oldest, whole = float(window.segments[0].degrees.sum()), float(window.sums.degrees.sum())
        if min(oldest, whole) <= 0:
            return 0.0
        return min(math.sqrt(share * (1 - share)) * oldest / whole, 1.0)

    def _distance_to_truth(self) -> float:
        """From the noisy sums to their truth, and from that to the true window."""
        bounds, sums, share = self._engine.bounds, self._window.sums, self._window.weights[0]
        distance = bounds.uncertainty(sums, _WINDOW_MISS_CHANCE)
        if share < 1:
            # The part still inside is anywhere between none of the segment and all of it.
            oldest = weighted_sum(self._window.segments[:1], [1.0])
            distance += max(share, 1 - share) * bounds.size(oldest, _OLDEST_MISS_CHANCE)
        return distance + self._settings.rounding_norm(float(sums.degrees.max(initial=0)))
