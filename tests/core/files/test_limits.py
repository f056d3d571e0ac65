"""Small files that stand for a great deal are refused at once, and no bytes give a traceback."""

import bz2
import gzip
import io
import os
import random
import warnings
import zipfile

import networkx as nx
import pyarrow as pa
import pytest
from pyarrow import parquet

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.files.points import read_points
from hushgraph.core.files.vertex_files import read_groups, read_vertices
from hushgraph.core.model.reading import Reading
from hushgraph.core.model.vertices import VertexSet
from tests.core.files.test_formats import MATRIX, parquet_of, workbook
from tests.core.files.test_graph_formats import GRID, LABELLED, graph_of, written
from tests.core.files.test_sources import PACKERS, zipped

MUTANTS = int(os.environ.get("HUSHGRAPH_SEEDS", 40))
CELL = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'


def ods(*rows):
    """Each row is how often it repeats, and its cells as XML."""
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{count}">{cells}</table:table-row>'
        for count, cells in rows
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def with_sheet_xml(extra):
    with zipfile.ZipFile(io.BytesIO(workbook(data=[["u", "v"], ["a", "b"]]))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    name = "xl/worksheets/sheet2.xml"
    members[name] = members[name].replace(b"</sheetData>", extra.encode() + b"</sheetData>")
    return zipped(members)


def test_a_far_cell_counts_only_if_it_holds_something(read):
    row = '<row r="1000000"><c r="CQ1000000" {}</row>'
    assert "95,000,000 cells" in read.refusal(with_sheet_xml(row.format('t="n"><v>1</v></c>')))
    assert read(with_sheet_xml(row.format('s="0"/>'))) == [("a", "b")]


def test_repeated_cells_of_an_ods_count_only_if_they_hold_something(read):
    pair = CELL.format("", "a") + CELL.format("", "b")
    many = ' table:number-columns-repeated="1000"'
    assert read(ods((2, pair), (10**6, f"<table:table-cell{many}/>"))) == [("a", "b")] * 2
    assert "1,000,000,000 cells" in read.refusal(ods((10**6, CELL.format(many, "a"))))


def test_parquet_is_measured_before_it_is_spelled_out(read):
    names = pa.DictionaryArray.from_arrays([0] * 7000, ["x" * 100_000])
    saved = io.BytesIO()
    table = pa.table({"u": names, "v": ["b"] * 7000})
    parquet.write_table(table, saved, compression="zstd", store_schema=False)
    assert "--max-unpacked-gb" in read.refusal(saved.getvalue())


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_parquet_without_dictionaries_is_read_within_the_same_limit(read, encoding):
    saved, table = io.BytesIO(), pa.table({"u": ["a" * 1000] * 3000, "v": ["b"] * 3000})
    parquet.write_table(table, saved, use_dictionary=False, column_encoding=encoding)
    assert len(read(saved.getvalue())) == 3000
    assert "--max-unpacked-gb" in read.refusal(saved.getvalue(), max_unpacked_gb=0.001)


@pytest.mark.parametrize(
    ("top", "row", "stated"),
    [
        ("graph [\n", "edge [ source 1 target 2 ]\n", None),
        ("", "1 2 3 4\n", "adjacency-list"),
        ("40000000 9\n", "\n" * 8, "metis"),
        ("", "1," * 4999 + "1\n", "matrix"),
    ],
    ids=["gml", "lists", "metis", "matrix"],
)
def test_a_format_that_is_held_in_memory_unpacks_less_far(read, top, row, stated):
    megabyte = gzip.compress(row.encode() * (2**20 // len(row)))
    contents = gzip.compress(top.encode()) + megabyte * 40
    assert "over 32 MiB and over 50 times" in read.refusal(contents, input_format=stated)


def test_a_count_alone_does_not_make_millions_of_vertices(read):
    contents = MATRIX + "pattern symmetric\n50000000 50000000 1\n2 1\n"
    with pytest.raises(InputError, match="declares 50,000,000 vertices"):
        graph_of(read, contents)
    assert graph_of(read, contents, VertexSet(["1", "2"])).edge_count == 1


@pytest.mark.parametrize("mark", ", \t")
def test_too_many_columns_are_refused(read, mark):
    assert "limit of 50,000" in read.refusal(mark.join(["u", "v", *"x" * 200_000]))


def test_a_long_quoted_field_names_its_limit(read):
    assert "limit of 200 lines" in read.refusal('u,v\n"' + "a\n" * 200 + 'a",b\n')
    assert len(read('u,v\n"' + "a\n" * 199 + 'a",b\n')) == 1


NETWORK = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"time": 5})])
SAMPLES = {
    "csv": (
        'Title\nfrom,to,w,date,time,by\na,"b; c",1.5,1/13/24,9:30,k\nb,c,2,1/14/24,9:30,k\n',
        None,
    ),
    "spaces": ("# u v t\n1 2 2024-01-15 14:30\n2 3 2024-01-15 14:31\n", None),
    "log": ("#separator \\x09\n#fields\tts\tsrc\tdst\n1\ta\tb\n#close\t1\n", None),
    "json": ('{"u": "a", "v": 1, "w": 1.5, "t": 5}\n{"u": ["a"], "v": [2], "t": ["x"]}\n', None),
    "gset": ("3 2\n1 2 1\n2 3 1\n", None),
    "konect": ("% bip weighted\n1 2 3 4\n", None),
    "mtx": (MATRIX + "real general\n3 3 2\n1 2 1\n2 1 1\n", None),
    "gml": (written(nx.write_gml, NETWORK), None),
    "gexf": (written(nx.write_gexf, NETWORK), None),
    "graphml": (written(nx.write_graphml, NETWORK), None),
    "pajek": ('*Vertices 2\n1 "a"\n*Edges\n1 2 3\n*Arcslist\n1 2\n*Matrix\n0 1\n1 0\n', None),
    "tgf": ("1 a\n2 b\n#\n1 2 3\n", None),
    "metis": ("3 2 011 1\n7 2 5\n7 1 5 3 1\n7 2 1\n", "metis"),
    "lists": ('a: b, "c"\nb: c\n', "adjacency-list"),
    "labelled": (LABELLED, None),
    "grid": (GRID, "matrix"),
    "parquet": (parquet_of(u=["a", "b"], v=[1, 2], t=[1.5, 2]), None),
    "xlsx": (workbook(data=[["u", "v"], [1, 2]]), None),
    "ods": (ods((2, CELL.format("", "a") * 2)), None),
    "zip": (PACKERS["gz in zip"](b"a,b\n"), None),
    "tar": (bz2.decompress(PACKERS["tar"](b"a,b\n"))[:3000], None),
}
PIECES = [*(bytes([c]) for c in b'"[]#%*,;: \t\n\r-019\0\xff<>'), b"9" * 30, "²é".encode(), b""]


