import networkx as nx
import numpy as np
import pytest

from tests.core.public_private.cases import random_graph, random_views, union


def exact_pagerank(graph, user):
    return nx.pagerank(graph, 0.85, {user: 1}, max_iter=300, tol=1e-10, weight=None)


def cosine(found, truth):
    a, b = np.array([(found.get(name, 0), score) for name, score in truth.items()]).T
    return a @ b / np.linalg.norm(a) / np.linalg.norm(b)


@pytest.mark.parametrize("directed", [False, True])
def test_pagerank_from_whole_vectors_is_that_of_networkx(build, directed):
    public = random_graph(50, 90, 9, directed)
    index = build(public, "ppr")
    for user, private in random_views(public, 80, 9):
        found = dict(index.view(user, private).ppr(1000))
        for name, score in exact_pagerank(union(public, user, private), user).items():
            assert found.get(name, 0) == pytest.approx(score, abs=2e-5)


def test_pagerank_from_short_vectors_is_close_and_sorted(build):
    public = nx.relabel_nodes(nx.barabasi_albert_graph(1500, 3, 10), str)
    index = build(public, "ppr", ppr_size=100)
    for user, private in random_views(public, 6, 10):
        view = index.view(user, private)
        ranking = view.ppr(1000)
        assert cosine(dict(ranking), exact_pagerank(union(public, user, private), user)) >= 0.99
        scores = [score for _, score in ranking]
        assert scores == sorted(scores, reverse=True)
        assert sum(scores) <= 1 + 1e-9
        assert [score for _, score in view.ppr(5)] == scores[:5]


def test_pagerank_beside_a_hub_too_large_to_push(build):
    public = nx.relabel_nodes(nx.star_graph(3000), str)
    found = dict(build(public, "ppr", ppr_size=5).view("7").ppr(5))
    assert cosine(found, exact_pagerank(public, "7")) >= 0.999


def test_pagerank_credits_hubs_with_what_the_push_left_and_only_from_their_component(build):
    public = nx.relabel_nodes(nx.barabasi_albert_graph(400, 10, 15), str)
    public.add_edges_from(("centre", f"leaf {leaf}") for leaf in range(200))
    index = build(public, "ppr", ppr_size=5)
    assert cosine(dict(index.view("399").ppr(1000)), exact_pagerank(public, "399")) >= 0.995
    assert not any(name.isdigit() for name, _ in index.view("centre").ppr(1000))


def test_pagerank_with_a_large_private_star(build):
    public = random_graph(600, 900, 11)
    private = [("0", str(n)) for n in range(1, 500)]
    found = dict(build(public, "ppr").view("0", private).ppr(600))
    for name, score in exact_pagerank(union(public, "0", private), "0").items():
        assert found.get(name, 0) == pytest.approx(score, abs=2e-4)


@pytest.mark.parametrize("theta", [0.1, 0.5, 0.9])
@pytest.mark.parametrize(
    ("user", "private", "target", "connected"),
    [
        (0, [], 1, lambda p: p),
        (0, [(1, 0)], 1, lambda p: p),
        (0, [], 3, lambda p: p**3),
        (0, [(0, 2)], 2, lambda p: 1 - (1 - p) * (1 - p**2)),
        ("u", [("u", 0), ("u", 2)], 1, lambda p: 1 - (1 - p**2) ** 2),
        ("u", [("u", "v"), ("v", 3), (3, "u")], 4, lambda p: p * (1 - (1 - p) * (1 - p**2))),
    ],
)
def test_affinity_is_the_deletion_that_leaves_chance_theta(
    path_index, theta, user, private, target, connected
):
    kept = np.linspace(0, 1, 2001)
    truth = 1 - kept[np.argmax(connected(kept) >= theta)]
    assert path_index.view(user, private).affinity(target, theta) == pytest.approx(truth, abs=0.04)


@pytest.fixture(scope="module")
def path_index(build):
    return build(nx.DiGraph([(0, 1), (2, 1), (2, 3), (3, 4), (8, 9)]), affinity_samples=600)


def test_affinity_of_oneself_and_of_strangers(path_index):
    assert path_index.view(0).affinity(0) == path_index.view("u").affinity("u") == 1
    assert path_index.view(0).affinity(8, 0.001) == path_index.view("u").affinity(0, 1) == 0
    assert path_index.view("u", [("u", "v")]).affinity("v") == pytest.approx(0.5, abs=0.01)


def test_affinity_at_the_defaults_is_near_a_monte_carlo_estimate(build):
    public, rng = random_graph(40, 70, 12), np.random.default_rng(12)
    index, errors = build(public, "affinity"), []
    for user, private in random_views(public, 5, 12):
        graph, runs = union(public, user, private), []
        for _ in range(200):
            nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
            tree, widths = nx.maximum_spanning_tree(graph), {user: 1}
            for u, v in nx.bfs_edges(tree, user):
                widths[v] = min(widths[u], tree[u][v]["weight"])
            runs.append([widths.get(name, 0) for name in graph])
        found = [index.view(user, private).affinity(name, 0.7) for name in graph]
        errors.extend(np.abs(found - np.quantile(runs, 0.3, axis=0)))
    assert np.mean(np.array(errors) <= 0.1) >= 0.95
