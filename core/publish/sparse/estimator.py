"""What the sparse engine makes of its noisy sums. No step here visits all pairs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Ints
from ...model.graph import Graph
from ...privacy.mechanisms import Laplace
from ...releases.release import Total
from ...settings.window import WindowSettings
from ..estimator import Estimate, NoisyWindow
from ..sums import NoisySums
from .filler import random_partners, with_filler
from .luck import Luck
from .shrinkage import shrink_degrees

__all__ = ["ThresholdedEstimator"]

_FALSE_SHARE = 0.1
_FALSE_ALARM = 0.01
_EMPTY_SDS = 2.0
_MOST_STRETCH = 1.5
_FILLER_PER_VERTEX = (2, 16)
_AMPLE_FILLER = 500_000


class ThresholdedEstimator:
    """For hops that kept only the pairs at a threshold. All weights are in grid steps."""

    def __init__(self, settings: WindowSettings, names: Sequence[str]) -> None:
        assert isinstance(settings.mechanism, Laplace)
        self._mechanism = settings.mechanism
        self._names = names
        grid = settings.grid
        self._event_steps = max(min(grid.steps, settings.max_weight / grid.unit), 1)

    def grow(self, names: Sequence[str], places: Ints) -> None:
        self._names = names

    def memory(self) -> bytes:
        return b""

    def estimate(self, window: NoisyWindow, max_edges: int, rng: np.random.Generator) -> Estimate:
        """The convincing pairs, and filler for the rest of each degree."""
        sums = window.sums
        kept = self._convincing(sums)
        rest = self._rest_of_degrees(sums, kept, window.between)
        fewest, most = (count * len(self._names) for count in _FILLER_PER_VERTEX)
        wanted = min(
            math.ceil(rest.sum() / 2 / self._event_steps), max(fewest, min(most, _AMPLE_FILLER))
        )
        room = max(max_edges - kept.edge_count, max_edges // 4)
        u, v, weight = random_partners(rest, min(wanted, room), rng)
        graph = with_filler(kept, u, v, weight)
        share = float(weight * len(u) / graph.w.sum()) if len(u) else 0.0
        return Estimate(graph, self._beyond_degrees(sums, kept), share)

    def stands_out(self, sums: NoisySums) -> bool:
        """Whether some pair is heavier than its ends' degrees and luck explain."""
        return self._beyond_degrees(sums, self._convincing(sums))

    def _convincing(self, sums: NoisySums) -> Graph:
        luck = Luck(self._mechanism, sums.sizes)
        alarming, least = luck.convincing_totals(sums.totals, _FALSE_ALARM, _FALSE_SHARE)
        return sums.graph(self._names, sums.totals >= (least if alarming < math.inf else math.inf))

    def _beyond_degrees(self, sums: NoisySums, kept: Graph) -> bool:
        if not kept.edge_count:
            return False
        degrees = np.maximum(sums.degrees, 0)
        # Clipping every noisy degree would overstate their sum.
        whole = max(sums.degrees.sum(), 2 * kept.w.sum())
        excess = kept.w - degrees[kept.u] * degrees[kept.v] / whole
        [alarming] = Luck(self._mechanism, sums.sizes).convincing_totals(excess, _FALSE_ALARM)
        return alarming < math.inf

    def _rest_of_degrees(self, sums: NoisySums, kept: Graph, total: Total) -> Floats:
        """What the kept pairs leave of each degree. Together they come to about the `total`."""
        rest = sums.degrees - kept.degrees()
        deviations = np.empty(len(rest))
        for hop, members in sums.cohorts():
            shares = sums.shares[hop:]
            _, deviation = self._mechanism.deviations(shares)
            deviations[members] = deviation
            rest[members] = shrink_degrees(rest[members], deviation, float(shares @ shares))
        # No noise lifts a degree this far, so only what is below it gives way to the total.
        clear = deviations * (3 + math.log(len(rest)) / math.sqrt(2))
        doubtful = rest * np.clip(2 - 2 * rest / np.maximum(clear, 1e-9), 0, 1)
        rest -= doubtful
        left = total.value - kept.w.sum() - rest.sum() / 2
        if left > _EMPTY_SDS * total.sd and doubtful.any():
            rest += doubtful * min(2 * left / doubtful.sum(), _MOST_STRETCH)
        return rest