def mutant(rng, contents):
    if contents[:2] == b"PK" and rng.random() < 0.7:
        with zipfile.ZipFile(io.BytesIO(contents)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        *_, name = sorted(members)
        name = "content.xml" if "content.xml" in members else name
        return zipped(members | {name: mutant(rng, members[name])})
    data = bytearray(contents.encode() if isinstance(contents, str) else contents)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice(PIECES) if rng.random() < 0.8 else data[rng.randrange(at + 1) : at]
        data[at : at + rng.choice([0, 1, len(piece), len(piece), 9, 9999])] = piece
    return bytes(data)


def read_somehow(rng, path, stated):
    options = {"skip_bad": rng.random() < 0.5, "split": rng.choice([None, None, "v"])}
    unknown, unit = rng.choice(["reject", "drop", "other"]), rng.choice([None, "pair", "sender"])
    reading = Reading(VertexSet(["a", "b", "1", "2"]), unknown, unit=unit)
    with EdgeFile(path, input_format=stated, **options) as file:
        rng.choice(
            [
                file.graph,
                file.graph,
                file.table,
                lambda: list(file.batches()),
                lambda: list(file.events(reading, timed=rng.random() < 0.5)),
                lambda: list(file.events(reading)),
                lambda: rng.choice([read_vertices, read_groups, read_points])(path),
            ]
        )()


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_is_read_or_refused_in_one_line(read, kind):
    contents, stated = SAMPLES[kind]
    refusals = []
    for seed in range(MUTANTS):
        rng = random.Random(f"{kind} {seed}")
        try:
            with warnings.catch_warnings(action="ignore"):
                read_somehow(rng, read.write(mutant(rng, contents)), stated)
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert [r for r in refusals if "\n" in r or not r.startswith(str(read.path))] == []
