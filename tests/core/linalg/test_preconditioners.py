import networkx as nx
import numpy as np
import pytest

from hushgraph.core.files.convert import as_graph
from hushgraph.core.linalg.eigenpairs import LaplacianEigensolver
from hushgraph.core.linalg.preconditioners import top_preconditioner


@pytest.mark.parametrize("n", [6000, 6001])
def test_the_crowded_top_of_a_ring_is_resolved(n):
    found = LaplacianEigensolver(as_graph(nx.cycle_graph(n))).pairs(5, "largest")
    exact = np.sort(2 - 2 * np.cos(2 * np.pi * np.arange(n) / n))[::-1]
    assert found.converged
    assert found.values == pytest.approx(exact[:5], abs=1e-9)


def test_a_spectrum_far_below_its_ceiling_gets_no_preconditioner():
    assert top_preconditioner(as_graph(nx.barabasi_albert_graph(500, 3, 0)).laplacian()) is None
