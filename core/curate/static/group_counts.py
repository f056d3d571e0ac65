"""The measurements of method `communities`. docs/static-privacy.md has the proof.

Neighbouring graphs differ by at most the grid's protected weight, summed over all pairs.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import Ints
from ...base.errors import HushgraphError
from ...model.graph import Graph
from ...privacy.calibration import laplace_epsilon
from ...privacy.grid import Grid
from ..randomness import Randomness
from ..samplers import discrete_laplace
from .weights import edge_steps

__all__ = ["CountScales", "GroupCounts"]

_DEGREE_SHARE, _COUNT_SHARE, _FLOW_SHARE = 0.2, 0.75, 0.05


@dataclass(frozen=True)
class CountScales:
    """Laplace scales in grid steps: ε = sensitivity × (2/degree + 1/count + 1/flow)."""

    degree: float
    count: float
    flow: float

    @classmethod
    def calibrated(cls, grid: Grid) -> CountScales:
        scale = grid.total_sensitivity / laplace_epsilon(grid.epsilon)
        return cls(2 * scale / _DEGREE_SHARE, scale / _COUNT_SHARE, scale / _FLOW_SHARE)


class GroupCounts:
    """Noisy sums of one graph, in grid steps. All that it returns is together ε-private.

    That holds however the caller chooses batches and groups, because it measures the degrees
    once, each vertex in one batch, and the flows once.
    """

    def __init__(self, graph: Graph, grid: Grid, randomness: Randomness) -> None:
        n = graph.vertex_count
        self.scales = CountScales.calibrated(grid)
        self._randomness = randomness
        # The limit is public: it allows for every pair being an edge.
        steps = edge_steps(graph, grid, summed=n * n)
        upper = sparse.csr_array((steps, (graph.u, graph.v)), shape=(n, n))
        self._upper: sparse.coo_array[np.int64] | None = upper.tocoo()
        self._rows = sparse.csr_array(upper + upper.T)
        self._counted = np.zeros(n, np.bool_)
        self.degrees = self._noisy(self._rows.sum(axis=1), self.scales.degree)

    def into_groups(self, batch: Ints, groups: Ints, group_count: int) -> Ints:
        """For each vertex of `batch`, its weight to the vertices of earlier batches, by group."""
        if self._counted[batch].any() or len(np.unique(batch % len(self._counted))) < len(batch):
            raise HushgraphError("a vertex was counted before; again would spend the budget twice")
        rows = self._rows[batch].tocoo()
        earlier = self._counted[rows.col]
        self._counted[batch] = True
        counts = np.zeros((len(batch), group_count), np.int64)
        np.add.at(counts, (rows.row[earlier], groups[rows.col[earlier]]), rows.data[earlier])
        return self._noisy(counts, self.scales.count)

    def flows(self, groups: Ints, group_count: int) -> Ints:
        """The weight in each group and between each two, in the order of `numpy.triu_indices`."""
        edges, self._upper = self._upper, None
        if edges is None:
            raise HushgraphError("the flows were measured; again would spend the budget twice")
        first, second = groups[edges.row], groups[edges.col]
        flows = np.zeros((group_count, group_count), np.int64)
        np.add.at(flows, (np.minimum(first, second), np.maximum(first, second)), edges.data)
        return self._noisy(flows[np.triu_indices(group_count)], self.scales.flow)

    def _noisy(self, exact: Ints, scale: float) -> Ints:
        return exact + discrete_laplace(self._randomness, scale, exact.size).reshape(exact.shape)
