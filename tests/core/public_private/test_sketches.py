import networkx as nx
import numpy as np
import pytest

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.public_private.indexing.public_graph import stratified_order
from tests.core.public_private.cases import centralities, random_graph, random_views, union


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("edges", [50, 90, 200])
def test_a_graph_smaller_than_the_sketch_gets_exact_answers(build, directed, edges):
    public = random_graph(70, edges, edges, directed)
    index = build(public, "lin")
    for user, private in random_views(public, 120, edges):
        view = index.view(user, private)
        steps = nx.single_source_shortest_path_length(union(public, user, private), user)
        assert view.reach() == view.ball(10**30) == len(steps)
        for radius in range(7):
            assert view.ball(radius) == sum(step <= radius for step in steps.values())
        for kind, truth in centralities(steps).items():
            assert getattr(view, kind)() == pytest.approx(truth)


@pytest.mark.parametrize("directed", [False, True])
def test_counts_below_the_sketch_size_are_exact_in_a_larger_graph(build, directed):
    public = random_graph(150, 210 if directed else 130, 4, directed)
    index, exact = build(public, "ball", sketch_size=16), 0
    for user, private in random_views(public, 150, 4):
        steps = nx.single_source_shortest_path_length(union(public, user, private), user)
        for radius in (1, 2, 3, 4, 6, 100):
            truth = sum(step <= radius for step in steps.values())
            if truth < 16:
                assert index.view(user, private).ball(radius) == truth
                exact += 1
        if len(steps) < 16 or not directed:
            assert index.view(user, private).reach() == len(steps)
    assert 100 < exact < 850


@pytest.mark.parametrize("directed", [False, True])
def test_large_answers_are_within_ten_percent(build, directed):
    public = random_graph(3000, 7000, 5, directed)
    index, errors = build(public, "lin"), []
    for friend in range(40):
        private = [("user", str(friend)), ("user", str(friend + 100))]
        view = index.view("user", private)
        public.add_edges_from(private)
        steps = nx.single_source_shortest_path_length(public, "user")
        public.remove_node("user")
        truth = [len(steps), sum(s <= 6 for s in steps.values()), *centralities(steps).values()]
        found = [view.reach(), view.ball(6), view.closeness(), view.lin(), view.harmonic()]
        errors.append(np.abs(np.divide(found, truth) - 1))
    assert np.median(errors, axis=0).max() <= 0.1
    assert np.max(errors) > 0


def test_reach_of_an_acyclic_graph_with_wide_and_narrow_levels(build):
    public = nx.DiGraph([(n, n // 1000 + 5000) for n in range(5000)])
    public.add_edges_from([(5000, 5001), (5001, 5002), ("top", 0), ("top", 4999)])
    index = build(public, "reach")
    for vertex in ("top", 0, 1500, 2999, 4999, 5000):
        assert index.view(vertex).reach() == len(nx.descendants(public, vertex)) + 1


def test_a_distant_edge_is_refused_only_when_its_effect_is_in_doubt(build):
    public = nx.disjoint_union(*[nx.cycle_graph(400, nx.DiGraph)] * 2)
    public.add_edge("fan", 0)
    index = build(public, "ball")
    doubtful = index.view(0, [("fan", 500)])
    assert doubtful.ball(50) == 51
    with pytest.raises(InputError, match=r"\['fan', '500'\] is outside the model"):
        doubtful.reach()
    assert index.view(0, [("fan", 200)]).reach() == index.view(0).reach()


def test_a_distant_edge_that_could_change_a_ball_is_refused(build):
    public = nx.DiGraph([(hub, f"{hub}{leaf}") for hub in "ab" for leaf in range(300)])
    index = build(public, "ball")
    view = index.view("user", [("user", "a"), ("fan", "user"), ("fan", "b")])
    assert view.ball(3) == pytest.approx(302, rel=0.1)
    with pytest.raises(InputError, match="outside the model"):
        view.ball(5)


def test_an_answer_says_when_it_hits_the_radius_limit(build):
    index = build(nx.disjoint_union(nx.path_graph(40), nx.path_graph(11)), "lin", max_radius=10)

    def ask(kind, user, **fields):
        return index.answer({"query": kind, "user": user, **fields})

    assert ask("ball", 0, radius=10) == {"value": 11}
    assert ask("ball", 40, radius=99) == {"value": 11}
    assert ask("closeness", 40) == {"value": 1 / 55}
    assert ask("reach", 0) == {"value": 40}
    for answer in (ask("ball", 0, radius=11), ask("lin", 0), ask("lin", "x", private=[["x", 40]])):
        assert "more than 10 steps away; build the index with a larger --max" in answer["warning"]
    with pytest.warns(HushgraphWarning, match="radius limit"):
        assert index.view(0).ball(20) == 11


def test_a_radius_limit_above_one_byte(build):
    index = build(nx.path_graph(300), "ball", max_radius=400, sketch_size=512)
    assert index.view("x", [("x", 0)]).ball(290) == 291


def test_every_prefix_of_the_vertex_order_is_spread_evenly():
    order = stratified_order(np.arange(10_000), np.random.default_rng(0))
    assert sorted(order) == list(range(10_000))
    for length in (100, 300, 1000):
        tenths = np.bincount(order[:length] // 1000)
        assert np.abs(tenths - length / 10).max() <= 3
