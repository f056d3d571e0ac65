"""Moving the doubtful weight of a graph until it agrees with sums that were measured well.

One noisy pair says little, but a sum over a cluster's pairs is far more precise than a model of
them. Weights are in sds of a pair's noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints
from ...model.graph import Graph
from .measured import Matrix

__all__ = ["Partition", "calibrate"]

_ROUNDS, _PARTITION_ROUNDS = 10, 6
_MOST_FACTOR = 4.0
_MOST_INWARD = 16.0
_LEAST_SHARE = 0.02
_DOUBTFUL = 1.0
_MOST_LIFT = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Partition:
    """Each vertex's cluster, and the weight that leaves each cluster."""

    labels: Ints
    cuts: Floats

    @classmethod
    def measured(cls, labels: Ints, totals: Matrix, degrees: Floats, variance: float) -> Partition:
        """From the noisy `totals`, and `degrees` whose errors have this `variance`.

        The pairs that cross add up to a cut, and so do the cluster's degrees less twice the pairs
        inside. The two are combined by inverse variance.
        """
        size, sizes = len(labels), np.bincount(labels)
        into = (totals @ np.eye(len(sizes), dtype=np.float32)[labels]).astype(np.float64)
        inside = np.bincount(labels, into[np.arange(size), labels])
        crossing, by_degrees = into.sum(axis=0) - inside, np.bincount(labels, degrees) - inside
        of_degrees = sizes * variance + 2 * sizes * (sizes - 1)
        trust = of_degrees / (of_degrees + sizes * (size - sizes) + 1e-30)
        return cls(labels, by_degrees + trust * (crossing - by_degrees))


def calibrate(
    graph: Graph,
    degrees: Floats,
    partitions: Sequence[Partition] = (),
    communities: Partition | None = None,
) -> Floats:
    """New weights with about these `degrees` and the cuts of a partition: the mean over those.

    Only the doubtful part of a weight, its first sd, is scaled. The rest was measured.
    Partitions that split a few large `communities` would leave the cuts around those too large,
    so they get theirs first.
    """
    if communities is not None:
        graph = replace(graph, w=_Scaling(graph, degrees).to(communities, _ROUNDS))
    if partitions:
        scaling = _Scaling(graph, degrees)
        moved = np.mean([scaling.to(each, _PARTITION_ROUNDS) for each in partitions], axis=0)
        # Clusters partly fit the noise, so they may not lift a pair far beyond its own evidence.
        graph = replace(graph, w=np.minimum(moved, graph.w + _MOST_LIFT))
    whole = Partition(np.zeros(graph.vertex_count, np.int64), np.zeros(1))
    return _Scaling(graph, degrees).to(whole, _ROUNDS)


class _Scaling:
    """A graph's sure and doubtful weights, and the part of `degrees` that is left to the latter."""

    def __init__(self, graph: Graph, degrees: Floats) -> None:
        self._graph = graph
        self._doubtful = np.minimum(graph.w, _DOUBTFUL)
        self._sure = graph.w - self._doubtful
        least = replace(graph, w=self._doubtful).degrees() / _MOST_FACTOR**2
        self._degrees = np.maximum(degrees - replace(graph, w=self._sure).degrees(), least)
        self._row_starts = np.searchsorted(graph.u, np.arange(graph.vertex_count + 1))

    def to(self, partition: Partition, rounds: int) -> Floats:
        """Scale by a factor for each end of a pair and one for each cluster's inside, in turn."""
        graph, doubtful, degrees = self._graph, self._doubtful, self._degrees
        labels, u, v = partition.labels, graph.u, graph.v
        size, count = graph.vertex_count, len(partition.cuts)
        crossing = labels[u] != labels[v]
        sure = replace(graph, w=self._sure * crossing).degrees()
        cuts = partition.cuts - np.bincount(labels, sure)
        leaving = cuts / (np.bincount(labels, degrees) + 1e-30)
        leaving = np.clip(leaving, _LEAST_SHARE, 1 - _LEAST_SHARE)

        # One product gives each vertex's weight inside its cluster, and then that outside.
        shift = size * crossing
        to_v = sparse.csc_array((doubtful, v + shift, self._row_starts), (2 * size, size))
        to_u = sparse.coo_array((doubtful, (u + shift, v)), (2 * size, size))
        factors, inward = np.ones(size), np.ones(count)
        for _ in range(rounds):
            inside, outside = (to_u @ factors + to_v @ factors).reshape(2, size) * factors
            if count > 1:
                due = np.bincount(labels, outside) * (1 - leaving) / leaving
                inward = due / (np.bincount(labels, inside) + 1e-30)
                inward = np.clip(inward, 1 / _MOST_INWARD, _MOST_INWARD)
            factors *= (degrees / (inside * inward[labels] + outside + 1e-30)) ** 0.6
            factors = np.clip(factors, _MOST_FACTOR**-2, _MOST_FACTOR)
        scale = factors[u] * factors[v] * np.where(crossing, 1.0, inward[labels[u]])
        return np.asarray(self._sure + doubtful * scale)
