"""The four mechanisms of the papers. Each measures once, and the rest is post-processing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import squareform

from hushgraph.core.base.arrays import Floats, Progress
from hushgraph.core.base.errors import InputError
from hushgraph.core.curate.randomness import Randomness
from hushgraph.core.curate.static.pairs import NoisyPairs, gaussian_pairs, randomized_response
from hushgraph.core.curate.static.sketch import SketchPlan, sketch_graph, sketched_resistances
from hushgraph.core.linalg.norm import spectral_norm
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_ends, pair_numbers
from hushgraph.core.privacy.grid import Grid
from hushgraph.core.publish.programs.cut_program import nearest_in_cuts
from hushgraph.core.publish.programs.spectral_program import nearest_in_spectrum
from hushgraph.core.sparsify.sample import sample_by_importance, sample_edges
from hushgraph.core.sparsify.strengths import connectivity_bounds

__all__ = ["PAPER_METHODS", "Estimate", "PaperMethod", "Request"]

_SKETCH_SHARE = 0.25  # exact in binary, so that the two shares add up to the budget


@dataclass(frozen=True)
class Request:
    """Everything but the graph. The grid holds the epsilon and the protected weight."""

    grid: Grid
    delta: float
    max_edges: int
    randomness: Randomness
    progress: Progress | None

    def begin_fitting(self, stage: str) -> np.random.Generator:
        """Announce a stage after the noise. Its generator is independent of data and noise."""
        if self.progress:
            self.progress(stage, 0, None)
        return np.random.default_rng(int.from_bytes(self.randomness.bytes(32)))


@dataclass(frozen=True)
class Estimate:
    """A private graph. `error_bound` is for its Laplacian less that of the overlay."""

    network: Graph
    error_bound: float
    overlay: float | None = None


@dataclass(frozen=True)
class PaperMethod:
    """`most_vertices` keeps a release to about a minute, and to a size that can be written."""

    run: Callable[[Graph, Request], Estimate]
    mechanism: str
    most_vertices: int


def _priv_graph(graph: Graph, request: Request) -> Estimate:
    noisy = _measure_with_whole_budget(graph, request)
    return Estimate(_graph_of(graph.names, noisy.weights), noisy.noise_bound())


def _priv_sparsify(graph: Graph, request: Request) -> Estimate:
    noisy = _measure_with_whole_budget(graph, request)
    rng = request.begin_fitting("semidefinite program")
    # The lightest complete graph whose Laplacian outweighs the noise's.
    overlay = noisy.noise_bound() / noisy.vertex_count
    fitted = _graph_of(graph.names, nearest_in_spectrum(noisy.weights + overlay))
    return _estimate(sample_edges(fitted, request.max_edges, rng), noisy, overlay)


def _sketch(graph: Graph, request: Request) -> Estimate:
    n, grid, randomness = graph.vertex_count, request.grid, request.randomness
    epsilon, delta = grid.epsilon * _SKETCH_SHARE, request.delta * _SKETCH_SHARE
    plan = SketchPlan.calibrate(n, grid, epsilon, delta)
    sketch = sketch_graph(graph, grid, plan, randomness)
    noisy = gaussian_pairs(graph, grid, grid.epsilon - epsilon, request.delta - delta, randomness)
    rng = request.begin_fitting("semidefinite program")
    fitted = _graph_of(graph.names, nearest_in_spectrum(noisy.weights + plan.overlay))
    if fitted.edge_count > request.max_edges:
        resistances = sketched_resistances(sketch)[pair_numbers(n, fitted.u, fitted.v)]
        fitted = sample_by_importance(fitted, fitted.w * resistances, request.max_edges, rng)
    return _estimate(fitted, noisy, plan.overlay)


def _cut(graph: Graph, request: Request) -> Estimate:
    if (graph.w != 1).any():
        raise InputError(
            "method cut takes an unweighted graph: give each pair weight 1 (--simple),"
            " or use method auto"
        )
    noisy = randomized_response(graph, request.grid, request.randomness)
    rng = request.begin_fitting("cutting planes")
    start = squareform(_edge_chances(noisy))
    weights = nearest_in_cuts(squareform(noisy.weights), start, rng, request.progress)
    fitted = _graph_of(graph.names, weights[np.triu_indices(len(weights), 1)])
    if fitted.edge_count > request.max_edges:
        importance = fitted.w / connectivity_bounds(fitted)
        fitted = sample_by_importance(fitted, importance, request.max_edges, rng)
    # Both Laplacians lie between 0 and their norm, and an unweighted graph's is at most n.
    certain = max(float(graph.vertex_count), spectral_norm(fitted.laplacian()))
    return Estimate(fitted, min(certain, _estimate(fitted, noisy).error_bound))


def _measure_with_whole_budget(graph: Graph, request: Request) -> NoisyPairs:
    grid = request.grid
    return gaussian_pairs(graph, grid, grid.epsilon, request.delta, request.randomness)


def _edge_chances(noisy: NoisyPairs) -> Floats:
    """Each pair's chance of being an edge, given its sign and the noisy degrees of its ends."""
    n = noisy.vertex_count
    degrees = squareform(noisy.weights).sum(axis=1)
    mean = float(np.clip(degrees.mean(), 1, n))
    trust = max(0.0, 1 - n * noisy.sd**2 / max(float(degrees.var()), 1e-9))
    degrees = np.maximum(mean + trust * (degrees - degrees.mean()), 0.1)
    prior = np.minimum(np.outer(degrees, degrees)[np.triu_indices(n, 1)] / (n * mean), 0.99)
    evidence = 1 / noisy.weights  # ±α
    return np.asarray(prior * (1 + evidence) / (1 + prior * evidence), np.float64)


def _graph_of(names: Sequence[str], weights: Floats) -> Graph:
    numbers = np.flatnonzero(weights)
    return Graph(names, *pair_ends(len(names), numbers), weights[numbers])


def _estimate(network: Graph, noisy: NoisyPairs, overlay: float | None = None) -> Estimate:
    """The error is at most the noise plus how far the release has moved from the noisy pairs."""
    moved = -noisy.weights - (overlay or 0.0)
    moved[pair_numbers(noisy.vertex_count, network.u, network.v)] += network.w
    distance = spectral_norm(_graph_of(network.names, moved).laplacian())
    return Estimate(network, noisy.noise_bound() + distance, overlay)


PAPER_METHODS = {
    "priv-graph": PaperMethod(_priv_graph, "gaussian", 5000),
    "priv-sparsify": PaperMethod(_priv_sparsify, "gaussian", 500),
    "sketch": PaperMethod(_sketch, "gaussian", 500),
    "cut": PaperMethod(_cut, "randomized-response", 500),
}
