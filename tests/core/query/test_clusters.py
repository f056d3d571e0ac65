import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.synthetic import shifting_communities
from hushgraph.core.query.clusters import clusters
from hushgraph.core.static.release import release_graph
from tests.core.query.graphs import graph_of, overlaid


def communities(n, events, count):
    stream = shifting_communities(n, [(events, count)], mixing=0.2, rng=np.random.default_rng(0))
    graph = Graph.from_pairs(list(map(str, range(n))), stream.u, stream.v)
    return graph, np.arange(n) * count // n


def labels(graph, k=None):
    return list(clusters(graph, k).values())


@pytest.mark.parametrize(("n", "count"), [(60, 2), (120, 5), (1200, 4)])
def test_communities_and_their_number_are_found(n, count):
    graph, truth = communities(n, 30 * n, count)
    assert labels(graph) == truth.tolist()


@pytest.mark.parametrize(("method", "delta"), [("auto", 0), ("priv-graph", 1e-6)])
def test_communities_survive_the_noise_of_a_release(method, delta):
    graph, truth = communities(120, 12_000, 4)
    noise = np.random.default_rng(0)
    release = release_graph(
        graph, vertices=120, epsilon=1, delta=delta, method=method, randomness=noise
    )
    assert adjusted_rand_score(truth, labels(release, 4)) > 0.9


def test_an_overlay_changes_nothing():
    graph, truth = communities(60, 2000, 3)
    assert labels(overlaid(graph.adjacency().toarray(), 500.0), 3) == truth.tolist()


def test_a_dangling_pair_and_a_heavy_pair_do_not_take_a_cluster():
    graph, truth = communities(60, 2000, 3)
    weights = np.pad(graph.adjacency().toarray(), (0, 2))
    weights[60, 61], weights[0, 60], weights[1, 2] = 3, 0.1, 2000
    assert labels(graph_of(weights), 3)[:60] == truth.tolist()


def test_pieces_are_the_clusters_whatever_their_size_or_weight():
    pieces = nx.disjoint_union_all([nx.path_graph(30), nx.path_graph(2), nx.empty_graph(1)])
    assert labels(pieces, 3) == [0] * 30 + [1, 1, 2]
    weights = np.kron(np.diag([1e9, 1, 1e-3]), np.ones((3, 3)))
    weights[2, 3] = weights[5, 6] = 1e-9
    assert labels(graph_of(weights), 3) == [0, 0, 0, 1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    "graph", [nx.star_graph(5), nx.empty_graph(6), nx.complete_graph(6), nx.path_graph(2)]
)
def test_there_are_exactly_k_clusters(graph):
    for k in range(1, len(graph) + 1):
        assert set(labels(graph, k)) == set(range(k))
    assert len(labels(graph)) == len(graph)


def test_k_must_fit_the_graph():
    assert clusters([]) == {}
    with pytest.raises(InputError, match="k is 4, more than the graph's 3 vertices"):
        clusters(nx.path_graph(3), 4)
