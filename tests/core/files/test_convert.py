import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.files.convert import as_graph
from hushgraph.core.model.graph import Graph

MATRIX = np.array([[9, 3, 0], [3, 0, 1], [0, 1, 0]])
COLUMNS = {"Source": [2, 0, 1], "Target": [1, 1, 0], "weight": [1, 1, 2]}
NETWORK = nx.MultiDiGraph([(0, 1, {"weight": 2}), (1, 0), (1, 2)])


@pytest.mark.parametrize(
    "given",
    [
        [(2, 1), ("0", 1, 1), [1, 0, 2.0], (1, 1)],
        np.array([[0, 1, 3.0], [1, 2, 1.0]]),
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pa.table(COLUMNS),
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        pd.DataFrame(MATRIX, ["0", "1", "2"], ["0", "1", "2"]),
        MATRIX,
        sparse.coo_matrix(MATRIX),
        sparse.csr_array(MATRIX),
        NETWORK,
        NETWORK.edges(data=True),
    ],
)
@pytest.mark.filterwarnings("ignore:this array is read as a weight matrix")
def test_every_form_gives_the_same_graph(given):
    graph = as_graph(given)
    assert graph.edges() == [("0", "1", 3), ("1", "2", 1)]
    assert as_graph(graph) is graph


def test_networkx_keeps_its_order_and_isolated_vertices():
    network = nx.Graph([("b", "a")])
    network.add_node((0, 1))
    assert as_graph(network).names == ("b", "a", "(0, 1)")


def test_negative_weights_need_signed():
    assert as_graph([("a", "b", -1)], signed=True).edges() == [("a", "b", -1)]
    with pytest.raises(InputError, match="negative"):
        as_graph([("a", "b", -1)])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (np.triu(MATRIX), "symmetric"),
        (sparse.csr_array((2, 3)), "square"),
        ([("a", "b", np.nan)], "not finite"),
        ([("a", "b", "heavy")], "not a number"),
        ([("a", "b", 1j)], "not a number"),
        (MATRIX * 1j, "real"),
        (np.ma.masked_equal(MATRIX, 3), "missing"),
        (Graph(("a", "b"), np.array([0]), np.array([1]), np.ma.masked_all(1)), "missing"),
        (pd.DataFrame({"u": [1], "v": [2], "w": pd.array([None], "Float64")}), "row 1: the weight"),
        ([("a", None)], "vertex name"),
        (["ab"], "edge 0"),
        ({"a": [1], "b": [2], "c": [3]}, "which columns are the two vertices"),
        ({"u": [1], "v": [2, 3]}, "same length"),
        ("edges.csv", "EdgeFile"),
    ],
)
def test_what_is_not_a_graph_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        as_graph(given)


@pytest.mark.parametrize("kind", [np.uint8, np.int8, np.bool_, np.float32])
def test_repeated_entries_do_not_overflow(kind):
    rows, columns = [0, 1] * 300, [1, 0] * 300
    matrix = sparse.coo_array((np.ones(600, kind), (rows, columns)))
    assert as_graph(matrix).edges() == [("0", "1", 300)]
    assert matrix.nnz == 600


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rows", "as_matrix", "as_table"),
    [
        ([[0, 1], [1, 2]], [("0", "1", 1)], [("0", "1", 1), ("1", "2", 1)]),
        (
            [[0, 1, 2], [1, 1, 0], [2, 0, 5]],
            [("0", "1", 1), ("0", "2", 2)],
            [("0", "1", 2), ("0", "2", 5)],
        ),
    ],
)
def test_a_small_square_array_could_be_either(rows, as_matrix, as_table):
    with pytest.warns(HushgraphWarning, match="input_format"):
        assert as_graph(np.array(rows)).edges() == as_matrix
    for given in (rows, np.array(rows)):
        assert as_graph(given, input_format="matrix").edges() == as_matrix
        assert as_graph(given, input_format="edge-list").edges() == as_table
    with pytest.raises(InputError, match="columns does not apply"):
        as_graph(rows, columns="u,v")
