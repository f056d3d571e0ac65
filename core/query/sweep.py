"""Turn an order of the vertices into a sparse cut, and improve it by local moves."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np

from ..base.arrays import Bools, Floats, Ints
from .annealing import Annealer
from .subject import Subject

__all__ = ["CutRatio"]

_IMPROVED = 8
_PASSES = 20
_MAX_MOVES = 20_000
_RESTARTS = 12
_VISITS = 5e6  # for each restart
_LEAST_SWEEPS = 100
_MOST_SWEEPS = 1000


@dataclass(frozen=True, eq=False)
class CutRatio:
    """A cut's weight over the pairs that it separates, or else over its smaller side."""

    subject: Subject
    per_pair: bool

    @cached_property
    def divisors(self) -> Floats:
        """What the weight is divided by, for each size of a side."""
        sizes = np.arange(self.subject.size + 1.0)
        return sizes * sizes[::-1] if self.per_pair else np.minimum(sizes, sizes[::-1])

    def of(self, side: Bools) -> float:
        return float(self.subject.weight_between(side, ~side) / self.divisors[side.sum()])

    def best_of(self, scores: Iterable[Floats]) -> Bools:
        """Cut at the best threshold of each score, improve the best few, and keep the best."""
        distinct = {side.tobytes(): side for side in map(self.threshold, scores)}
        best = sorted(distinct.values(), key=self.of)[:_IMPROVED]
        return self._annealed(min(map(self.improve, best), key=self.of))

    def _annealed(self, best: Bools) -> Bools:
        """Growing a side never swaps vertices. Annealing near a fixed size does, if affordable."""
        annealer, n = Annealer(self.subject, -1), self.subject.size
        sweeps = min(annealer.affordable_sweeps(_VISITS), _MOST_SWEEPS)
        if sweeps < _LEAST_SWEEPS:
            return best
        # The divisor of expansion has a kink at one half, which would block every swap.
        smooth = CutRatio(self.subject, per_pair=True)
        for restart in range(_RESTARTS):
            size = n / 2 if restart % 2 else best.sum()
            leash = 0.15 * annealer.pulls[1] * (np.arange(n + 1) - size) ** 2
            bonus = smooth.of(best) * smooth.divisors - leash
            bonus[[0, n]] = -np.inf
            *_, side = annealer.cool(best, sweeps, bonus=bonus)
            best = min(best, self.improve(side), key=self.of)
        return best

    def threshold(self, score: Floats) -> Bools:
        graph, n = self.subject.graph, self.subject.size
        rank = np.empty(n, np.int64)
        rank[np.argsort(score, kind="stable")] = np.arange(n)
        first, second = rank[graph.u], rank[graph.v]
        opened = np.bincount(np.minimum(first, second), graph.w, n)
        closed = np.bincount(np.maximum(first, second), graph.w, n)
        return rank <= self._ratios(np.cumsum(opened - closed)[:-1], np.arange(1, n)).argmin()

    def improve(self, side: Bools) -> Bools:
        """Grow each side in turn by its cheapest vertices, even through worse cuts."""
        best, failures = self.of(side), 0
        for _ in range(_PASSES):
            grown = self._grown(side)
            value = self.of(grown)
            if value < best:
                side, best, failures = grown, value, 0
            elif (failures := failures + 1) == 2:
                break
            side = ~side
        return side

    def _grown(self, side: Bools) -> Bools:
        subject, size = self.subject, int(side.sum())
        moves = min(subject.size - size - 1, _MAX_MOVES)
        if moves == 0:
            return side
        costs = subject.adjacency @ np.where(side, -1.0, 1.0)
        order, changes = _cheapest_first(*subject.rows, side.copy(), costs, moves)
        weight = subject.weight_between(side, ~side) + subject.overlay * size * (len(side) - size)
        ratios = self._ratios(weight + np.cumsum(changes), size + 1 + np.arange(moves))
        grown = side.copy()
        grown[order[: ratios.argmin() + 1]] = True
        return grown

    def _ratios(self, weights: Floats, sizes: Ints) -> Floats:
        overlay = self.subject.overlay * sizes * (self.subject.size - sizes)
        return (weights - overlay) / self.divisors[sizes]


@numba.njit(cache=True)
def _cheapest_first(
    starts: Ints, neighbours: Ints, weights: Floats, inside: Bools, costs: Floats, moves: int
) -> tuple[Ints, Floats]:
    """Bring in the vertex that adds least to the cut, `moves` times. Returns each and its cost."""
    heap = [(costs[vertex], vertex) for vertex in range(len(inside)) if not inside[vertex]]
    heapq.heapify(heap)
    order, changes = np.empty(moves, np.int64), np.empty(moves)
    done = 0
    while done < moves:
        cost, vertex = heapq.heappop(heap)
        if inside[vertex] or cost != costs[vertex]:
            continue
        inside[vertex] = True
        order[done], changes[done] = vertex, cost
        done += 1
        for slot in range(starts[vertex], starts[vertex + 1]):
            other = neighbours[slot]
            if not inside[other]:
                costs[other] -= 2 * weights[slot]
                heapq.heappush(heap, (costs[other], other))
    return order, changes
