"""The public graph, with its vertices renumbered in a random order that the sketches share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...model.events import Events
from ..storage import Array
from .adjacency import Adjacency
from .search import nearest_seeds

__all__ = ["PublicGraph", "stratified_order"]


@dataclass(frozen=True, eq=False, kw_only=True)
class PublicGraph:
    """A vertex's number is also its rank: a bottom-k sketch is the k lowest numbers of a set.

    `either` ignores directions. `positive` does too, and keeps the pairs whose weights add up to
    more than zero. `component` ignores directions, and `strong_component` follows them.
    """

    names: Sequence[str]
    directed: bool
    outgoing: Adjacency
    incoming: Adjacency
    either: Adjacency
    positive: Adjacency
    component: Array
    strong_component: Array

    @classmethod
    def from_edges(
        cls, names: Sequence[str], edges: Events, directed: bool, rng: np.random.Generator
    ) -> PublicGraph:
        """Self-loops and rows of weight zero are dropped, and repeated pairs are one edge."""
        count = len(names)
        kept = (edges.u != edges.v) & (edges.w != 0)
        tails, heads = edges.u[kept].astype(np.int32), edges.v[kept].astype(np.int32)
        outgoing, incoming, either = _neighbours(count, tails, heads, directed)
        component = _components(either)
        strong = _components(outgoing) if directed else component
        order = stratified_order(_like_with_like(outgoing, incoming, component, strong), rng)
        number = np.empty(count, np.int32)
        number[order] = np.arange(count)
        tails, heads = number[tails], number[heads]
        outgoing, incoming, either = _neighbours(count, tails, heads, directed)
        signed = bool((edges.w < 0).any())
        return cls(
            names=[names[position] for position in order.tolist()],
            directed=directed,
            outgoing=outgoing,
            incoming=incoming,
            either=either,
            positive=_positive_pairs(count, tails, heads, edges.w[kept]) if signed else either,
            component=component[order],
            strong_component=strong[order],
        )

    @property
    def vertex_count(self) -> int:
        return len(self.names)

    @property
    def edge_count(self) -> int:
        return len(self.outgoing.members) // (1 if self.directed else 2)


def stratified_order(items: Array, rng: np.random.Generator) -> Array:
    """Shuffle `items` so that every prefix takes evenly from all stretches of the given order.

    This is bit reversal with Owen's nested scrambling. With a plain shuffle, all users who reach
    a giant component would share one draw of the sketch's error, and it can be a bad one.
    """
    places = np.arange(len(items))
    keys = np.zeros(len(items), np.int64)
    levels = len(items).bit_length()
    for level in range(levels):
        branch = places >> (levels - 1 - level)
        flips = rng.integers(0, 2, 1 << level)
        keys |= ((branch & 1) ^ flips[branch >> 1]) << level
    return items[np.argsort(keys)]


def _neighbours(
    count: int, tails: Array, heads: Array, directed: bool
) -> tuple[Adjacency, Adjacency, Adjacency]:
    outgoing = Adjacency.of_arcs(count, tails, heads)
    incoming = outgoing.reversed()
    either = outgoing.union(incoming)
    return (outgoing, incoming, either) if directed else (either, either, either)


def _components(adjacency: Adjacency) -> Array:
    # On symmetric lists strong components are the plain ones, and SciPy finds them faster.
    return connected_components(adjacency.matrix(), connection="strong")[1].astype(np.int32)


def _like_with_like(
    outgoing: Adjacency, incoming: Adjacency, component: Array, strong: Array
) -> Array:
    """The vertices, ordered so that neighbours in the order tend to fall in the same balls."""
    popularity = incoming.degrees()
    in_core = strong == np.bincount(strong).argmax()
    hub = np.array([np.argmax(np.where(in_core, popularity, -1))], np.int32)
    _, steps_from_hub = nearest_seeds(outgoing, incoming, hub)
    return np.lexsort((popularity, steps_from_hub, component))


def _positive_pairs(count: int, tails: Array, heads: Array, weights: Array) -> Adjacency:
    totals = sparse.csr_array((weights, (tails, heads)), shape=(count, count))
    return Adjacency.of_matrix(sparse.csr_array(totals + totals.T > 0))
