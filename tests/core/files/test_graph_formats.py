"""The formats that graph tools write, and those that are refused by name."""

import gzip
import io
import pickle
import random

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import feather

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.vertices import VertexSet
from tests.core.files.test_formats import workbook
from tests.recording import recorded_warnings

EDGES = [("ana", "bo", 2.5), ("ana", "cy", 3), ("bo", "cy", 4)]
PLAIN = [(u, v, 1) for u, v, _ in EDGES]
NUMBERED = [("1", "2", 1), ("1", "3", 1), ("2", "3", 1)]
GRID = "0 2.5 3\n2.5 0 4\n3 4 0\n"
LABELLED = ",ana,bo,cy\nana,0,2.5,3\nbo,2.5,0.0,4\ncy,3,4,0\n"


def graph_of(read, contents, vertices=None, **options):
    with (
        recorded_warnings() as caught,
        EdgeFile(read.write(contents), **options) as file,
    ):
        graph = file.graph(vertices)
    read.notes = "\n".join(str(warning.message) for warning in caught)
    return graph


def edges_of(graph):
    return sorted((*sorted([u, v]), w) for u, v, w in graph.edges())


def written(write, network):
    saved = io.BytesIO()
    write(network, saved)
    return saved.getvalue()


@pytest.mark.parametrize("write", [nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_graphml])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_what_networkx_writes_comes_back(read, write, kind, pack):
    rng, names = random.Random(0), ["Ann Lee", "é&<", "007", "7", "a,b", "x;y"]
    network = kind()
    network.add_nodes_from([*names, "alone"])
    for _ in range(20):
        network.add_edge(*rng.sample(names, 2), weight=rng.randrange(1, 40) / 8)
    totals = {}
    for u, v, w in network.edges(data="weight"):
        totals[min(u, v), max(u, v)] = totals.get((min(u, v), max(u, v)), 0) + w
    for vertices in (None, VertexSet(network)):
        graph = graph_of(read, pack(written(write, network)), vertices)
        assert edges_of(graph) == sorted((*pair, w) for pair, w in totals.items())
        assert "alone" in graph.names
        assert not read.notes
    with EdgeFile(read.path) as file:
        assert len(file.table()[1]) == network.size() * (1 if network.is_directed() else 2)


@pytest.mark.parametrize(
    ("contents", "stated", "edges"),
    [
        (
            '*Vertices 3\n1 "ana"\n2 "bo"\n3 cy 0.1 0.2\n*Edges 3\n1 2\n1 3 c Red\n2 3\n',
            None,
            PLAIN,
        ),
        ("% note\n*Network n\n*vertices 3\n*Edgeslist\n1 2 3\n*Arcs :1\n2 3\n", None, NUMBERED),
        ("*Vertices 3\n*Matrix\n0 1 1\n0 0 1\n0 0 0\n*Vector v\n*Vertices 3\n5\n", None, NUMBERED),
        ("1 ana\n2 bo\n3 cy\n#\n1 2\n1 3 knows well\n2 3\n", None, PLAIN),
        ("1\r\n2\r\n3\r\n#\r\n1 2\r\n1 3\r\n2 3", None, NUMBERED),
        (
            'Creator "x"\ngraph\n[ edge [ source 1 target 2 value 2.5 label "a\nb" ]\n# note\n'
            'node [ id 1 label "ana" graphics [ x 1 ] ] node [ id 2 label "b&#111;" ] ]',
            None,
            EDGES[:1],
        ),
        ("% note\n4 3\n2 3\n1 3\n1 2\n\n", "metis", NUMBERED),
        ("3 1 011 2\n9 9\n9 9 3 5\n9 9 2 5\n", "metis", [("2", "3", 5)]),
        ("#-c\n# GMT\nana bo cy\nbo cy\ncy\n", "adjacency-list", PLAIN),
        ("ana: bo, cy\nbo: ana, cy\ncy: ana, bo\ndov:\n", "adjacency-list", PLAIN),
        ("ana;bo;cy\nbo;cy;\n", "adjacency-list", PLAIN),
        (LABELLED, None, EDGES),
        (LABELLED.replace(",", ";").replace(".", ","), None, EDGES),
        (LABELLED.replace(",", "\t"), None, EDGES),
        (LABELLED.replace(",", " "), None, EDGES),
        ("name,ana,bo,cy\ncy,3,4,-\nana,-,2.5,3\nbo,2.5,-,4\n", None, EDGES),
        (",ana,bo,cy\nana,,2.5,3\nbo,,,4\ncy,,,\n", None, EDGES),
        (",1,2,3\n1,0,1,1\n2,1,0,1\n3,1,1,0\n", None, NUMBERED),
        (workbook(m=[[None, "ana", "bo"], ["ana", 0, 2.5], ["bo", 2.5, 0]]), None, EDGES[:1]),
        (LABELLED, "matrix", EDGES),
        ("ana bo cy\n" + GRID, "matrix", EDGES),
        (GRID, "matrix", [("0", "1", 2.5), ("0", "2", 3), ("1", "2", 4)]),
        (",may,june\nana,1,0\nbo,0,2\n", "matrix", [("ana", "may", 1), ("bo", "june", 2)]),
    ],
)
def test_each_format_gives_its_graph(read, contents, stated, edges):
    graph = graph_of(read, contents, input_format=stated)
    assert (edges_of(graph), read.notes) == (edges, "")
    assert edges_of(graph_of(read, contents, VertexSet(graph.names), input_format=stated)) == edges


