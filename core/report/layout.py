"""Colours and places that stay put from one window to the next.

Each cluster is a disc, and each vertex keeps its seat there for as long as it stays in the cluster.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, filterfalse

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..model.graph import Graph

__all__ = ["NO_CLUSTER", "Seating", "lay_out"]

NO_CLUSTER = -1
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_LEAN = 0.1
_SPACING = 1.15
_STRETCH = 1.5


class Seating:
    """A vertex returns to its last seat in a cluster if that is free, or takes the innermost."""

    def __init__(self) -> None:
        self._held: defaultdict[int, dict[str, tuple[int, int]]] = defaultdict(dict)
        self._turn = 0

    def seat(self, names: Sequence[str], colours: Ints) -> Ints:
        self._turn += 1
        seats = np.full(len(names), -1)
        for colour in np.unique(colours).tolist():
            held, members = self._held[colour], np.flatnonzero(colours == colour).tolist()
            taken: set[int] = set()
            # Of two claims to one seat, the more recent wins.
            claims = sorted((held[names[i]], i) for i in members if names[i] in held)
            for (_, seat), member in reversed(claims):
                if seat not in taken:
                    seats[member] = seat
                    taken.add(seat)
            free = filterfalse(taken.__contains__, count())
            for member in members:
                if seats[member] < 0:
                    seats[member] = next(free)
                held[names[member]] = self._turn, int(seats[member])
        return seats


def lay_out(
    graphs: Sequence[Graph], colours: Sequence[Ints], seating: Seating, k: int, *, by_weight: bool
) -> list[Floats]:
    """For each window, the (x, y) of its vertices. Neighbouring seats are about 1.8 apart.

    The `k` discs follow each other by colour, or `by_weight` so that close clusters are near.
    Vertices of `NO_CLUSTER` share a disc in the middle.
    """
    # A page opens on the last window, so that one gets the tidiest discs.
    seats = [seating.seat(g.names, c) for g, c in zip(graphs[::-1], colours[::-1], strict=True)][
        ::-1
    ]
    capacity = np.zeros((len(seats), k + 1), np.int64)
    for row, colour, seat in zip(capacity, colours, seats, strict=True):
        np.maximum.at(row, colour, seat + 1)
    order = _ring_order(colours, graphs, k) if by_weight else list(range(k))
    centres = np.vstack([_centres(np.sqrt(capacity[:, :k]) + 1, order), [0, 0]])
    places = []
    for colour, seat, graph in zip(colours, seats, graphs, strict=True):
        spiral = np.sqrt(seat + 0.5) * np.exp(1j * _GOLDEN_ANGLE * seat)
        place = centres[colour] + np.column_stack([spiral.real, spiral.imag])
        places.append(place + _lean(graph, centres[colour]))
    return places


def _ring_order(colours: Sequence[Ints], graphs: Sequence[Graph], k: int) -> list[int]:
    """Each cluster is followed by the remaining one that it shares the most weight with."""
    shared = np.zeros((k, k))
    for colour, graph in zip(colours, graphs, strict=True):
        if NO_CLUSTER not in colour:
            np.add.at(shared, (colour[graph.u], colour[graph.v]), graph.w)
    shared += shared.T
    order = [0]
    while len(order) < k:
        shared[:, order[-1]] = -np.inf
        order.append(int(shared[order[-1]].argmax()))
    return order


def _centres(radii: Floats, order: list[int]) -> Floats:
    """Discs around the smallest wide ellipse on which, in no window, one touches another."""
    widest = radii.max(axis=0)
    arcs = widest[order] + widest.mean()
    angles = np.empty(len(order))
    angles[order] = math.pi + 2 * math.pi * (np.cumsum(arcs) - arcs / 2 - arcs[0] / 2) / arcs.sum()
    ring = np.column_stack([_STRETCH * np.cos(angles), np.sin(angles)])
    first, second = np.triu_indices(len(order), 1)
    apart = np.linalg.norm(ring[first] - ring[second], axis=1)
    needed = max(((row[first] + row[second]) / apart).max(initial=0) for row in radii)
    return np.asarray(ring * _SPACING * needed)


def _lean(graph: Graph, homes: Floats) -> Floats:
    """A small shift towards the clusters that a vertex also has weight in."""
    weights = sparse.csr_array(abs(graph.adjacency()))
    degrees: Floats = np.asarray(weights.sum(axis=1))[:, None]
    return np.asarray(_LEAN * (weights @ homes - degrees * homes) / np.maximum(degrees, 1e-300))
