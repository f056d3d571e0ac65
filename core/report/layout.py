"""Colours and places that stay put from one window to the next.

Each cluster is a disc, and each vertex keeps its seat there for as long as it stays in the cluster.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count, filterfalse

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from hushgraph.core.base.arrays import Floats, Ints
from hushgraph.core.model.graph import Graph

__all__ = ["lay_out", "match_colours"]

_MEMORY = 0.8
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_LEAN = 0.1
_SPACING = 1.15
_STRETCH = 1.5


def match_colours(vertices: Sequence[Ints], labels: Sequence[Ints], k: int) -> list[Ints]:
    """Renumber each window's clusters to agree most with the windows just before it."""
    history = np.zeros((_count(vertices), k))
    colours = []
    for present, clusters in zip(vertices, labels, strict=True):
        overlap = np.eye(k)[clusters].T @ history[present]
        colours.append(linear_sum_assignment(overlap, maximize=True)[1][clusters])
        history[present] *= _MEMORY
        history[present, colours[-1]] += 1
    return colours


def lay_out(
    vertices: Sequence[Ints], colours: Sequence[Ints], graphs: Sequence[Graph], k: int
) -> list[Floats]:
    """For each window, the (x, y) of its vertices. Neighbouring seats are about 1.8 apart."""
    seats = _seats(vertices, colours, k)
    capacity = np.zeros((len(seats), k), np.int64)
    for row, colour, seat in zip(capacity, colours, seats, strict=True):
        np.maximum.at(row, colour, seat + 1)
    centres = _centres(np.sqrt(capacity) + 1, _ring_order(colours, graphs, k))
    places = []
    for colour, seat, graph in zip(colours, seats, graphs, strict=True):
        spiral = np.sqrt(seat + 0.5) * np.exp(1j * _GOLDEN_ANGLE * seat)
        place = centres[colour] + np.column_stack([spiral.real, spiral.imag])
        places.append(place + _lean(graph, centres[colour]))
    return places


def _count(vertices: Sequence[Ints]) -> int:
    return max(int(present.max(initial=-1)) for present in vertices) + 1


def _seats(vertices: Sequence[Ints], colours: Sequence[Ints], k: int) -> list[Ints]:
    """A vertex returns to its last seat in a cluster if that is free, or takes the innermost."""
    remembered = np.full((_count(vertices), k), -1)
    last_seen = np.zeros(remembered.shape, np.int64)
    every = []
    # The page opens on the last window, so that one gets the tidiest discs.
    for age, (present, colour) in enumerate(zip(vertices[::-1], colours[::-1], strict=True)):
        seats = np.full(len(present), -1)
        for cluster in range(k):
            members = np.flatnonzero(colour == cluster)
            members = members[np.argsort(-last_seen[present[members], cluster], kind="stable")]
            claimed, first = np.unique(remembered[present[members], cluster], return_index=True)
            seats[members[first]] = claimed
            taken = set(claimed.tolist())
            waiting = members[seats[members] < 0]
            seats[waiting] = np.fromiter(
                filterfalse(taken.__contains__, count()), int, len(waiting)
            )
        remembered[present, colour], last_seen[present, colour] = seats, age + 1
        every.append(seats)
    return every[::-1]


def _ring_order(colours: Sequence[Ints], graphs: Sequence[Graph], k: int) -> list[int]:
    """Each cluster is followed by the remaining one that it shares the most weight with."""
    shared = np.zeros((k, k))
    for colour, graph in zip(colours, graphs, strict=True):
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
