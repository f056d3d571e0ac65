"""What differs between the engines, for one number of vertices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Ints
from ..base.errors import HushgraphError
from ..model.segment import Segment
from ..privacy.mechanisms import Laplace
from ..settings.window import WindowSettings
from .cells import CellBounds, CellEstimator
from .dense.estimator import DenseEstimator
from .dense_bounds import DenseBounds
from .estimator import Bounds, Estimator
from .sparse.bounds import ThresholdedBounds
from .sparse.estimator import ThresholdedEstimator
from .sums import NoisySums

__all__ = ["Engine", "engine_for"]


@dataclass(frozen=True, eq=False)
class Engine:
    """`settler` makes each hop less noisy for the fit. Weights are in grid steps."""

    settings: WindowSettings
    names: Sequence[str]
    estimator: Estimator
    bounds: Bounds
    threshold: int | None = None
    settler: Laplace | None = None

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def max_edges(self) -> int:
        return self.settings.edge_budget(self.size)

    @property
    def keeps_raw(self) -> bool:
        return self.settings.raw_output is not None

    @cached_property
    def noise_floor(self) -> float:
        return self.bounds.noise_floor(self.settings.hops_per_window)

    @cached_property
    def _cell_floor(self) -> float:
        return self.settings.mechanism.deviations(np.ones(self.settings.hops_per_window))[0]

    def is_below(self, sums: NoisySums, level: float) -> bool:
        """The test of pruning. Cells that are read one by one must each pass it too."""
        floor = self._cell_floor + level - self.noise_floor
        for cells in sums.within, sums.totals if self.settings.grouped else None:
            if cells is not None and cells.max(initial=0) > floor:
                return False
        return self.size < 2 or self.bounds.is_below(sums, level)

    def places(self, earlier_size: int) -> Ints:
        """Where the vertices of a smaller hop are now."""
        return self.settings.places(earlier_size, self.size)

    def grown(self, settings: WindowSettings, size: int) -> Engine:
        """The engine for more vertices, which takes over this one's estimator."""
        larger = engine_for(settings, size)
        if type(larger.estimator) is not type(self.estimator):
            return larger
        self.estimator.grow(larger.names, larger.places(self.size))
        return replace(larger, estimator=self.estimator)

    def settled(self, segment: Segment) -> Segment:
        """The segment as the checkpoint list keeps it. Doing this twice changes nothing more."""
        if self.settler is None or segment.hops > 1 or segment.ledger is not None:
            return segment
        totals, degrees = self.settler.settle(segment.totals, segment.degrees)
        raw = segment if self.keeps_raw else None
        return replace(segment, totals=totals, degrees=degrees, ledger=segment.by_hop(), raw=raw)

    def with_joined(self, sums: NoisySums) -> NoisySums:
        """The sums, with the hop in which each vertex joined if some did inside them."""
        if sums.sizes[0] == self.size:
            return sums
        joined = np.empty(self.size, np.int64)
        sizes, firsts = np.unique(sums.sizes, return_index=True)
        for size, first in zip(sizes[::-1], firsts[::-1], strict=True):
            joined[self.places(int(size))] = first
        return replace(sums, joined=joined)


def engine_for(settings: WindowSettings, size: int, memory: bytes = b"") -> Engine:
    """The engine for hops of `size` vertices. Raises `HushgraphError` if too few are listed."""
    if size > len(settings.vertices):
        raise HushgraphError(
            f"a hop has {size:,} vertices, but the settings list {len(settings.vertices):,}"
        )
    mechanism, names = settings.mechanism, settings.vertex_names(size)
    laplace = mechanism if isinstance(mechanism, Laplace) else None
    thresholded = laplace if settings.engine == "sparse" else None
    settles = settings.estimator == "fit" and mechanism.measures_degrees and not thresholded
    estimator: Estimator
    bounds: Bounds
    if size < 2 or not mechanism.measures_degrees:
        estimator, bounds = CellEstimator(mechanism, names), CellBounds(mechanism, size)
    elif thresholded:
        estimator, bounds = (
            ThresholdedEstimator(settings, names),
            ThresholdedBounds(thresholded, size),
        )
    else:
        estimator, bounds = DenseEstimator(settings, names, memory), DenseBounds(mechanism, size)
    threshold = thresholded.threshold(size) if thresholded else None
    return Engine(settings, names, estimator, bounds, threshold, laplace if settles else None)
