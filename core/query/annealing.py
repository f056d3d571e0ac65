"""Simulated annealing for a large cut."""

from __future__ import annotations

import numba
import numpy as np

from hushgraph.core.arrays import Bools, Floats, Ints, Progress
from hushgraph.core.query.subject import Subject

__all__ = ["anneal", "climb"]

_RESTARTS = 8
_VISITS = 4e8  # of vertices and edges, over all restarts
_STAGES = 20
_QUENCH = np.zeros(200)


def anneal(subject: Subject, progress: Progress | None = None) -> Bools:
    """The best cut of several runs. The work is fixed by the graph's size, not by a clock."""
    n, weights = subject.size, subject.graph.w
    affordable = int(_VISITS / (n + len(weights) / 8 + 1))
    sweeps = int(np.clip(affordable // _RESTARTS, 200, min(10_000, max(200, 20 * n))))
    restarts = int(np.clip(affordable // sweeps, 1, _RESTARTS))
    stages = np.array_split(_temperatures(subject, sweeps), _STAGES)
    rng = np.random.default_rng(0)
    sides = []
    for restart in range(restarts):
        spins = rng.choice([-1.0, 1.0], n)
        for number, stage in enumerate(stages):
            _sweep(*subject.rows, subject.overlay, spins, stage, int(rng.integers(2**31)))
            if progress:
                progress("annealing", restart * _STAGES + number + 1, restarts * _STAGES)
        sides.append(climb(subject, spins > 0))
    return max(sides, key=lambda side: subject.weight_between(side, ~side))


def climb(subject: Subject, side: Bools) -> Bools:
    """Move single vertices across while that adds weight to the cut."""
    spins = np.where(side, 1.0, -1.0)
    _sweep(*subject.rows, subject.overlay, spins, _QUENCH, 0)
    return spins > 0


def _temperatures(subject: Subject, sweeps: int) -> Floats:
    """From where the heavier vertices freeze to where the lighter ones do."""
    graph, n = subject.graph, subject.size
    squares = np.square(graph.w - subject.overlay)
    absent = (n - 1 - np.diff(subject.adjacency.indptr)) * subject.overlay**2
    pull = np.sqrt(np.bincount(graph.u, squares, n) + np.bincount(graph.v, squares, n) + absent)
    if not pull.any():
        return np.zeros(sweeps)
    light, heavy = np.quantile(pull[pull > 0], [0.1, 0.9])
    return np.geomspace(0.4 * heavy, 0.04 * light, sweeps)


@numba.njit(cache=True)
def _sweep(
    starts: Ints,
    neighbours: Ints,
    weights: Floats,
    overlay: float,
    spins: Floats,
    temperatures: Floats,
    seed: int,
) -> None:
    """One Metropolis pass over the vertices at each temperature; at 0, until none gains."""
    np.random.seed(seed)
    n = len(spins)
    field = np.zeros(n)
    balance = 0.0
    for vertex in range(n):
        balance += spins[vertex]
        for slot in range(starts[vertex], starts[vertex + 1]):
            field[vertex] += weights[slot] * spins[neighbours[slot]]
    for temperature in temperatures:
        moved = False
        for vertex in range(n):
            spin = spins[vertex]
            gain = spin * (field[vertex] - overlay * (balance - spin))
            if gain > 0 or (
                gain > -12 * temperature and np.random.random() < np.exp(gain / temperature)
            ):
                moved = True
                spins[vertex] = -spin
                balance -= 2 * spin
                for slot in range(starts[vertex], starts[vertex + 1]):
                    field[neighbours[slot]] -= 2 * spin * weights[slot]
        if temperature == 0 and not moved:
            break
