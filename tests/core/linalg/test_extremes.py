"""The polynomial filters that give a large graph's spectrum, against dense algebra."""

import networkx as nx
import numpy as np
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.linalg import eigenpairs, extremes, normalized
from hushgraph.core.linalg.matrices import laplacian_matrix
from hushgraph.core.linalg.normalized import normalized_spectrum
from hushgraph.core.model.graph import Graph
from hushgraph.core.publish.spectrum import spectrum_of
from tests.core.query.graphs import numbered

SIZE = 720


def reweighted(graph, weights):
    return Graph(graph.names, graph.u, graph.v, weights(np.random.default_rng(0), graph.edge_count))


def hubs(size=SIZE):
    return numbered(nx.barabasi_albert_graph(size, 2, seed=1))


def hidden_halves():
    """Two heavy halves with a light bridge, among dangling vertices that are easier to find."""
    graph = nx.disjoint_union_all([nx.random_regular_graph(6, 340, seed=s) for s in (1, 2)])
    u, v = np.array([*graph.edges, (0, 340), *[(i, 680 + i) for i in range(40)]]).T
    weights = np.r_[np.full(len(graph.edges), 1e4), 20, 1 + np.arange(40) / 10]
    return Graph.from_pairs(range(SIZE), u, v, weights)


GRAPHS = {
    "hubs": hubs,
    "uneven": lambda: reweighted(hubs(), lambda rng, m: rng.lognormal(size=m)),
    "graded": lambda: reweighted(hubs(), lambda rng, m: 10 ** rng.uniform(-4, 4, m)),
    "spiked": lambda: reweighted(hubs(), lambda rng, m: np.where(np.arange(m) < 3, 1e7, 1.0)),
    "path": lambda: numbered(nx.path_graph(SIZE // 2)),
    "huge": lambda: reweighted(hubs(), lambda rng, m: 1e60 * rng.lognormal(size=m)),
    "copies": lambda: numbered(nx.disjoint_union_all([nx.barabasi_albert_graph(240, 2, 1)] * 3)),
    "communities": lambda: numbered(nx.planted_partition_graph(6, 120, 0.1, 0.001, seed=0)),
    "cliques": lambda: numbered(nx.ring_of_cliques(120, 6)),
    "matching": lambda: Graph.from_pairs(range(SIZE), range(0, SIZE, 2), range(1, SIZE, 2)),
    "mesh": lambda: numbered(nx.grid_2d_graph(24, 30)),
    "star": lambda: numbered(nx.star_graph(SIZE)),
    "crumbs": lambda: numbered(nx.gnm_random_graph(900, 800, seed=1)),
    "hidden halves": hidden_halves,
}


def normalized_by_definition(graph):
    degrees = np.maximum(graph.degrees(), 0)
    scale = (degrees + degrees.mean()) ** -0.5
    return 1 - np.linalg.eigvalsh(graph.adjacency().toarray() * np.outer(scale, scale))[::-1][:8]


@pytest.mark.parametrize("name", GRAPHS)
def test_filters_find_each_end_with_multiplicity_and_never_pass_it(name, monkeypatch):
    graph = GRAPHS[name]()
    values, wanted = (
        np.linalg.eigvalsh(graph.laplacian().toarray()),
        normalized_by_definition(graph),
    )
    assert normalized_spectrum(graph) == pytest.approx(wanted, abs=1e-9)
    for module in eigenpairs, normalized:
        monkeypatch.setattr(module, "suits_dense", lambda *_: False)
        monkeypatch.setattr(module, "suits_filters", lambda *_: True)
    spectrum = spectrum_of(graph)
    assert spectrum.smallest == pytest.approx(values[:8], rel=1e-5, abs=1e-11 * values[-1])
    assert spectrum.largest == pytest.approx(values[::-1][:8], rel=1e-6)
    assert (wanted - 3e-6 <= spectrum.normalized).all()
    assert spectrum.normalized == pytest.approx(wanted, abs=5e-4)
    assert spectrum == spectrum_of(graph)


@pytest.mark.parametrize(
    "rows",
    [
        [(0, 1, 2.0)],
        [(0, 1, 2.0), (1, 2, 5.0), (4, 5, 0.5)],
        [(0, 1, 2.0), (1, 2, -5.0), (0, 3, 1.0)],
    ],
)
@pytest.mark.parametrize("size", [6, 20])
def test_the_normalised_spectrum_follows_its_definition(rows, size):
    graph = Graph.from_pairs(range(size), *zip(*rows, strict=True))
    assert normalized_spectrum(graph) == pytest.approx(normalized_by_definition(graph))
    assert np.array_equal(laplacian_matrix(graph).toarray(), graph.laplacian().toarray())


def test_without_weight_the_normalised_spectrum_is_all_ones():
    assert normalized_spectrum(Graph.from_pairs("abc", [], [])) == [1, 1, 1]
    assert normalized_spectrum(Graph.from_pairs("", [], [])) == []


def stars(link):
    """Twelve hubs of 20 to 31 leaves, on a ring of 1,500 vertices whose edges weigh `link`."""
    ring, hub = np.arange(1500), np.repeat(np.arange(12), np.arange(20, 32))
    u, v = np.r_[ring, 1500 + hub], np.r_[np.roll(ring, 1), 4 * np.arange(len(hub))]
    return Graph.from_pairs(range(1512), u, v, np.r_[np.full(1500, link), np.ones(len(hub))])


@pytest.mark.parametrize(("link", "enough"), [(0.001, True), (1.0, False)])
def test_the_hubs_surroundings_give_the_largest_values_only_if_the_rest_cannot_matter(link, enough):
    laplacian = laplacian_matrix(stars(link))
    assert bool(extremes._largest_around_hubs(laplacian)) == enough
    wanted = np.linalg.eigvalsh(laplacian.toarray())[::-1][:8]
    assert extremes.laplacian_largest(laplacian) == pytest.approx(wanted, rel=2e-8)


@pytest.mark.parametrize("name", GRAPHS)
def test_lone_vertices_spare_the_dense_solver_and_cost_no_digits(name):
    graph = GRAPHS[name]()
    graph = Graph(range(graph.vertex_count + 7), graph.u, graph.v, graph.w)
    values = np.linalg.eigvalsh(graph.laplacian().toarray())[::-1]
    smallest, largest = eigenpairs.LaplacianEigensolver(graph).exact_ends(8)
    assert not smallest.any()
    assert largest == pytest.approx(values[:8], rel=0, abs=3e-14 * values[0])
    if name in ("hubs", "uneven"):
        assert extremes.laplacian_largest_exactly(laplacian_matrix(GRAPHS[name]())) is not None


@pytest.mark.parametrize("name", ["hubs", "graded"])
def test_a_release_has_a_spectrum_where_the_full_search_would_not_fit(name, monkeypatch):
    graph = GRAPHS[name]()
    for module in eigenpairs, normalized:
        monkeypatch.setattr(module, "suits_dense", lambda *_: False)
        monkeypatch.setattr(module, "suits_filters", lambda *_: True)
    wanted = spectrum_of(graph)
    monkeypatch.setattr(eigenpairs, "_MAX_ENTRIES", SIZE)
    assert spectrum_of(graph) == wanted
    with pytest.raises(InputError, match="too much memory"):
        eigenpairs.LaplacianEigensolver(graph).values(8, "smallest")
