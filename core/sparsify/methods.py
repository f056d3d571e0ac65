"""Keep few edges and nearly the same spectrum or cuts. Not private."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from ..base import checks
from ..base.arrays import Floats, Progress
from ..base.errors import InputError
from ..files.convert import GraphLike, as_graph
from ..model.components import components
from ..model.graph import Graph
from ..releases.release import Release
from .barrier import barrier_edges
from .connectivity import check_edge_budget
from .distortion import Distortion, DistortionMeter
from .resistances import check_positive, edge_resistances
from .sample import sample_by_importance
from .strengths import connectivity_bounds

__all__ = ["Sparsifier", "check_goal", "sparsify_graph"]

Method: TypeAlias = Literal["sample", "barrier", "cut"]

_UNCHANGED = Distortion(1.0, 1.0)
_DRAWS = 3


@dataclass(frozen=True)
class Sparsifier:
    """A reweighted subgraph on the same vertices, and its measured `distortion`."""

    graph: Graph
    distortion: Distortion


def sparsify_graph(
    graph: GraphLike,
    *,
    max_edges: int | None = None,
    rho: float | None = None,
    method: Method = "sample",
    progress: Progress | None = None,
) -> Sparsifier:
    """Keep at most `max_edges` edges, or few enough edges that the spectrum is within 1 ± `rho`.

    `sample` draws edges by effective resistance and `cut` by connectivity. `barrier` chooses them
    one by one: it usually needs fewer, but takes small graphs only. Components stay connected, a
    graph within the budget comes back unchanged, and the same graph always gives the same result.
    This adds no privacy: every kept edge is one of the given graph's.
    """
    check_goal(max_edges, rho, method)
    if isinstance(graph, Release) and (graph.overlay or (graph.network.w < 0).any()):
        raise InputError(
            "this release has an overlay or negative weights, which a sparsifier cannot carry;"
            " use one made with the default method and estimator"
        )
    whole = as_graph(graph)
    check_positive(whole)
    if max_edges is not None:
        check_edge_budget(whole, max_edges)
    fewest = whole.vertex_count - components(whole)[0]
    if whole.edge_count <= (fewest if max_edges is None else max_edges):
        return Sparsifier(whole, _UNCHANGED)
    if method == "barrier":
        return _by_barrier(whole, max_edges, rho, progress)
    sampler = _Sampler(whole, method, progress)
    if max_edges is None:
        return sampler.fewest_within(rho or 0.0, fewest)
    return sampler.best_of_few(max_edges)


def check_goal(max_edges: object, rho: object, method: str) -> None:
    """Raise `InputError` unless the method is known and there is exactly one sensible goal."""
    checks.choice("method", method, get_args(Method))
    if (max_edges is None) == (rho is None):
        raise InputError("give either max-edges or rho")
    if max_edges is not None and checks.whole_number("max-edges", max_edges) < 0:
        raise InputError(f"max-edges must be 0 or more, not {max_edges}")
    if rho is not None and not 0 < checks.number("rho", rho) < 1:
        raise InputError(f"rho must be above 0 and below 1, not {rho}")


def _spread(distortion: Distortion) -> float:
    return distortion.high / max(distortion.low, 1e-12)


def _by_barrier(
    graph: Graph, max_edges: int | None, rho: float | None, progress: Progress | None
) -> Sparsifier:
    kept = barrier_edges(graph, max_edges or graph.edge_count, rho=rho or 0.0, progress=progress)
    distortion = DistortionMeter(graph).measure(kept)
    if rho and (distortion.rho > rho or kept.edge_count == graph.edge_count):
        return Sparsifier(graph, _UNCHANGED)  # No fewer edges were found that reach rho.
    return Sparsifier(kept, distortion)


class _Sampler:
    """Draws and measures samples of one graph, whose importances are computed once."""

    def __init__(self, graph: Graph, method: Method, progress: Progress | None) -> None:
        self._graph, self._progress, self._drawn = graph, progress, 0
        self._rng = np.random.default_rng(0)
        self._importance: Floats = (
            graph.w / connectivity_bounds(graph)
            if method == "cut"
            else graph.w * edge_resistances(graph, self._rng, progress)
        )
        self._meter = DistortionMeter(graph)

    def best_of_few(self, edges: int) -> Sparsifier:
        samples = [self._draw(edges) for _ in range(_DRAWS)]
        best = min(samples, key=lambda sample: _spread(self._meter.measure(sample, rough=True)))
        return Sparsifier(best, self._meter.measure(best))

    def fewest_within(self, rho: float, fewest: int) -> Sparsifier:
        """Bisect on the number of edges, to 2%. At worst the answer is the whole graph."""
        best, too_few = self._graph, fewest - 1
        while best.edge_count - too_few > max(1, 0.02 * too_few):
            edges = max(too_few + 1, math.isqrt(too_few * best.edge_count))
            sample = self._draw(edges)
            if self._meter.measure(sample, rough=True, give_up_above=rho).rho <= rho:
                best = sample
            else:
                too_few = edges
        while best is not self._graph:
            distortion = self._meter.measure(best, give_up_above=rho)
            if distortion.rho <= rho:
                return Sparsifier(best, distortion)
            edges = math.ceil(1.02 * best.edge_count)
            best = self._draw(edges) if edges < self._graph.edge_count else self._graph
        return Sparsifier(best, _UNCHANGED)

    def _draw(self, edges: int) -> Graph:
        if self._progress:
            self._progress("measuring samples", self._drawn, None)
        self._drawn += 1
        return sample_by_importance(self._graph, self._importance, edges, self._rng)
