import gzip
import io
from datetime import UTC, datetime

import networkx as nx
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from hushgraph.core.files.edges import EdgeFile

DAY = datetime(1970, 1, 2)
MATRIX = "%%MatrixMarket matrix coordinate "


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def parquet_of(**columns):
    saved = io.BytesIO()
    parquet.write_table(pa.table(columns), saved, row_group_size=2)
    return saved.getvalue()


def test_json_lines_may_vary_from_line_to_line(read):
    lines = [
        '{"u": 7, "v": "007"}',
        "",
        '{"Target": 1, "source": "7", "weight": 2.5, "more": {"a": []}}',
        '{"u": "a", "v": "b", "t": "1970-01-02"}',
        '{"u": [1, "2"], "v": [3, 4]}',
    ]
    rows = [("7", "007", 1), ("7", "1", 2.5), ("a", "b", 1, 86_400), ("1", "3", 1), ("2", "4", 1)]
    assert read("\n".join(lines)) == rows


def test_json_keys_can_be_chosen_and_rows_can_be_arrays(read):
    assert read('{"a": 1, "b": 2, "n": 3}\n', columns="u=b,v=a,w=n") == [("2", "1", 3)]
    assert read('["a", "b", 3]\n["b", 7, 4]\n', columns="u,v,w") == [("a", "b", 3), ("b", "7", 4)]
    assert "JSON Lines" in read.refusal('[{"u": 1, "v": 2}]')


@pytest.mark.parametrize(
    "line",
    [
        '{"u": 1',
        '{"u": 1}',
        "[1, 2]",
        '{"u": 1.5, "v": 2}',
        '{"u": true, "v": 2}',
        '{"u": null, "v": 2}',
        '{"u": 1, "v": 2, "w": true}',
        '{"u": 1, "v": 2, "w": null}',
        '{"u": [1], "v": [2, 3]}',
    ],
)
def test_a_bad_json_line_is_a_bad_row(read, line):
    good = '{"u": 1, "v": 2, "w": 1}\n'
    assert "line 3: " in read.refusal(f"{good}\n{line}\n{good}")
    assert len(read(f"{line}\n{good}{good}", skip_bad=True)) == 2


def test_parquet_keeps_its_types(read):
    contents = parquet_of(
        Source=pa.array(["007", "a", "a"]).dictionary_encode(),
        Target=[7.0, 8.0, 9.0],
        tags=[[1], [], []],
        weight=pa.array([1, 2, 3], pa.int8()),
        time=pa.array([DAY.replace(tzinfo=UTC)] * 3, pa.timestamp("ns", "Asia/Tokyo")),
    )
    rows = [("007", "7", 1, 86_400), ("a", "8", 2, 86_400), ("a", "9", 3, 86_400)]
    assert read(contents) == read(gzip.compress(contents)) == rows
    assert "cannot be read as Parquet" in read.refusal(contents[:-9])


def test_parquet_nulls_are_bad_rows(read):
    assert "row 3: a vertex name is missing" in read.refusal(
        parquet_of(u=[1, 2, None], v=[1, 2, 3])
    )
    assert "row 2: the weight is missing" in read.refusal(
        parquet_of(u=[1, 2], v=[1, 2], w=[1, None])
    )
    assert "row 2: the time is missing" in read.refusal(
        parquet_of(u=[1, 2], v=[1, 2], t=[DAY, None])
    )


def test_a_sheet_is_read_with_its_own_row_numbers(read):
    rows = [
        [],
        [],
        [None, "Our contacts"],
        [None, "From", "To", "Weight", "Date"],
        [None, 7, "007", 1.5, DAY],
    ]
    assert read(workbook(data=rows)) == [("7", "007", 1.5, 86_400)]
    assert "row 7: the weight" in read.refusal(workbook(data=[*rows, [], [None, 1, 2, "x", DAY]]))


def test_a_sheet_without_a_header_may_start_anywhere(read):
    assert read(workbook(data=[[], [None, 1, 2], [None, 2, 3]])) == [("1", "2"), ("2", "3")]