def test_attributes_are_found_as_columns_are(read):
    gexf = """<gexf xmlns="http://gexf.net/1.3"><graph><attributes class="edge">
    <attribute id="0" title="calls"><default>2</default></attribute></attributes><edges>
    <edge source="a" target="b" start="1970-01-02"><attvalues><attvalue for="0" value="7"/>
    </attvalues></edge><edge source="b" target="c" start="1970-01-03"/></edges></graph></gexf>"""
    assert read(gexf) == [("a", "b", 1, 86_400), ("b", "c", 1, 172_800)]
    assert "--columns w=calls" in read.notes
    assert [row[2] for row in read(gexf, columns="w=calls")] == [7, 2]
    assert read("1 a\n2 b\n#\n1 2 0.5\n") == [("a", "b", 0.5)]
    assert "is read as the weight" in read.notes


@pytest.mark.parametrize("write", [nx.write_gexf, nx.write_gml, nx.write_graphml])
def test_an_attribute_that_could_be_the_weight_is_pointed_out(read, write):
    network = nx.Graph([("a", "b"), ("b", "c", {"calls": 7})])
    assert [row[2] for row in read(written(write, network))] == [1, 1]
    assert "'calls' is not used" in read.notes


def test_labels_that_repeat_are_no_names(read):
    contents = '*Vertices 2\n1 "x"\n2 "x"\n*Edges\n1 2\n'
    assert graph_of(read, contents).names == ("1", "2")
    assert "two nodes are labelled 'x'" in read.notes
    with pytest.raises(InputError, match="label of its own"):
        graph_of(read, contents, VertexSet(["1", "2"]))


