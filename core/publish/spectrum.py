"""The eigenvalues that a release states."""

from __future__ import annotations

from functools import partial

from ..linalg.eigenpairs import LaplacianEigensolver
from ..linalg.matrices import laplacian_matrix
from ..linalg.normalized import normalized_spectrum
from ..linalg.threads import side_by_side
from ..model.graph import Graph
from ..releases.release import Spectrum

__all__ = ["spectrum_of"]

_MOST_TINY_VERTICES = 150
_MOST_AT_ONCE = 500_000  # vertices: beyond that, a third search would only raise the peak of memory


def spectrum_of(graph: Graph, count: int = 8) -> Spectrum:
    """The `count` smallest, largest and normalised eigenvalues, with multiplicity. Deterministic.

    They are exact up to 2,000 vertices that have an edge, and each component's zero always is.
    Beyond that the work is bounded, and a value may fall short of its end of the spectrum but never
    passes it. Above 300,000 vertices the search for the smallest keeps to the weakly attached
    spots: that suits irregular graphs, but overstates the smallest values of a mesh or of huge,
    well separated communities.
    """
    laplacian = laplacian_matrix(graph)
    solver = LaplacianEigensolver(graph, quick=True, laplacian=laplacian)
    normalized = partial(normalized_spectrum, graph, count, laplacian=laplacian)

    def ends() -> tuple[list[float], list[float]]:
        if exact := solver.exact_ends(count):
            return exact[0].tolist(), exact[1].tolist()
        below = count if (graph.w < 0).any() else count - 1
        find = partial(solver.values, count, "largest"), partial(solver.values, below, "smallest")
        crowded = graph.vertex_count > _MOST_AT_ONCE
        high, low = (find[0](), find[1]()) if crowded else side_by_side(*find)
        smallest, largest = sorted([0.0, *low.tolist()]), sorted([0.0, *high.tolist()])[::-1]
        return smallest[:count], largest[:count]

    if graph.vertex_count <= _MOST_TINY_VERTICES:
        return Spectrum(*ends(), normalized())
    first, both = side_by_side(normalized, ends)
    return Spectrum(*both, first)