def test_sheets_are_chosen(read):
    edges = [["u", "v"], [1, 2]]
    assert read(workbook(notes=[["About"]], edges=edges)) == [("1", "2")]
    assert "'edges'" in read.notes
    both = workbook(may=edges, june=[["u", "v"], [3, 4]])
    assert "--sheet" in read.refusal(both)
    assert read(both, sheet="june") == [("3", "4")]


def test_a_far_stray_cell_is_refused_before_it_fills_memory(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["ZZ200000"] = "x"
    book.save(saved)
    assert "stray cells" in read.refusal(saved.getvalue())


@pytest.mark.parametrize(
    "contents",
    [
        MATRIX + "real symmetric\n% note\n\n4 4 2\n2 1 1.0\n3 2 1e0\n",
        MATRIX + "pattern symmetric\n4 4 2\n2 1\n3 2\n",
        MATRIX + "integer general\n4 4 2\n1 2 1\n3 2 1\n",
        MATRIX + "real general\n4 4 4\n1 2 1\n2 1 1\n2 3 1\n3 2 1\n",
        "4 2 \n1 2 1\n2 3 1\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*both directions")
def test_counted_formats_keep_isolated_vertices(read, contents):
    with EdgeFile(read.write(contents)) as file:
        graph = file.graph()
    assert graph.names == ("1", "2", "3", "4")
    assert graph.edges() == [("1", "2", 1), ("2", "3", 1)]


def test_a_general_matrix_that_is_not_symmetric_asks(read):
    contents = MATRIX + "real general\n3 3 3\n1 2 5\n2 1 2\n2 3 1\n"
    assert "line 3: this pair is listed in both" in read.refusal(contents)
    assert read(contents, mirrored="once") == [("2", "1", 2)]
    assert "only its lower triangle" in read.notes
    assert len(read(contents, mirrored="add")) == 3


@pytest.mark.parametrize(
    ("contents", "arcs"),
    [
        (MATRIX + "pattern general\n3 3 3\n1 2\n2 1\n3 2\n", {(0, 1), (1, 0), (2, 1)}),
        (MATRIX + "pattern symmetric\n2 2 1\n2 1\n", {(0, 1), (1, 0)}),
        ("% sym unweighted\n1 2\n", {(0, 1), (1, 0)}),
        ("% asym unweighted\n2 1\n", {(1, 0)}),
    ],
)
def test_a_table_has_the_directions_that_the_format_means(read, contents, arcs):
    with EdgeFile(read.write(contents)) as file:
        _, rows = file.table()
    assert sorted(zip(rows.u.tolist(), rows.v.tolist(), strict=True)) == sorted(arcs)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (MATRIX + "pattern general\n3 3 2\n1 2\n", "line 2: this line declares 2 edges, and 1"),
        (MATRIX + "pattern general\n3 3 1\n0 2\n", "line 3: a vertex is not a number from 1 to 3"),
        (MATRIX + "pattern general\n3 4 1\n1 2\n", "square"),
        (MATRIX + "pattern general\n99999999999 99999999999 0\n", "limit"),
        (MATRIX + "complex hermitian\n3 3 0\n", "only real coordinate"),
        ("3 5\n1 2 1\n2 3 1\n", "line 1: this line declares 5 edges"),
    ],
)
def test_counts_are_checked(read, contents, cause):
    assert cause in read.refusal(contents)


def test_konect(read):
    assert read("% asym positive\n% 1 2 2\n1\t2 3  60 \n") == [("1", "2", 3, 60)]
    assert read("% bip unweighted\n1 1\n") == [("L1", "R1")]


def test_graphml_from_networkx(read):
    graph = nx.Graph([("a", "<b>", {"weight": 2}), ("a", "c", {"weight": 0.5}), ("c", "d")])
    graph.add_node("alone", weight=9)
    nx.write_graphml(graph, read.path)
    with EdgeFile(read.path) as file:
        found = file.graph()
    assert "alone" in found.names
    assert found.edges() == [("<b>", "a", 2), ("a", "c", 0.5), ("c", "d", 1)]
    assert "bad XML" in read.refusal(read.path.read_bytes()[:-30])
    assert "entity" in read.refusal('<!DOCTYPE graphml [<!ENTITY a "b">]><graphml/>')
