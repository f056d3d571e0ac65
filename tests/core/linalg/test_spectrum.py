import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from hushgraph.core.linalg import eigenpairs, extremes
from hushgraph.core.linalg.eigenpairs import LaplacianEigensolver
from hushgraph.core.linalg.norm import spectral_norm
from hushgraph.core.model.graph import Graph
from hushgraph.core.publish.spectrum import spectrum_of
from tests.core.query.graphs import graph_of, numbered, random_weights

GRAPHS = {
    "star": lambda: numbered(nx.star_graph(150)),
    "ring": lambda: numbered(nx.cycle_graph(150)),
    "cube": lambda: numbered(nx.hypercube_graph(7)),
    "copies": lambda: numbered(nx.disjoint_union_all([nx.barabasi_albert_graph(50, 2, 1)] * 3)),
    "crumbs": lambda: numbered(nx.gnm_random_graph(200, 120, seed=1)),
    "signed": lambda: graph_of(random_weights(150, 1, signed=True, density=0.02)),
    "negative": lambda: graph_of(-random_weights(150, 2, density=0.1)),
}


@pytest.fixture(params=["dense", "iterative"])
def either_solver(request, monkeypatch):
    monkeypatch.setattr(eigenpairs, "suits_dense", lambda *_: request.param == "dense")


@pytest.mark.usefixtures("either_solver")
@pytest.mark.parametrize("name", GRAPHS)
def test_both_ends_match_numpy_with_multiplicity(name):
    graph = GRAPHS[name]()
    values = np.linalg.eigvalsh(graph.laplacian().toarray())
    spectrum = spectrum_of(graph)
    assert spectrum.smallest == pytest.approx(values[:8], rel=1e-4, abs=1e-9)
    assert spectrum.largest == pytest.approx(values[::-1][:8], rel=1e-4, abs=1e-9)
    assert spectrum == spectrum_of(graph)


@pytest.mark.usefixtures("either_solver")
@pytest.mark.parametrize("end", ["smallest", "largest"])
@pytest.mark.parametrize("name", GRAPHS)
def test_vectors_are_orthonormal_eigenvectors_without_the_constant(name, end):
    graph = GRAPHS[name]()
    values, vectors, converged = LaplacianEigensolver(graph).pairs(5, end)
    assert converged
    assert vectors.T @ vectors == pytest.approx(np.eye(5), abs=1e-9)
    assert vectors.sum(axis=0) == pytest.approx(0, abs=1e-9)
    assert graph.laplacian() @ vectors == pytest.approx(vectors * values, abs=1e-4)


@pytest.mark.parametrize(
    ("n", "edges", "values"), [(0, [], []), (3, [], [0, 0, 0]), (3, [(0, 2)], [0, 0, 2])]
)
def test_tiny_graphs_give_all_their_values(n, edges, values):
    graph = Graph.from_pairs("abc"[:n], [u for u, _ in edges], [v for _, v in edges])
    spectrum = spectrum_of(graph)
    assert spectrum.smallest == pytest.approx(values)
    assert spectrum.largest == pytest.approx(values[::-1])


@pytest.mark.usefixtures("either_solver")
def test_a_bridge_eighteen_orders_lighter_keeps_its_eigenvalue():
    weights = np.kron(np.eye(2), random_weights(60, 3)) * 1e9
    weights[0, 60] = 1e-9
    values = LaplacianEigensolver(graph_of(weights)).values(3, "smallest")
    assert values[0] == pytest.approx(1e-9 * 2 / 60, rel=1e-5, abs=0)


def test_the_search_from_hot_spots_alone_is_close_and_never_passes_the_truth(monkeypatch):
    rng = np.random.default_rng(0)
    tree = numbered(nx.barabasi_albert_graph(6000, 1, seed=0))
    u, v = np.hstack([[tree.u, tree.v], rng.integers(6000, size=(2, 6000))])
    graph = Graph.from_pairs(tree.names, u, v, rng.lognormal(size=len(u)))
    solver = LaplacianEigensolver(graph)
    smallest, largest = solver.values(7, "smallest"), solver.values(8, "largest")
    monkeypatch.setattr(eigenpairs, "_REGION_VERTICES", 1000)
    monkeypatch.setattr(eigenpairs, "_QUICK_VERTEX_STEPS", 0)
    monkeypatch.setattr(extremes, "_REGION_VERTICES", 1000)
    monkeypatch.setattr(extremes, "_MOST_GLOBAL_VERTICES", 0)
    spectrum = spectrum_of(graph)
    assert (smallest < spectrum.smallest[1:]).all()
    assert spectrum.smallest[1:] == pytest.approx(smallest, rel=0.02)
    assert (spectrum.largest <= largest * (1 + 1e-10)).all()
    assert spectrum.largest == pytest.approx(largest, rel=1e-3)


@pytest.mark.parametrize("n", [5, 400])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_norm_of_every_kind_of_matrix_is_not_underestimated(n, sign):
    matrix = sign * random_weights(n, n, signed=True) - 0.25 * sign
    norm = np.linalg.norm(matrix, 2)
    operator = LinearOperator((n, n), matvec=lambda x: matrix @ x, dtype=float)
    for form in matrix, sparse.csr_array(matrix), operator:
        assert norm * (1 - 1e-12) <= spectral_norm(form) <= norm * (1 + 1e-6)


def test_the_norm_errs_upwards_where_eigenvalues_crowd():
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(20_000, 20_000))
    assert 2 * np.cos(np.pi / 20_001) <= spectral_norm(path) <= 2.01


@pytest.mark.parametrize(("n", "scale"), [(0, 0), (500, 0), (500, 3)])
def test_the_norm_of_a_multiple_of_the_identity(n, scale):
    assert spectral_norm(scale * np.eye(n)) == pytest.approx(scale)
