import random
from itertools import combinations

import networkx as nx
import pytest


@pytest.fixture(scope="module")
def signs():
    rng = random.Random(13)
    return {
        frozenset((str(u), str(v))): 1 if (u // 6 == v // 6) != (rng.random() < 0.15) else -1
        for u, v in combinations(range(36), 2)
        if u // 6 == v // 6 or rng.random() < 0.3
    }


@pytest.fixture(scope="module")
def index(build, signs):
    return build([(*sorted(pair), sign) for pair, sign in signs.items()], "cluster", signed=True)


def disagreements(signs, clusters):
    home = {name: label for label, cluster in enumerate(clusters) for name in cluster}
    return sum(
        (home[u] == home[v]) != (signs.get(frozenset((u, v)), -1) > 0)
        for u, v in combinations(home, 2)
    )


def public_clusters(index):
    return {frozenset(index.view(vertex).cluster()) for vertex in range(36)}


def test_users_without_private_edges_agree_on_one_good_partition(index, signs):
    clusters = public_clusters(index)
    assert sum(map(len, clusters)) == 36
    planted = [set(map(str, range(first, first + 6))) for first in range(0, 36, 6)]
    assert disagreements(signs, clusters) <= 1.5 * disagreements(signs, planted)


def test_the_user_goes_where_the_whole_clustering_costs_least(index, signs):
    rng, clusters, sizes = random.Random(14), public_clusters(index), set()
    for _ in range(40):
        user = rng.choice(["outsider", str(rng.randrange(36))])
        others = {*rng.choice(sorted(map(sorted, clusters))), *map(str, rng.sample(range(36), 4))}
        private = [(user, other, rng.choice([1, 1, -1])) for other in sorted(others - {user})]
        seen = signs | {frozenset(edge[:2]): edge[2] for edge in private}
        rest = {cluster - {user} for cluster in clusters} | {frozenset()}
        costs = {
            chosen | {user}: disagreements(seen, [*rest - {chosen}, chosen | {user}])
            for chosen in rest
        }
        members = frozenset(index.view(user, private).cluster())
        assert costs[members] == min(costs.values())
        sizes.add(len(members))
    assert min(sizes) == 1 < max(sizes)


def test_a_private_sign_replaces_the_public_one(build):
    index = build(nx.complete_graph(4), "cluster")
    assert index.view(0).cluster() == ["0", "1", "2", "3"]
    assert index.view(0, [(0, 1, -1), (2, 0, -1)]).cluster() == ["0"]


def test_a_private_group_of_new_vertices_is_one_cluster(index):
    assert index.view("c", list(combinations("abcd", 2))).cluster() == ["a", "b", "c", "d"]
    assert index.view("c", [("c", "a"), ("c", "b", -1)]).cluster() == ["a", "c"]
