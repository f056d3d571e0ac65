import csv

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.files.export import export_graph
from hushgraph.core.model.graph import Graph

pytestmark = pytest.mark.filterwarnings("ignore:.*(look alike|no rows)")
NAMES = [
    "=1+1",
    "'=1+1",
    "''@x",
    "-5",
    "+a",
    "\tb",
    "'plain",
    "<b>",
    "&amp;",
    "007",
    "7",
    "NA",
    "u",
    "v",
    "# c",
    "%",
    " padded ",
    'say "hi"',
    "a,b;c",
    "line\r\nbreak",
    "Zoë",
    "{0}",
    "\ufeffmark",
    "_x0001_",
]


def chain(names):
    ends = np.arange(len(names))
    return Graph.from_pairs(names, ends[:-1], ends[1:], (ends[1:] - 2.5) / 3)


def pairs(edges):
    return {frozenset((u, v)): w for u, v, w in edges}


def comes_back(graph, path, format):
    export_graph(graph, path, format=format)
    with EdgeFile(path) as file:
        return pairs(file.graph(signed=True).edges()) == pairs(graph.edges())


@pytest.mark.parametrize("format", ["csv", "graphml", "mtx"])
def test_awkward_names_come_back_unchanged(tmp_path, format):
    assert comes_back(chain([*NAMES, "bell\x07"]), tmp_path / "graph", format)
    assert comes_back(chain(["alone"]), tmp_path / "graph", format)


@pytest.mark.parametrize("format", ["csv", "graphml", "mtx"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.text("a1 '\"=-#%,;\t\r\n\x01\x85\u00a0<{é_x", min_size=1, max_size=4),
        min_size=2,
        max_size=5,
        unique=True,
    )
)
def test_any_names_come_back_unchanged(tmp_path, format, names):
    assert comes_back(chain(names), tmp_path / "graph", format)


def test_no_csv_name_is_a_formula(tmp_path):
    export_graph(chain(NAMES), tmp_path / "graph")
    with open(tmp_path / "graph", newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["u", "v", "w"]
    assert len(rows) == len(NAMES) - 1
    assert not [name for row in rows for name in row[:2] if name[0] in "=+-@\t\r"]


def test_other_tools_read_the_exports(tmp_path):
    graph = Graph.from_pairs([*NAMES, "alone"], *(getattr(chain(NAMES), c) for c in "uvw"))
    export_graph(graph, tmp_path / "g.graphml", format="graphml")
    theirs = nx.read_graphml(tmp_path / "g.graphml")
    assert list(theirs) == graph.names
    assert pairs(theirs.edges(data="weight")) == pairs(graph.edges())
    export_graph(graph, tmp_path / "g.mtx", format="mtx")
    matrix = scipy.io.mmread(tmp_path / "g.mtx")
    assert np.array_equal(matrix.toarray(), graph.adjacency().toarray())
