import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.convert import as_graph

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
        MATRIX,
        sparse.coo_matrix(MATRIX),
        sparse.csr_array(MATRIX),
        NETWORK,
        NETWORK.edges(data=True),
    ],
)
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
        ([("a", None)], "vertex name"),
        (["ab"], "edge 0"),
        ({"a": [1], "b": [2]}, "columns u and v"),
        ({"u": [1], "v": [2, 3]}, "same length"),
        ("edges.csv", "EdgeFile"),
    ],
)
def test_what_is_not_a_graph_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        as_graph(given)
