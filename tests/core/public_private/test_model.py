import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.public_private.index import PublicIndex
from hushgraph.core.public_private.settings import PARTS_OF_QUERY
from tests.core.public_private.cases import random_graph, random_views, union, within_two_steps


@pytest.mark.parametrize("directed", [False, True])
def test_an_edge_is_refused_exactly_when_an_end_is_over_two_steps_away(build, directed):
    public, rng = random_graph(60, 170, 1, directed), random.Random(1)
    public.add_edges_from((hub, str(leaf)) for hub in "ab" for leaf in rng.sample(range(60), 15))
    index, outcomes = build(public, "components"), set()
    for user, private in random_views(public, 200, 1):
        private.append(rng.sample(list(public), 2))
        near = within_two_steps(public, user, private)
        allowed = all(end in near for edge in private for end in edge)
        answer = index.answer({"query": "components", "user": user, "private": private})
        assert ("outside the model" not in answer.get("error", "")) == allowed
        outcomes.add(allowed)
    assert outcomes == {True, False}


def test_steps_may_be_public_and_the_far_end_is_named(build):
    index = build(nx.path_graph(6), "ball")
    assert index.view(0, [(1, "new")]).ball(2) == 4
    with pytest.raises(InputError, match=r"\['2', 'new'\] is outside the model: 'new' is more"):
        index.view(0, [(2, "new")])


@pytest.mark.parametrize("directed", [False, True])
def test_components_are_exact(build, directed):
    public = random_graph(80, 50, 2, directed)
    index = build(public, "components")
    for user, private in random_views(public, 150, 2):
        truth = nx.number_connected_components(union(public, user, private).to_undirected())
        assert index.view(user, private).components() == truth


def test_repeats_self_loops_and_public_edges_add_nothing(build):
    index = build(nx.karate_club_graph())
    plain = [[0, 33], [33, "new"]]
    padded = [[0, 0], ["new", 33], [0, 1], [33, 33], [33, 0], *plain]
    for kind in PARTS_OF_QUERY:
        query = {"query": kind, "user": 0, "target": 20, "radius": 2}
        assert index.answer(query | {"private": padded}) == index.answer(query | {"private": plain})


def test_one_users_private_edges_reach_no_other_answer_and_not_the_file(tmp_path):
    public, path = random_graph(90, 110, 3), tmp_path / "public.index"
    shared = PublicIndex.build(public, path)
    stored = path.read_bytes()
    queries = [
        {"query": kind, "user": user, "private": private, "target": target, "radius": 3}
        for user, private in random_views(public, 12, 3)
        for kind in PARTS_OF_QUERY
        for target in ("5", "outsider")
    ]
    alone = [PublicIndex(path, verify=False).answer(query) for query in queries]
    without = [shared.answer(query | {"private": []}) for query in queries]
    assert {q["query"] for q, a, b in zip(queries, alone, without, strict=True) if a != b} == set(
        PARTS_OF_QUERY
    )
    assert [shared.answer(query) for query in reversed(queries)] == alone[::-1]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(shared.answer, queries)) == alone
    assert path.read_bytes() == stored


def test_another_users_private_vertex_looks_like_one_that_does_not_exist(build):
    index = build(nx.path_graph(4), "distance")
    query = {"query": "distance", "user": 0, "target": "secret"}
    before = index.answer(query)
    assert index.view(1, [(1, "secret")]).distance("secret") == 1
    assert index.answer(query) == before
    assert before["value"] is None
