"""Noise on every pair of a static graph. Nothing after this module sees an exact weight.

Neighbouring graphs differ in one pair, by at most the grid's protected weight. The proofs are in
docs/static-privacy.md.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hushgraph.core.base.arrays import Floats, Ints
from hushgraph.core.curate.randomness import Randomness
from hushgraph.core.curate.samplers import gaussian, uniform
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_count, pair_numbers
from hushgraph.core.privacy.calibration import gaussian_sigma
from hushgraph.core.privacy.grid import Grid

__all__ = ["NoisyPairs", "gaussian_pairs", "pair_steps", "randomized_response"]

_BOUND_FAILURE = 0.01


@dataclass(frozen=True)
class NoisyPairs:
    """Unbiased estimates of the weights of all pairs, in the order of `numpy.triu_indices`.

    Their errors are independent and sub-Gaussian with scale `sd`, but for at most `rounding` each.
    """

    vertex_count: int
    weights: Floats
    sd: float
    rounding: float = 0.0

    def noise_bound(self) -> float:
        """Bounds the spectral norm of the Laplacian of the errors, with probability 0.99."""
        n = self.vertex_count
        return 2 * self.sd * math.sqrt(n * math.log(2 * n / _BOUND_FAILURE)) + n * self.rounding


def pair_steps(graph: Graph, grid: Grid) -> Ints:
    """The exact weight of every pair, in whole steps of the grid."""
    steps = np.zeros(pair_count(graph.vertex_count), np.int64)
    steps[pair_numbers(graph.vertex_count, graph.u, graph.v)] = grid.round(graph.w)
    return steps


def gaussian_pairs(
    graph: Graph, grid: Grid, epsilon: float, delta: float, randomness: Randomness
) -> NoisyPairs:
    """The Gaussian mechanism, (ε, δ)-private: sd = σ(ε, δ) × the sensitivity in steps."""
    steps = pair_steps(graph, grid)
    sd = gaussian_sigma(epsilon, delta) * grid.total_sensitivity
    # Adding whole numbers leaves no low bits that could depend on the weight.
    steps += np.rint(sd * gaussian(randomness, len(steps))).astype(np.int64)
    return NoisyPairs(graph.vertex_count, grid.weights(steps), sd * grid.unit, grid.unit)


def randomized_response(graph: Graph, grid: Grid, randomness: Randomness) -> NoisyPairs:
    """A sign for each pair of an unweighted graph, over α = 1 − e^(−ε). It is ε-private.

    An edge gives −1 with probability e^(−ε) / 2, and any other pair with probability 1/2.
    """
    present = pair_steps(graph, grid) > 0
    # Rounded up, and never 0: a −1 must stay possible for an edge.
    rare = max(math.exp(-grid.epsilon) / 2 * (1 + 1e-15), 2.0**-53)
    negative = uniform(randomness, len(present)) < np.where(present, rare, 0.5)
    size = 1 / (1 - 2 * rare)
    return NoisyPairs(graph.vertex_count, np.where(negative, -size, size), size)
