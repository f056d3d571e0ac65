"""What the dense engine makes of its noisy sums."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Ints
from ...model.graph import Graph
from ...privacy.mechanisms import Laplace
from ...releases.release import Total
from ...settings.window import WindowSettings
from ..estimator import Estimate, NoisyWindow
from ..sums import NoisySums
from .degrees import fused_degrees, with_total
from .fit import fit_graph
from .history import History
from .measured import Matrix, Measured, symmetric
from .prediction import by_degrees
from .structure import has_structure

__all__ = ["DenseEstimator"]

_LEAST_SD = 0.05  # of a grid step: with less noise, the sums are exact
_CLEAR_CHANCE = 0.01


class DenseEstimator:
    """For hops in which every pair was measured. All weights are in grid steps."""

    def __init__(self, settings: WindowSettings, names: Sequence[str], memory: bytes = b"") -> None:
        self._mechanism = settings.mechanism
        self._names = names
        self._history = History(len(names), settings.hops_per_window, memory)

    def grow(self, names: Sequence[str], places: Ints) -> None:
        self._names = names
        self._history.grow(places, len(names))

    def memory(self) -> bytes:
        return self._history.to_bytes()

    def estimate(self, window: NoisyWindow, max_edges: int, rng: np.random.Generator) -> Estimate:
        sums = window.sums
        sd, _ = self._mechanism.deviations(sums.shares)
        if sd < _LEAST_SD:
            exact = replace(sums, totals=np.maximum(sums.totals, 0)).graph(self._names)
            return Estimate(exact, structure=exact.edge_count > 0)
        total = Total(window.between.value / sd, window.between.sd / sd)
        past = Graph(self._names, *self._history.before(window.segments[0].first))
        graph, structure = fit_graph(self._measured(sums), total, past, max_edges, rng)
        graph = replace(graph, w=graph.w * sd)
        if structure:
            self._history.add(window.segments[-1].end, graph)
        return Estimate(graph, structure)

    def stands_out(self, sums: NoisySums) -> bool:
        """The `structure` of sums that are released as they are, without a fit."""
        if self._mechanism.deviations(sums.shares)[0] < _LEAST_SD:
            return bool((sums.totals > 0).any())
        measured = self._measured(sums)
        fused, _ = fused_degrees(measured)
        degrees = with_total(fused, np.zeros(len(fused)), float(fused.sum()) / 2)
        return has_structure(measured, by_degrees(degrees), np.random.default_rng(0))

    def _measured(self, sums: NoisySums) -> Measured:
        sd, degree_sd = self._mechanism.deviations(sums.shares)
        laplace, totals = isinstance(self._mechanism, Laplace), sums.totals / sd
        return Measured(
            totals=totals,
            matrix=symmetric(totals, len(self._names)),
            degrees=sums.degrees / sd,
            degree_sd=degree_sd / sd,
            laplace_hops=max(1, round(float(sums.shares @ sums.shares))) if laplace else 0,
            clear=self._clear_limit(sums) / sd,
            spread=self._spread(sums, sd),
        )

    def _clear_limit(self, sums: NoisySums) -> float:
        """What noise alone exceeds in no pair. It has the shape of a degree's, in whole steps."""
        mechanism = self._mechanism
        limit = mechanism.degree_limit(sums.shares, _CLEAR_CHANCE / len(sums.totals))
        return limit * mechanism.pair_scale / mechanism.degree_scale + 1

    def _spread(self, sums: NoisySums, sd: float) -> Matrix | None:
        """Each pair's noise as a share of `sd`, if some vertices joined during the window."""
        if sums.joined is None:
            return None
        firsts, which = np.unique(sums.joined, return_inverse=True)
        sds = [self._mechanism.deviations(sums.shares[first:])[0] / sd for first in firsts]
        of_vertex = np.array(sds, np.float32)[which]
        return np.asarray(np.minimum.outer(of_vertex, of_vertex))
