import networkx as nx
import numpy as np
import pytest

from hushgraph.core.public_private.index import PublicIndex
from hushgraph.core.public_private.indexing import distance_trial
from hushgraph.core.public_private.settings import IndexSettings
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


def citations():
    rng = np.random.default_rng(1)
    return nx.DiGraph((new, old) for new in range(1, 3000) for old in rng.integers(0, new, 4))


def communities():
    return nx.relaxed_caveman_graph(400, 15, 0.06, seed=1)


def share_within_one_and_a_half(index, public):
    ratios = []
    for user in list(public)[-1200::100]:
        joined = list(nx.single_source_shortest_path_length(public, user).items())[1::19]
        ratios += [(index.view(user).distance(end) or np.inf) / steps for end, steps in joined]
    assert min(ratios) == 1
    return np.mean(np.array(ratios) <= 1.5)


@pytest.mark.parametrize(("make", "size"), [(citations, 64), (communities, 32)])
def test_graphs_without_useful_hubs_are_within_one_and_a_half(build, make, size):
    """The vicinities are small for these graphs, as the default ones are for far larger graphs."""
    public = nx.relabel_nodes(make(), str)
    index = build(public, "distance", hubs=8, vicinity_size=size)
    assert share_within_one_and_a_half(index, public) >= 0.95


def test_default_vicinities_grow_only_for_a_graph_that_needs_it(tmp_path, monkeypatch):
    monkeypatch.setattr(distance_trial, "_FIRST_SIZES", (4, 4))

    def grows(public):
        paths = tmp_path / "default", tmp_path / "fixed"
        for path, size in zip(paths, (None, 4), strict=True):
            settings = IndexSettings(vicinity_size=size)
            PublicIndex.build(public, path, directed=True, only="distance", settings=settings)
        assert share_within_one_and_a_half(PublicIndex(paths[0]), public) >= 0.95
        return paths[0].stat().st_size > 1.01 * paths[1].stat().st_size

    assert grows(nx.relabel_nodes(citations(), str))
    assert not grows(nx.relabel_nodes(nx.star_graph(3000), str))


def test_a_large_graph_without_edges_has_no_pairs_to_sample(build):
    assert build(nx.empty_graph(2500), "distance").view(0).distance(1) is None


@pytest.mark.parametrize("directed", [False, True])
def test_distances_through_a_hub_are_exact(build, directed):
    """With this many hubs every vertex is one, and they fill more than one word of bits."""
    public = random_graph(150, 230, 9, directed)
    index = build(public, "distance", hubs=150, landmark_rounds=1, vicinity_size=1)
    found, truth = np.array(list(pairs(index, public, [(user, []) for user in public], 30))).T
    assert (found == truth).all()


@pytest.mark.parametrize("length", [300, 40_000])
def test_distances_too_long_for_a_narrow_cell(build, length):
    rows = nx.path_graph(length, nx.DiGraph)
    index = build(rows, "distance", hubs=2, landmark_rounds=1, vicinity_size=4)
    assert index.view("user", [("user", 0)]).distance(length - 1) == length
    assert index.view(length - 1).distance(0) is None
