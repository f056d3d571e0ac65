import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.graph import Graph
from hushgraph.core.public_private.index import PublicIndex
from hushgraph.core.public_private.settings import PARTS_OF_QUERY, IndexSettings

ARCS = [(0, 1), (1, 2), (3, 2)]
COLUMNS = {"u": [u for u, _ in ARCS], "v": [v for _, v in ARCS]}
MATRIX = nx.to_numpy_array(nx.DiGraph(ARCS), range(4))


@pytest.fixture(scope="module")
def index(build):
    return build([("7", "8"), ("8", "007"), ("1.5", "Zoë 🙂")])


@pytest.mark.parametrize(
    "graph", [ARCS, COLUMNS, np.array(ARCS), nx.DiGraph(ARCS), MATRIX, sparse.csr_array(MATRIX)]
)
def test_directions_are_kept_from_each_kind_of_object(tmp_path, graph):
    index = PublicIndex.build(graph, tmp_path / "a", directed=True, only="reach")
    assert [index.view(vertex).reach() for vertex in range(4)] == [3, 2, 1, 2]


def test_signs_that_cancel_leave_an_edge_as_they_do_in_a_file(build):
    view = build([("a", "b", 1), ("b", "a", -1)], "reach,cluster", signed=True).view("a")
    assert (view.reach(), view.cluster()) == (2, ["a"])


def test_a_graph_without_directions_leads_both_ways(tmp_path):
    index = PublicIndex.build(nx.Graph(ARCS), tmp_path / "a", directed=True, only="reach")
    assert index.view(2).reach() == 4


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ([], {}, "no vertices"),
        ([(1, 2, -1)], {}, "--signed"),
        ([(1, 2, np.nan)], {"directed": True}, "not finite"),
        ([(1, 2, "x")], {"directed": True}, "not a number"),
        ([(1,)], {"directed": True}, "edge 0 is not"),
        ({"a": [1], "b": [2], "c": [3]}, {"directed": True}, "which columns are the two"),
        (ARCS, {"only": "reach,pagerank"}, "no query 'pagerank'; choose from components"),
        (ARCS, {"only": []}, "names no query"),
        (ARCS, {"columns": "u,v"}, "for a graph in a file"),
    ],
)
def test_a_bad_build_is_refused(tmp_path, graph, options, message):
    with pytest.raises(InputError, match=message):
        PublicIndex.build(graph, tmp_path / "a", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("value", [1, 10**6, 8.0, None])
def test_a_bad_setting_is_refused_by_its_option(value):
    with pytest.raises(InputError, match="--sketch-size must be a whole number from 2"):
        IndexSettings(sketch_size=value)


@pytest.mark.parametrize("directed", [False, True])
def test_a_graph_without_edges_answers_everything(tmp_path, directed):
    index = PublicIndex.build(Graph.from_pairs(["a"], [], []), tmp_path / "a", directed=directed)
    query = {"user": "a", "target": "a", "radius": 3}
    values = [index.answer(query | {"query": kind})["value"] for kind in PARTS_OF_QUERY]
    assert values == [1, 1, 1, 0, 1, 0, 0, [("a", 1)], 1, ["a"]]


@pytest.mark.parametrize("kind", PARTS_OF_QUERY)
def test_only_builds_what_one_query_needs_and_changes_no_answer(build, kind):
    graph = nx.karate_club_graph()
    whole, part = build(graph, sketch_size=8), build(graph, [kind], sketch_size=8)
    query = {"user": "x", "private": [["x", 3]], "target": 20, "radius": 3}
    assert kind in part.queries
    assert len(part.queries) <= 5
    for asked in PARTS_OF_QUERY:
        answer = part.answer(query | {"query": asked})
        if asked in part.queries:
            assert answer == whole.answer(query | {"query": asked})
        else:
            assert f"build it with --only {asked}" in answer["error"]


@pytest.mark.parametrize(
    ("user", "reach"),
    [
        ("7", 3),
        (7, 3),
        (7.0, 3),
        (np.int64(7), 3),
        ("07", 1),
        (1.5, 2),
        ("Zoë 🙂", 2),
        ("\ud800", 1),
    ],
)
def test_names_are_text_and_numbers_name_their_text(index, user, reach):
    assert index.view(user).reach() == reach


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"query": None}, "the field query is missing"),
        ({"query": "rech"}, "no query 'rech'; choose from components, reach"),
        ({"user": True}, "user must be a vertex name"),
        ({"user": ""}, "user must be a vertex name"),
        ({"user": 1e300}, "user must be a vertex name"),
        ({"privat": []}, "unknown field 'privat'"),
        ({"private": "78"}, "private must be a list"),
        ({"private": ["78"]}, "a private edge is [u, v]"),
        ({"private": [["7"]]}, "a private edge is [u, v]"),
        ({"private": [["7", None]]}, "each end of a private edge"),
        ({"private": [["7", "9", 0]]}, "must be 1 or -1"),
        ({"private": [["7", "9", True]]}, "must be 1 or -1"),
        ({"private": [["a", "b"]]}, "outside the model"),
        ({"query": "ball"}, "ball needs the field radius"),
        ({"query": "ball", "radius": -1}, "radius must be a whole number, 0 or more, not -1"),
        ({"query": "ball", "radius": 1.5}, "radius must be a whole number"),
        ({"query": "ball", "radius": "2"}, "radius must be a whole number"),
        ({"query": "distance"}, "distance needs the field target"),
        ({"query": "distance", "target": []}, "target must be a vertex name"),
        ({"query": "ppr", "top": 0}, "top must be a whole number, 1 or more"),
        ({"query": "affinity", "target": 8, "theta": 0}, "theta must be above 0"),
        ({"query": "affinity", "target": 8, "theta": 1.01}, "theta must be above 0"),
    ],
)
def test_a_bad_query_is_answered_with_its_cause(index, fields, message):
    answer = index.answer({"query": "reach", "user": "7", "id": 4} | fields)
    assert message in answer.pop("error")
    assert answer == {"id": 4}


scalars = (
    st.sampled_from(["7", 8, 1, -1, 0.5]) | st.none() | st.floats() | st.integers() | st.text()
)
values = scalars | st.lists(scalars | st.lists(scalars, max_size=4), max_size=3)


@settings(max_examples=200)
@given(
    st.sampled_from(list(PARTS_OF_QUERY)),
    st.dictionaries(
        st.sampled_from(["user", "private", "radius", "target", "top", "theta"]), values
    ),
)
def test_any_query_gets_a_value_or_an_error(index, kind, fields):
    answer = index.answer({"query": kind, "user": "7", "target": "8", "radius": 1} | fields)
    assert ("value" in answer) != ("error" in answer)
