"""What the papers' methods do with their noisy pairs. None of it costs budget."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator
from scipy.spatial.distance import pdist, squareform

from ...base.arrays import Floats, Progress
from ...linalg.norm import spectral_norm
from ...model.graph import Graph
from ...model.noisy_pairs import NoisyPairs
from ...model.pairs import pair_ends, pair_numbers
from ...releases.release import Noise, Total
from ...sparsify.sample import sample_by_importance, sample_edges
from ...sparsify.strengths import connectivity_bounds
from .cut_program import nearest_in_cuts
from .spectral_program import nearest_in_spectrum
from .static_estimate import StaticEstimate

__all__ = ["PairEstimates", "sketched_resistances"]


class PairEstimates:
    """The estimates that each method makes of `noisy`, on the vertices `names`."""

    def __init__(self, names: Sequence[str], noisy: NoisyPairs) -> None:
        self._names, self._noisy = names, noisy
        self.measured = StaticEstimate(
            network=self._graph(noisy.weights),
            error_bound=noisy.noise_bound(),
            total=Total(float(noisy.weights.sum()), noisy.sd * math.sqrt(len(noisy.weights))),
            structure=_stands_out(noisy),
            noise=Noise(noisy.sd),
        )

    def sparsified(self, max_edges: int, rng: np.random.Generator) -> StaticEstimate:
        """Overlaid, made positive, and sampled by its own resistances."""
        # The lightest complete graph whose Laplacian outweighs the noise's.
        overlay = self._noisy.noise_bound() / len(self._names)
        return self._estimate(sample_edges(self._positive(overlay), max_edges, rng), overlay)

    def sketched(
        self, sketch: Floats, overlay: float, max_edges: int, rng: np.random.Generator
    ) -> StaticEstimate:
        """Overlaid, made positive, and sampled by the resistances of `sketch`."""
        fitted = self._positive(overlay)
        if fitted.edge_count > max_edges:
            pairs = pair_numbers(len(self._names), fitted.u, fitted.v)
            importance = fitted.w * sketched_resistances(sketch)[pairs]
            fitted = sample_by_importance(fitted, importance, max_edges, rng)
        return self._estimate(fitted, overlay)

    def near_in_cuts(
        self, max_edges: int, rng: np.random.Generator, progress: Progress | None
    ) -> StaticEstimate:
        """For randomized response: weights in [0, 1], sampled by connectivity."""
        start = squareform(_edge_chances(self._noisy))
        weights = nearest_in_cuts(squareform(self._noisy.weights), start, rng, progress)
        fitted = self._graph(weights[np.triu_indices(len(weights), 1)])
        if fitted.edge_count > max_edges:
            importance = fitted.w / connectivity_bounds(fitted)
            fitted = sample_by_importance(fitted, importance, max_edges, rng)
        # Both Laplacians lie between 0 and their norm, and an unweighted graph's is at most n.
        certain = max(float(len(self._names)), spectral_norm(fitted.laplacian()))
        estimate = self._estimate(fitted, None)
        return replace(estimate, error_bound=min(certain, estimate.error_bound))

    def _positive(self, overlay: float) -> Graph:
        return self._graph(nearest_in_spectrum(self._noisy.weights + overlay))

    def _graph(self, weights: Floats) -> Graph:
        numbers = np.flatnonzero(weights)
        return Graph(self._names, *pair_ends(len(self._names), numbers), weights[numbers])

    def _estimate(self, network: Graph, overlay: float | None) -> StaticEstimate:
        """The error is at most the noise plus how far the release moved from the noisy pairs."""
        moved = -self._noisy.weights - (overlay or 0.0)
        moved[pair_numbers(len(self._names), network.u, network.v)] += network.w
        bound = self.measured.error_bound + spectral_norm(self._graph(moved).laplacian())
        return replace(self.measured, network=network, error_bound=bound, overlay=overlay)


def _stands_out(noisy: NoisyPairs) -> bool:
    """Whether the pairs, less what their degrees explain, have a larger norm than noise has."""
    n, weights = noisy.vertex_count, squareform(noisy.weights)
    degrees = weights.sum(axis=1)
    # A pair of a vertex with itself is missing from the pattern of the degrees, and is no sign.
    np.fill_diagonal(weights, degrees**2 / max(np.abs(degrees).sum() * (1 - 1 / n), 1e-300))
    direction = degrees / max(float(np.linalg.norm(degrees)), 1e-300)

    def unexplained(vector: Floats) -> Floats:
        image: Floats = weights @ (vector - direction * (direction @ vector))
        image -= direction * float(direction @ image)
        return image

    norm = spectral_norm(LinearOperator((n, n), unexplained, dtype=np.float64), tolerance=1e-3)
    return bool(norm > (noisy.sd + noisy.rounding) * (2 * math.sqrt(n) + 3 * n ** (-1 / 6)))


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


def sketched_resistances(sketch: Floats) -> Floats:
    """Unbiased estimates of all resistances of the overlaid graph, by pair number."""
    rows, n = sketch.shape
    points = np.zeros((n, rows))  # The last vertex is the ground.
    points[:-1] = np.linalg.pinv(sketch[:, :-1])
    return np.asarray(pdist(points, "sqeuclidean") * (rows - n), np.float64)
