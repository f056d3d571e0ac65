"""Keep edges at random in proportion to their importance, then restore the degrees."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats
from ..model.components import components
from ..model.graph import Graph
from .connectivity import check_edge_budget, spanning_forest
from .resistances import check_positive, edge_resistances

__all__ = ["sample_by_importance", "sample_edges"]

_RESCALE_ROUNDS = 60
_MOST_RESCALING = 3.0


def sample_edges(graph: Graph, max_edges: int, rng: np.random.Generator) -> Graph:
    """At most `max_edges` edges, drawn by weight × effective resistance.

    Components stay connected and weights positive. Degrees stay the same as far as the kept
    edges allow, which a near-tree does not. A graph within the budget comes back as it is.
    """
    if graph.edge_count <= max_edges:
        return graph
    check_positive(graph)
    check_edge_budget(graph, max_edges)
    return sample_by_importance(graph, graph.w * edge_resistances(graph, rng), max_edges, rng)


def sample_by_importance(
    graph: Graph, importance: Floats, max_edges: int, rng: np.random.Generator
) -> Graph:
    """Draw `max_edges` edges, fewer than the graph has, with chances that follow `importance`."""
    importance = np.maximum(importance, 1e-100)
    chances = _chances(importance, max_edges)
    kept = _draw_systematically(graph, chances, rng)
    if components(graph, kept)[0] > components(graph)[0]:
        kept = _reconnected(graph, kept, importance, chances, rng)
    sample = Graph(graph.names, graph.u[kept], graph.v[kept], graph.w[kept] / chances[kept])
    return _with_degrees(sample, graph.degrees())


def _chances(importance: Floats, count: int) -> Floats:
    """min(1, c × importance), for the c that makes them add up to `count`."""
    rising = np.sort(importance)
    # Entry i is the factor if the edges after the i-th are certain.
    factors = (count - np.arange(len(rising))[::-1]) / np.cumsum(rising)
    return np.minimum(1.0, importance * float(factors.max()))


def _draw_systematically(graph: Graph, chances: Floats, rng: np.random.Generator) -> Bools:
    """Lay the chances end to end and keep the edges under evenly spaced marks.

    Edges are grouped by their lighter end, which feels a wrong count most, and so each vertex
    keeps its expected number of those edges to within one.
    """
    kept = chances >= 1
    unsure = np.flatnonzero(~kept)
    u, v, degrees = graph.u[unsure], graph.v[unsure], graph.degrees()
    owners = np.where(degrees[u] <= degrees[v], u, v)
    order = unsure[np.argsort(owners + rng.random(len(unsure)) * 0.5)]
    ends = np.cumsum(chances[order])
    marks = np.arange(round(ends[-1]) if len(ends) else 0) + rng.random()
    kept[order[np.minimum(np.searchsorted(ends, marks, "right"), len(order) - 1)]] = True
    return kept


def _reconnected(
    graph: Graph, kept: Bools, importance: Floats, chances: Floats, rng: np.random.Generator
) -> Bools:
    """Add the important edges that join the pieces of a draw, and drop as many spare ones."""
    forest = spanning_forest(graph, importance, rng, preferred=kept)
    spare = np.flatnonzero(kept & ~forest)
    # The less sure an edge was of its place, the likelier it is to lose it.
    losing = np.argsort(-(1 - chances[spare]) * rng.random(len(spare)))
    joined = kept | forest
    joined[spare[losing[: int(joined.sum() - kept.sum())]]] = False
    return joined


def _with_degrees(sample: Graph, degrees: Floats) -> Graph:
    """Multiply each weight by a factor for each of its ends, to bring back `degrees`.

    The factors are bounded: if the degrees are out of reach, they would drive edges to zero.
    """
    adjacency = sample.adjacency()
    factors = np.ones(len(degrees))
    for _ in range(_RESCALE_ROUNDS):
        reached = factors * np.asarray(adjacency @ factors)
        shortfall = np.divide(degrees, reached, out=np.ones(len(degrees)), where=reached > 0)
        if np.abs(shortfall - 1).max() < 1e-10:
            break
        factors = np.clip(factors * shortfall**0.6, 1 / _MOST_RESCALING, _MOST_RESCALING)
    return Graph(sample.names, sample.u, sample.v, sample.w * factors[sample.u] * factors[sample.v])
