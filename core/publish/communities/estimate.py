"""From noisy degrees and noisy flows between groups to a release's graph and statements."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...linalg.norm import spectral_norm
from ...releases.release import Noise, Total
from ...sparsify.sample import sample_edges
from ..programs.static_estimate import StaticEstimate
from ..sparse.shrinkage import shrink_degrees
from .drawing import draw_graph

__all__ = ["NoisyGroups", "estimate_communities"]

_BOUND_FAILURE = 0.01
_STANDS_OUT = 3.0
_EDGES_PER_UNIT = 2
_BALANCING_ROUNDS = 200


@dataclass(frozen=True, eq=False, repr=False)
class NoisyGroups:
    """Unbiased `degrees`, and `flows` in the order of `numpy.triu_indices`, all in weights.

    Their noise is Laplace, of these scales. `count_scale` is that of the counts behind `groups`,
    and `unit` is the protected weight.
    """

    groups: Ints
    degrees: Floats
    flows: Floats
    degree_scale: float
    count_scale: float
    flow_scale: float
    unit: float
    rounding: float


def estimate_communities(
    names: Sequence[str], noisy: NoisyGroups, max_edges: int, rng: np.random.Generator
) -> StaticEstimate:
    """A graph that is random but for its degrees and the flows between the groups."""
    n, degree_sd = len(names), math.sqrt(2) * noisy.degree_scale
    total, flows = _total(noisy), _matrix(noisy)
    degrees = np.maximum(shrink_degrees(noisy.degrees, degree_sd, 1), noisy.rounding)
    sums = np.asarray(np.bincount(noisy.groups, degrees), np.float64)
    volumes = _volumes(noisy, flows, sums)
    degrees *= (volumes / sums)[noisy.groups]
    structure = _stands_out(noisy, flows, volumes)
    expected = np.outer(volumes, volumes) / volumes.sum()
    flows = _balanced(np.maximum(flows, 1e-3 * expected), volumes) if structure else expected
    edge_count = min(max_edges, n * n, n + round(_EDGES_PER_UNIT * volumes.sum() / 2 / noisy.unit))
    network = draw_graph(names, noisy.groups, degrees, flows, edge_count, rng)
    network = sample_edges(network, max_edges, rng)
    # Both Laplacians lie between 0 and their norm, which is at most twice the largest degree.
    largest = noisy.degrees.max() + noisy.degree_scale * -math.log(_BOUND_FAILURE)
    bound = max(2 * (largest + n * noisy.rounding), spectral_norm(network.laplacian()))
    return StaticEstimate(
        network=replace(network, w=np.maximum(network.w, 1e-3 * noisy.rounding)),
        error_bound=float(bound),
        total=total,
        structure=structure,
        noise=Noise(math.sqrt(2) * noisy.count_scale, degree_sd),
    )


def _matrix(noisy: NoisyGroups) -> Floats:
    """The flows as a symmetric matrix whose rows add up to degrees, so with a doubled diagonal."""
    count = int(noisy.groups.max()) + 1
    upper = np.zeros((count, count))
    upper[np.triu_indices(count)] = noisy.flows
    return upper + upper.T


def _total(noisy: NoisyGroups) -> Total:
    by_degrees = len(noisy.degrees) * noisy.degree_scale**2 / 2
    by_flows = len(noisy.flows) * noisy.flow_scale**2 * 2
    share = by_degrees / (by_degrees + by_flows)
    value = share * noisy.flows.sum() + (1 - share) * noisy.degrees.sum() / 2
    return Total(float(value), math.sqrt(share * by_flows))


def _volumes(noisy: NoisyGroups, flows: Floats, sums: Floats) -> Floats:
    """Each group's degrees in all, from both measurements by inverse variance."""
    by_degrees = np.bincount(noisy.groups) * noisy.degree_scale**2
    share = by_degrees / (by_degrees + (len(flows) + 3) * noisy.flow_scale**2)
    volumes: Floats = share * flows.sum(axis=1) + (1 - share) * sums
    return np.maximum(volumes, sums / 10)


def _stands_out(noisy: NoisyGroups, flows: Floats, volumes: Floats) -> bool:
    """Whether the groups hold more weight than their degrees predict, beyond doubt."""
    shares = volumes / volumes.sum()
    excess = np.trace(flows) - shares @ flows.sum(axis=1)
    # What a flow's noise adds to the excess: once through each of its two entries.
    effects = (2 * np.eye(len(flows)) - shares - shares[:, None])[np.triu_indices(len(flows))]
    return bool(excess > _STANDS_OUT * noisy.flow_scale * math.sqrt(2 * effects @ effects))


def _balanced(flows: Floats, volumes: Floats) -> Floats:
    for _ in range(_BALANCING_ROUNDS):
        factors = np.sqrt(volumes / flows.sum(axis=1))
        flows = flows * np.outer(factors, factors)
    return flows
