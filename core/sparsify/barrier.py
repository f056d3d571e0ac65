"""The barrier method of Batson, Spielman and Srivastava.

Let A be the sparsifier so far, in a basis where the graph's Laplacian is the identity. Two
barriers enclose its eigenvalues, with the potential tr (upper − A)⁻¹ + tr (A − lower)⁻¹. Each
round moves both barriers up, and then changes one edge after another to bring the potential back
down. The paper takes any edge that keeps the potential level, and moves the barriers after each.
Taking the best edge, and many edges in a round, reaches its bound with fewer edges and far fewer
factorisations.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg, optimize
from scipy.linalg import blas

from ..base.arrays import Floats, Ints, Progress
from ..base.errors import InputError
from ..linalg.coordinates import Coordinates, Differences
from ..model.graph import Graph
from .connectivity import spanning_forest
from .resistances import exact_resistances

__all__ = ["barrier_edges"]

_MOST_VERTICES = 1200
_CANDIDATES = 400
_POLISH_ROUNDS = 25
_NEAR_RHO, _LEAST_GAIN = 1.3, 0.005


def barrier_edges(
    graph: Graph, max_edges: int, *, rho: float = 0.0, progress: Progress | None = None
) -> Graph:
    """Add edges until there are `max_edges`, or the spectrum is within 1 ± `rho`. Deterministic.

    d·n edges give ρ ≤ 2√d / (d + 1) in the paper. It takes about d·n³ operations.
    """
    coordinates = Coordinates(graph)
    if coordinates.size > _MOST_VERTICES:
        raise InputError(
            f"method barrier takes at most {_MOST_VERTICES:,} connected vertices;"
            " use method sample, which scales"
        )
    wanted = max_edges / coordinates.size
    if rho:
        wanted = min(wanted, 1 + 1 / rho**2)
    sparsifier = _Sparsifier(coordinates)
    push = min(0.5, 1 / np.sqrt(wanted))
    best, polish_rounds = (np.inf, sparsifier.weights), 0
    tuning, previous = False, np.inf
    while polish_rounds < _POLISH_ROUNDS:
        values, vectors = sparsifier.spectrum()
        reached = (values[-1] - values[0]) / (values[-1] + values[0])
        if reached < best[0]:
            best = reached, sparsifier.weights * 2 / (values[0] + values[-1])
        if reached <= max(rho * 0.998, 1e-9):  # A little inside, as it is measured again.
            break
        room = max_edges - int(np.count_nonzero(sparsifier.weights))
        if progress:
            progress("barrier", max_edges - room, None if rho else max_edges)
        # Near rho, better weights may do instead of more edges: try them for as long as they gain.
        gaining = not tuning or reached < previous * (1 - _LEAST_GAIN)
        tuning, previous = room > 0 and reached < _NEAR_RHO * rho and gaining, reached
        room = 0 if tuning else room
        # With no room, the barriers close in and only the weights change.
        gap = 1.0 if room else (values[-1] - values[0]) / 4
        lower, upper = -_barrier(-values, gap), _barrier(values, gap)
        shift = min(push, (values[0] - lower) / 2) if room else 0.0
        added = sparsifier.improve(values, vectors, lower + shift, upper + shift, room)
        polish_rounds += not (added or tuning)
    kept = best[1] > 0
    return Graph(graph.names, graph.u[kept], graph.v[kept], (graph.w * best[1])[kept])


def _barrier(values: Floats, gap: float) -> float:
    """The point above `values` from which their distances have the harmonic mean `gap`."""
    below = values.max() - values
    clearance = optimize.brentq(
        lambda x: np.mean(gap / (below + x)) - 1, gap / (2 * len(values)), 2 * gap, xtol=gap * 1e-9
    )
    return float(values.max() + clearance)


class _Sparsifier:
    """`weights` are multiples of the graph's. A spanning forest never leaves it."""

    def __init__(self, coordinates: Coordinates) -> None:
        self._graph, self._edges = coordinates.graph, coordinates.edges
        self._laplacian = coordinates.laplacian().toarray()
        leverages = self._graph.w * exact_resistances(coordinates)
        self._floors = 0.01 * spanning_forest(self._graph, leverages, np.random.default_rng(0))
        self.weights: Floats = self._floors.astype(np.float64)

    def spectrum(self) -> tuple[Floats, Floats]:
        ours = self._edges.laplacian(self._graph.w * self.weights).toarray()
        return linalg.eigh(ours, self._laplacian, driver="gvd", check_finite=False)

    def improve(
        self, values: Floats, vectors: Floats, lower: float, upper: float, room: int
    ) -> int:
        """Lower the potential at these barriers, with at most `room` new edges. Says how many."""
        inverses = 1 / (upper - values), 1 / (values - lower)
        candidates = self._candidates(vectors, inverses, room)
        edges = self._edges
        pairs = Differences(edges.heads[:, candidates], edges.tails[:, candidates], edges.size)
        rows = np.sqrt(self._graph.w[candidates])[:, None] * (pairs.matrix() @ vectors)
        above, below = _Resolvent(rows, inverses[0]), _Resolvent(rows, inverses[1])
        weights, floors, added = self.weights[candidates], self._floors[candidates], 0
        for _ in range(len(candidates) // 3 + 1):
            steps, gains = _best_steps(*above.forms(), *below.forms(), floors - weights)
            if added == room:
                gains[weights == 0] = 0
            edge = int(np.argmax(gains))
            if gains[edge] <= 0:
                break
            added += weights[edge] == 0
            weights[edge] += steps[edge]
            above.subtract(edge, steps[edge])
            below.subtract(edge, -steps[edge])
        self.weights[candidates] = weights
        return added

    def _candidates(self, vectors: Floats, inverses: tuple[Floats, Floats], room: int) -> Ints:
        """The edges that would gain most, spread over the vertices: neighbours gain the same."""
        graph = self._graph
        halves = (vectors * inverse**power for inverse in inverses for power in (0.5, 1))
        forms = [graph.w * self._edges.forms(half @ half.T) for half in halves]
        _, gains = _best_steps(forms[0], forms[1], forms[2], forms[3], self._floors - self.weights)
        if not room:
            gains[self.weights == 0] = 0
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        ends = np.stack([graph.u[order], graph.v[order]], axis=1).ravel()
        _, firsts = np.unique(ends, return_index=True)
        return order[np.unique(firsts // 2)[:_CANDIDATES]]


class _Resolvent:
    """For one barrier at distance D, the products of the candidates through D⁻¹ and D⁻²."""

    def __init__(self, rows: Floats, inverse: Floats) -> None:
        scaled = rows * inverse
        self._once = np.asfortranarray(scaled @ rows.T)
        self._twice = np.asfortranarray(scaled @ scaled.T)

    def forms(self) -> tuple[Floats, Floats]:
        return self._once.diagonal(), self._twice.diagonal()

    def subtract(self, edge: int, step: float) -> None:
        """Take `step` times the edge from D (Sherman and Morrison)."""
        once = self._once[:, edge].copy()
        scale = step / (1 - step * once[edge])
        twice = self._twice[:, edge] + scale * self._twice[edge, edge] / 2 * once
        self._once = blas.dger(scale, once, once, a=self._once, overwrite_a=True)
        self._twice = blas.dger(scale, once, twice, a=self._twice, overwrite_a=True)
        self._twice = blas.dger(scale, twice, once, a=self._twice, overwrite_a=True)


def _best_steps(
    above: Floats, above_twice: Floats, below: Floats, below_twice: Floats, least: Floats
) -> tuple[Floats, Floats]:
    """The change in each edge's weight that lowers the potential most, and by how much."""
    up, down = (np.sqrt(np.maximum(twice, 1e-100)) for twice in (above_twice, below_twice))
    steps = np.maximum((down - up) / np.maximum(down * above + up * below, 1e-150), least)
    return steps, steps * (below_twice / (1 + steps * below) - above_twice / (1 - steps * above))
