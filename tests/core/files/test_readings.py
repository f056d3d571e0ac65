"""Owners, unlisted names and cells that list several names."""

import json

import pytest

from hushgraph.core.base.errors import HushgraphWarning, InputError, PrivacyWarning
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.reading import STRANGER, Reading
from hushgraph.core.model.vertices import VertexSet
from tests.core.files.test_formats import parquet_of
from tests.core.files.test_frames import AB, events_of

OWNED = Reading(AB, owners=True)
MIXED = "u,v,w\na,b,1\na,x,2\ny,x,3\n"


@pytest.mark.parametrize(
    ("contents", "columns", "owners"),
    [
        ("u,v,By\na,b,7\nb,a,kim\n", None, ["7", "kim"]),
        ("7 a b\nkim b a\n", "by,u,v", ["7", "kim"]),
        ("rider,from,to\n7,a,b\nkim,b,a\n", "by=rider", ["7", "kim"]),
        ("from,to\na,b\nb,a\n", "by=from", ["a", "b"]),
        ('{"u":"a","v":"b","by":7}\n{"u":["b"],"v":["a"],"by":["kim"]}\n', None, ["7", "kim"]),
        (parquet_of(u=["a", "b"], v=["b", "a"], by=[7, 8]), None, ["7", "8"]),
    ],
)
def test_owners_are_read_when_they_are_needed(read, contents, columns, owners):
    assert events_of(read.write(contents), OWNED, columns=columns).by.to_pylist() == owners
    assert events_of(read.path, columns=columns).by is None
    with EdgeFile(read.path, columns=columns) as file:
        assert [name for batch in file.batches() for name in batch.by.to_pylist()] == owners


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("u,v\na,b\n", "no column of owners"),
        ("u,v,by\na,b,x\na,b,\n", r"line 3: the owner \(by\) is missing"),
        ('{"u":"a","v":"b","by":1}\n{"u":"a","v":"b"}\n', "line 2: the owner"),
        (f"u,v,by\na,b,{'x' * 1001}\n", "longer than 1,000 bytes"),
    ],
)
def test_a_row_without_its_owner_is_bad(read, contents, cause):
    with pytest.raises(InputError, match=cause):
        events_of(read.write(contents), OWNED)


@pytest.mark.filterwarnings("error")
def test_unlisted_names_are_dropped_or_kept(read):
    assert events_of(read.write(MIXED), Reading(AB, "drop")).w.tolist() == [1]
    kept = events_of(read.path, Reading(AB, "other"))
    assert (kept.u.tolist(), kept.v_names.to_pylist()) == ([0, 0, STRANGER], ["b", "x", "x"])
    found = events_of(read.path, Reading(VertexSet([]), "discover"))
    assert found.u_names.to_pylist() == ["a", "a", "y"]


@pytest.mark.parametrize("unknown", ["drop", "other"])
def test_a_missing_name_is_bad_whatever_becomes_of_unlisted_ones(read, unknown):
    with pytest.raises(InputError, match="line 5: a vertex name is missing"):
        events_of(read.write(MIXED + "x,,1\n"), Reading(AB, unknown))


def test_inferring_points_to_discovery(read):
    with EdgeFile(read.write(MIXED)) as file, pytest.warns(PrivacyWarning, match="discover"):
        file.infer_vertices()


@pytest.mark.parametrize(
    "contents",
    [
        'from,to,w\na,"b, c",2\nb,a;,3\n',
        "from\tto\tw\na\t['b', 'c']\t2\nb\t['a']\t3\n",
        '{"u": "a", "v": ["b", "c"], "w": 2}\n{"u": "b", "v": "a", "w": 3}\n',
        parquet_of(u=["a", "b"], v=[["b", "c"], ["a"]], w=[2, 3]),
    ],
)
def test_each_name_of_a_split_cell_makes_an_event(read, contents):
    assert read(contents, split="v") == [("a", "b", 2), ("a", "c", 2), ("b", "a", 3)]
    assert not read.notes


def test_quotes_keep_a_name_whole_in_a_split_cell(read):
    line = json.dumps({"u": '"Lee, Ann" <a@x>; "Ray, Bo"', "v": "c", "w": 1})
    assert read(line, split="u") == [('"Lee, Ann" <a@x>', "c", 1), ("Ray, Bo", "c", 1)]


def test_a_split_row_keeps_its_line_and_loses_only_its_bad_names(read):
    assert "line 3: a vertex name is missing" in read.refusal("u,v\na,b;c\na,;\n", split="v")
    assert "line 3: the weight 'x'" in read.refusal("u,v,w\na,b;c,1\na,b;c,x\n", split="v")
    with pytest.warns(HushgraphWarning, match="skipped 1 bad row"):
        assert len(events_of(read.write("u,v\na,b;x;a\n"), split="v", skip_bad=True)) == 2


def test_a_list_that_is_not_split_is_pointed_out(read):
    path = read.write('from,to\na,"b, a"\n')
    with pytest.raises(InputError, match="--split v"):
        events_of(path)
    with pytest.warns(HushgraphWarning, match="--split v"):
        events_of(path, Reading(AB, "other"))
    with EdgeFile(path) as file, pytest.warns(HushgraphWarning, match="--split v"):
        file.graph()


@pytest.mark.filterwarnings("error")
def test_a_surname_before_a_comma_is_no_list(read):
    with EdgeFile(read.write('from,to\n"Lee, Ann","Ray, Bo"\n')) as file:
        assert file.graph().names == ("Lee, Ann", "Ray, Bo")