@pytest.mark.parametrize(
    ("contents", "stated", "cause"),
    [
        ("*Vertices 2\n*Edges\n1 2\n1 3\n", None, "line 4: no vertex has the number '3'"),
        ("*Vertices 2\n*Edges\n1 2 lots\n", None, "line 3: the weight 'lots'"),
        ("*Vertices 50000000\n*Edges\n1 2\n", None, "50,000,000 vertices"),
        ("*Vertices 1\n*Edges\n*Network b\n*Vertices 1\n", None, "one Pajek network"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", None, "line 3: no node has"),
        ("graph [ node [ id 1 ]", None, "ends before its graph"),
        ("graph [ " + "a [ " * 2000, None, "limit of 1,000"),
        ('<!DOCTYPE gexf [<!ENTITY a "b">]><gexf>&a;</gexf>', None, "entity"),
        ("<gexf>" + "<a>" * 2000, None, "limit of 1,000"),
        ("1 a\n2 b\n#\n1 2\n2 1\n1 3\n", None, "--input-format tgf"),
        ("1 a\n2 b\n#\n1 3\n", "tgf", "line 4: no node has the id '3'"),
        ("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", None, "--input-format metis"),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", None, "--input-format metis"),
        ("2 1 1\n2 7\n1 7\n", None, "--input-format metis"),
        ("3 2\n2\n1\n\n", "metis", "line 1: this line declares 2 edges"),
        ("3 1\n2\n3\n\n", "metis", "line 2: vertex 2 does not list this edge back"),
        ("2 1\n0\n1\n", "metis", "line 2: a neighbour is not"),
        ("40000000 1\n2\n1\n", "metis", "40,000,000 vertices"),
        ("a b c\nb c\nc d e f\n", None, "--input-format"),
        ("a b c\nb a\n", "adjacency-list", "--mirrored"),
        ("a,b,c\nb c\n", "adjacency-list", "--separator"),
        (GRID, None, "--input-format"),
        (GRID + "1 1 1\n", "matrix", "line 4: the matrix is not square"),
        (LABELLED.replace("cy,3,4", "cy,9,4"), None, "line 2: this pair is listed in both"),
        (LABELLED.replace("cy,3,4", "dov,3,4"), None, "line 4: the row 'dov' needs a column"),
        (LABELLED.removesuffix("cy,3,4,0\n"), None, "3 columns and 2 rows"),
        (LABELLED.replace("2.5", "x"), None, "line 2: the weight 'x'"),
    ],
)
def test_a_fault_is_named(read, contents, stated, cause):
    with pytest.raises(InputError, match=cause):
        graph_of(read, contents, input_format=stated)


def test_a_long_metis_file_is_told_by_its_first_lines(read):
    rows = [f"{(i - 1) % 900 + 1} {(i + 1) % 900 + 1}\n" for i in range(900)]
    assert "--input-format metis" in read.refusal("900 900\n" + "".join(rows))
    assert len(read("900 900\n" + "".join(rows), input_format="metis")) == 900
    assert len(read("900 900\n" + "".join(rows), input_format="edge-list")) == 901


def test_an_empty_comment_does_not_make_tgf(read):
    assert len(read("1 2\n1 3\n1 4\n#\n2 3\n")) == len(read("u v\n1 2\n2 1\n#\n1 2\n2 1\n")) == 4


def saved_by(save):
    return written(lambda _, out: save(out), None)


@pytest.mark.parametrize(
    ("contents", "name"),
    [
        ("// calls\nstrict digraph G {\na -> b\n}\n", "Graphviz DOT"),
        ("graph {\na -- b\n}\n", "Graphviz DOT"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET DL"),
        ("dl\nN = 3\ndata:\n1 2\n", "UCINET DL"),
        ("nodedef>name VARCHAR\na\nedgedef>node1,node2\na,b\n", "GDF"),
        ("*node data\nID age\n", "VNA"),
        ("#header\nLEDA.GRAPH\nstring\nint\n-2\n", "LEDA"),
        ("# a\nb 1\nc 2\n# b\nc 3\n", "LGL"),
        ('(tlp "2.3"\n(nodes 0..2)\n', "Tulip"),
        ("c a note\nc\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        (nx.to_graph6_bytes(nx.petersen_graph()), "graph6"),
        (nx.to_graph6_bytes(nx.petersen_graph(), header=False), "graph6"),
        ("<http://x/a> <http://x/knows> <http://x/b> .\n", "RDF"),
        ("a\tpp\tb\nb\tpd\tc\n", "SIF"),
        ('{"directed": false, "graph": {}, "nodes": [{"id": 1}], "edges": []}', "node-link"),
        ('{\n "nodes": [\n {"id": 1}], "links": []}', "node-link"),
        ('<?xml version="1.0"?>\n<graph xmlns="http://www.cs.rpi.edu/XGMML"/>', "XGMML"),
        (saved_by(lambda out: feather.write_feather(pa.table({"u": [1]}), out)), "Feather"),
        (saved_by(lambda out: np.save(out, np.eye(2))), "NumPy"),
        (pickle.dumps(nx.path_graph(2)), "pickle"),
        (b"SQLite format 3\0\x10\0", "SQLite"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(read, contents, name):
    for options in ({}, {"columns": "u,v", "skip_bad": True}):
        assert name in read.refusal(contents, **options).removeprefix(str(read.path))
