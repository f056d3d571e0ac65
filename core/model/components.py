"""Connected components."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..base.arrays import Bools, Floats, Ints
from .graph import Graph

__all__ = ["components", "upper_triangle"]


def components(graph: Graph, kept: Bools | None = None) -> tuple[int, Ints]:
    """The number of components and each vertex's label, using only the `kept` edges if given."""
    u, v = (graph.u, graph.v) if kept is None else (graph.u[kept], graph.v[kept])
    links = upper_triangle(graph.vertex_count, u, v, np.ones(len(u)))
    count, labels = csgraph.connected_components(links, directed=False)
    return int(count), labels.astype(np.int64)


def upper_triangle(n: int, u: Ints, v: Ints, values: Floats) -> sparse.csr_array[np.float64]:
    """The matrix of pairs that are already sorted, as a graph's are, for SciPy's searches."""
    starts = np.searchsorted(u, np.arange(n + 1))
    return sparse.csr_array((values, v.astype(np.int32), starts.astype(np.int32)), (n, n))
