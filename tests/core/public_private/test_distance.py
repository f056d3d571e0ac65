import networkx as nx
import numpy as np
import pytest

from tests.core.public_private.cases import random_graph, random_views, union


def pairs(index, public, views, targets):
    """The estimate and the truth for each user and target, with infinity for no path."""
    for user, private in views:
        graph, view = union(public, user, private), index.view(user, private)
        steps = nx.single_source_shortest_path_length(graph, user)
        for target in list(graph)[-targets:]:
            found = view.distance(target)
            yield np.inf if found is None else found, steps.get(target, np.inf)


@pytest.mark.parametrize("directed", [False, True])
def test_the_smallest_oracle_is_never_under_the_truth(build, directed):
    public = random_graph(120, 190, 6, directed)
    index = build(public, "distance", hubs=0, landmark_rounds=1, vicinity_size=1)
    found, truth = np.array(list(pairs(index, public, random_views(public, 80, 6), 60))).T
    assert (found >= truth).all()
    assert (found > truth).any()
    assert (found[truth <= 1] == truth[truth <= 1]).all()
    if not directed:
        assert np.isfinite(found[np.isfinite(truth)]).mean() > 0.95


@pytest.mark.parametrize("directed", [False, True])
def test_a_small_graph_gets_exact_distances(build, directed):
    public = random_graph(70, 100, 7, directed)
    index = build(public, "distance")
    found, truth = np.array(list(pairs(index, public, random_views(public, 150, 7), 80))).T
    assert (found == truth).all()


@pytest.mark.parametrize("directed", [False, True])
def test_nearly_all_pairs_are_within_one_and_a_half(build, directed):
    public = random_graph(1000, 2500, 8, directed)
    index = build(public, "distance", vicinity_size=32)
    views = [("user", [("user", str(n)), ("user", str(2 * n))]) for n in range(1, 9)]
    found, truth = np.array(list(pairs(index, public, views, 150))).T
    assert (found >= truth).all()
    assert np.mean(found[np.isfinite(truth)] <= 1.5 * truth[np.isfinite(truth)]) >= 0.95


@pytest.mark.parametrize("length", [300, 40_000])
def test_distances_too_long_for_a_narrow_cell(build, length):
    rows = nx.path_graph(length, nx.DiGraph)
    index = build(rows, "distance", hubs=2, landmark_rounds=1, vicinity_size=4)
    assert index.view("user", [("user", 0)]).distance(length - 1) == length
    assert index.view(length - 1).distance(0) is None
