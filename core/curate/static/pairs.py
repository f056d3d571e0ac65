"""Noise on every pair of a static graph. Nothing after this module sees an exact weight.

Neighbouring graphs differ in one pair, by at most the grid's protected weight. The proofs are in
docs/static-privacy.md.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Ints
from ...model.graph import Graph
from ...model.noisy_pairs import NoisyPairs
from ...model.pairs import pair_count, pair_numbers
from ...privacy.calibration import gaussian_sigma
from ...privacy.grid import Grid
from ..randomness import Randomness
from ..samplers import gaussian, uniform
from .weights import check_unweighted, edge_steps

__all__ = ["gaussian_pairs", "pair_steps", "randomized_response"]


def pair_steps(graph: Graph, grid: Grid) -> Ints:
    """The exact weight of every pair, in whole steps of the grid."""
    steps = np.zeros(pair_count(graph.vertex_count), np.int64)
    steps[pair_numbers(graph.vertex_count, graph.u, graph.v)] = edge_steps(graph, grid)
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
    check_unweighted(graph)
    present = pair_steps(graph, grid) > 0
    # Rounded up, and never 0: a −1 must stay possible for an edge.
    rare = max(math.exp(-grid.epsilon) / 2 * (1 + 1e-15), 2.0**-53)
    negative = uniform(randomness, len(present)) < np.where(present, rare, 0.5)
    size = 1 / (1 - 2 * rare)
    return NoisyPairs(graph.vertex_count, np.where(negative, -size, size), size)
