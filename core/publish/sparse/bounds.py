"""What the sparse engine makes of its noisy sums. No step here visits all pairs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special
from scipy.sparse.linalg import ArpackNoConvergence, eigsh

from hushgraph.core.base.arrays import Floats
from hushgraph.core.estimate.sums import NoisySums
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_count
from hushgraph.core.privacy.mechanisms import Laplace
from hushgraph.core.publish.sparse.filler import random_partners
from hushgraph.core.publish.sparse.shrinkage import shrink_degrees

__all__ = ["ThresholdedEstimator"]

_FALSE_SHARE = 0.1
_LEVELS = 256
_FILLER_PER_VERTEX = (2, 16)
_AMPLE_FILLER = 500_000
_PERRON_ROUNDS = 4


class ThresholdedEstimator:
    """For hops that kept only the pairs at a threshold. All weights are in grid steps."""

    def __init__(self, mechanism: Laplace, names: Sequence[str], event_steps: float) -> None:
        self._mechanism = mechanism
        self._names = names
        self._event_steps = event_steps
        self._threshold = mechanism.threshold(len(names))
        self._passing_chance = mechanism.passing_chance(len(names))

    def noise_floor(self, hops_per_window: int) -> float:
        """About the spectral norm of a window's noise, which here is mostly the degrees'."""
        size = len(self._names)
        lucky_per_vertex = size * hops_per_window * self._passing_chance
        pairs = 2 * math.sqrt(lucky_per_vertex) * (self._threshold + self._mechanism.pair_scale)
        _, degree_sd = self._mechanism.deviations(np.ones(hops_per_window))
        return max(pairs, degree_sd * math.sqrt(2 * math.log(size)))

    def is_below(self, sums: NoisySums, level: float) -> bool:
        """Whether the Laplacian of `sums` is below `level` × I: Gershgorin, or else Lanczos."""
        graph = sums.graph(self._names)
        radii = Graph(graph.names, graph.u, graph.v, np.abs(graph.w)).degrees()
        if (sums.degrees + radii).max() <= level:
            return True
        start = np.random.default_rng(0).standard_normal(len(self._names))
        try:
            top, _ = eigsh(sums.laplacian(), 1, which="LA", v0=start, tol=1e-3, maxiter=10)
        except ArpackNoConvergence:
            return False
        return bool(top[0] + 1e-3 * abs(top[0]) <= level)

    def estimate(
        self, sums: NoisySums, max_edges: int, rng: np.random.Generator
    ) -> tuple[Graph, float | None]:
        """The convincing pairs and filler for the rest of each degree, and the filler's share."""
        passed = sums.graph(self._names)
        sure = passed.w >= self.convincing_total(passed.w, len(sums.shares))
        kept = Graph(self._names, passed.u[sure], passed.v[sure], passed.w[sure])
        _, degree_sd = self._mechanism.deviations(sums.shares)
        hops = float(sums.shares @ sums.shares)
        rest = shrink_degrees(sums.degrees - kept.degrees(), degree_sd, hops)

        fewest, most = (count * len(self._names) for count in _FILLER_PER_VERTEX)
        wanted = min(
            math.ceil(rest.sum() / 2 / self._event_steps), max(fewest, min(most, _AMPLE_FILLER))
        )
        room = max(max_edges - kept.edge_count, max_edges // 4)
        u, v, w = random_partners(rest, min(wanted, room), rng)
        graph = Graph.from_pairs(self._names, np.r_[kept.u, u], np.r_[kept.v, v], np.r_[kept.w, w])
        return graph, float(w.sum() / graph.w.sum()) if len(w) else 0.0

    def convincing_total(self, totals: Floats, hops: int) -> float:
        """The least total above which empty pairs are expected to be a tenth of all, at most."""
        if not len(totals):
            return math.inf
        falling = -np.sort(-totals)
        ranks = np.unique(np.geomspace(1, len(totals), _LEVELS).round().astype(np.int64))
        levels = falling[ranks - 1]
        credible = levels[self.lucky_pairs(levels, hops) <= _FALSE_SHARE * ranks]
        return float(credible.min(initial=math.inf))

    def lucky_pairs(self, levels: Floats, hops: int) -> Floats:
        """How many pairs of an empty graph are expected to total each level or more."""
        rate = hops * self._passing_chance
        passes = np.arange(1, min(hops, math.ceil(12 + 3 * rate)) + 1)[:, None]
        chances = special.bdtrc(passes - 1, hops, self._passing_chance)
        chances[:-1] -= chances[1:].copy()
        beyond = np.maximum(levels - passes * self._threshold, 0) / self._mechanism.pair_scale
        tails: Floats = (chances * special.gammaincc(passes, beyond)).sum(axis=0)
        return pair_count(len(self._names)) * tails

    def uncertainty(self, sums: NoisySums, chance: float) -> float:
        """How far the Laplacian of `sums` is from the truth, but for this chance.

        Weight below the threshold is unseen. It is bounded in each pair by the threshold and in
        each row by the degrees, and this takes its worst arrangement.
        """
        size, hops = len(self._names), float(sums.shares.sum())
        degree_noise = self._mechanism.degree_limit(sums.shares, chance / 2 / size)
        # No pair's noise adds up to more than this in absolute value: the tail of a gamma sum.
        rarity = math.log(2 * pair_count(size) / chance)
        pair_noise = self._mechanism.pair_scale * (hops + math.sqrt(2 * hops * rarity) + rarity)
        passed = sums.graph(self._names)
        overstated = Graph(passed.names, passed.u, passed.v, np.minimum(passed.w, pair_noise))
        rows = sums.degrees + degree_noise - passed.degrees() + 2 * overstated.degrees()
        entry = hops * (self._threshold - 1) + pair_noise
        return degree_noise + _largest_norm(np.maximum(rows, 0), entry)

    def size(self, sums: NoisySums, chance: float) -> float:
        """A bound on the norm of the true Laplacian behind `sums`, but for this chance."""
        noise = self._mechanism.degree_limit(sums.shares, chance / len(self._names))
        return 2 * max(float(sums.degrees.max()) + noise, 0)


def _largest_norm(rows: Floats, entry: float) -> float:
    """A bound on the norm of any symmetric matrix whose absolute row sums and entries are bounded.

    For every positive x the norm is at most max (|A| x)_u / x_u (Collatz and Wielandt), and a row
    makes that greatest by spending its sum on the largest x first.
    """
    rows = -np.sort(-rows[rows > 0])
    bound = float(rows.max(initial=0))
    vector = np.sqrt(rows)
    for _ in range(_PERRON_ROUNDS if bound else 0):
        reach = np.concatenate([[0], np.cumsum(vector)])
        image = entry * np.interp(rows / entry, np.arange(len(reach)), reach)
        bound = min(bound, float((image / vector).max()))
        vector = np.sqrt(vector * image / image[0])
    return bound
