"""Simulated annealing over cuts."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numba
import numpy as np

from ..base.arrays import Bools, Floats, Ints
from .subject import Subject

__all__ = ["Annealer"]

_STAGE_SWEEPS = 50
_QUENCH = np.zeros(200)


class Annealer:
    """Maximises `sign` times a cut's weight. Its work is counted in sweeps, never by a clock."""

    def __init__(self, subject: Subject, sign: float) -> None:
        self._subject = subject
        starts, neighbours, weights = subject.rows
        self._rows = starts, neighbours, sign * weights
        sizes = np.arange(subject.size + 1.0)
        self._by_size = -sign * subject.overlay * sizes * sizes[::-1]
        self._rng = np.random.default_rng(0)

    @cached_property
    def pulls(self) -> tuple[float, float]:
        """What a light and a heavy vertex typically gain or lose by crossing a random cut."""
        subject, graph, n = self._subject, self._subject.graph, self._subject.size
        unit = float(np.abs(graph.w).max(initial=subject.overlay)) or 1.0  # Squares may overflow.
        squares = np.square((graph.w - subject.overlay) / unit)
        absent = (n - 1 - np.diff(subject.adjacency.indptr)) * (subject.overlay / unit) ** 2
        pull = np.sqrt(np.bincount(graph.u, squares, n) + np.bincount(graph.v, squares, n) + absent)
        light, heavy = np.quantile(pull[pull > 0], [0.1, 0.9]) if pull.any() else (1, 1)
        return float(light) * unit, float(heavy) * unit

    def affordable_sweeps(self, visits: float) -> int:
        """How many sweeps cost about as much as visiting that many vertices."""
        return int(visits / (self._subject.size + self._subject.graph.edge_count / 8))

    def random_side(self) -> Bools:
        return self._rng.random(self._subject.size) < 0.5

    def cool(
        self, side: Bools, sweeps: int, *, heat: float = 0.4, bonus: Floats | float = 0.0
    ) -> Iterator[Bools]:
        """The side after each stage of cooling; the last is one that no single move improves.

        It starts at `heat` times a heavy vertex's pull, and `bonus[s]` rewards a side of size s.
        """
        light, heavy = self.pulls
        temperatures = np.geomspace(heat * heavy, 0.04 * light, sweeps)
        stages = np.array_split(temperatures, min(20, -(-sweeps // _STAGE_SWEEPS)))
        spins, by_size = np.where(side, 1.0, -1.0), self._by_size + bonus
        for stage in [*stages, _QUENCH]:
            _sweep(*self._rows, by_size, spins, stage, int(self._rng.integers(2**31)))
            yield spins > 0

    def climb(self, side: Bools) -> Bools:
        """Move single vertices across while that gains."""
        spins = np.where(side, 1.0, -1.0)
        _sweep(*self._rows, self._by_size, spins, _QUENCH, 0)
        return spins > 0


@numba.njit(cache=True)
def _sweep(
    starts: Ints,
    neighbours: Ints,
    weights: Floats,
    by_size: Floats,
    spins: Floats,
    temperatures: Floats,
    seed: int,
) -> None:
    """One Metropolis pass over the vertices at each temperature; at 0, until none gains."""
    np.random.seed(seed)
    n = len(spins)
    field = np.zeros(n)
    size = 0
    for vertex in range(n):
        size += int(spins[vertex] > 0)
        for slot in range(starts[vertex], starts[vertex + 1]):
            field[vertex] += weights[slot] * spins[neighbours[slot]]
    for temperature in temperatures:
        moved = False
        for vertex in range(n):
            spin = spins[vertex]
            gain = spin * field[vertex] + (by_size[size - int(spin)] - by_size[size])
            # If every level move were taken, defects would march in step and never meet.
            if gain > 0 or (
                gain > -12 * temperature
                and np.random.random() < min(0.9, np.exp(gain / temperature))
            ):
                moved = True
                spins[vertex] = -spin
                size -= int(spin)
                for slot in range(starts[vertex], starts[vertex + 1]):
                    field[neighbours[slot]] -= 2 * spin * weights[slot]
        if temperature == 0 and not moved:
            break
