import gzip
import tracemalloc

import pytest

from hushgraph.core.base.errors import HushgraphWarning, InputError, PrivacyWarning
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.events import Events
from hushgraph.core.model.vertices import VertexSet

THREE = VertexSet.numbered(3)


def events_of(path, vertices=THREE, timed=False, **options):
    with EdgeFile(path, **options) as file:
        return Events.concatenate(list(file.events(vertices, timed=timed)))


def test_events_keep_order_self_loops_and_zeros(read):
    events = events_of(read.write("u,v,w,t\n2,1,1,9\n1,1,2,3\n0,2,0,5\n"), timed=True)
    columns = [column.tolist() for column in (events.u, events.v, events.w, events.t)]
    assert columns == [[2, 1, 0], [1, 1, 2], [1, 2, 0], [9, 3, 5]]


def test_times_matter_only_when_they_are_asked_for(read):
    path = read.write("u,v,t\n0,1,01/02/2024\n0,1,never\n")
    assert events_of(path).t is None
    with pytest.raises(InputError, match="--date-order"):
        events_of(path, timed=True)
    with pytest.raises(InputError, match="no column of times"):
        events_of(read.write("u,v\n0,1\n"), timed=True)
    with pytest.raises(InputError, match="line 2: the time is missing"):
        events_of(read.write('{"u":0,"v":1,"t":5}\n{"u":0,"v":1}\n'), timed=True)


def test_the_first_bad_row_is_reported_whatever_its_kind(read):
    with pytest.raises(
        InputError, match="line 3: unknown vertex '01'; --vertices has '0', '1', '2'"
    ):
        events_of(read.write("u,v,w\n0,1,1\n0,01,1\n0,1,-1\n0\n"))


def test_skipped_rows_are_counted_and_warned_of_once(read):
    path = read.write("u,v,w\n0,1,1\n9,9,-1\n0\n0,7,1\n")
    with EdgeFile(path, skip_bad=True) as file, pytest.warns(HushgraphWarning) as caught:
        counts = [sum(map(len, file.events(THREE))) for _ in range(2)]
    assert (counts, file.skipped, len(caught)) == ([1, 1], 3, 1)
    assert "skipped 3 bad rows; the first is line 3" in str(caught[0].message)


@pytest.mark.parametrize("rows", ["b,10\n007,9\n7,a\n", "7,a\n9,007\n10,b\n"])
def test_inferred_order_depends_on_the_set_alone(read, rows):
    with EdgeFile(read.write("u,v\n" + rows)) as file, pytest.warns(PrivacyWarning):
        vertices = file.infer_vertices()
    assert vertices.inferred
    assert vertices.names == ("007", "7", "9", "10", "a", "b")


def test_graphs_add_pairs_and_drop_self_loops(read):
    with EdgeFile(read.write("u,v,w\n0,1,2\n1,0,3\n2,2,1\n")) as file:
        assert file.graph().edges() == file.graph(THREE).edges() == [("0", "1", 5)]
        assert file.graph(simple=True).edges() == [("0", "1", 1)]
    with EdgeFile(read.write("u,v,sign\n0,1,-1\n")) as file:
        assert file.graph(signed=True).edges() == [("0", "1", -1)]


def test_a_long_file_is_totalled_as_it_is_read(read):
    with EdgeFile(read.write("0 1\n2 1\n" * 800_000)) as file:
        assert file.graph(THREE).edges() == [("0", "1", 800_000), ("1", "2", 800_000)]


@pytest.mark.parametrize("row", ["Jose\u0301,Jos\u00e9", "2,2.0", "2.00,2.0"])
def test_names_that_only_look_alike_are_pointed_out(read, row):
    path = read.write(f"u,v\n{row}\n")
    with EdgeFile(path) as file, pytest.warns(HushgraphWarning, match="look alike"):
        assert file.graph().vertex_count == 2


@pytest.mark.parametrize(
    ("row", "pack"),
    [
        ("0,1," + "x" * 800 + "\n", lambda text: gzip.compress(text.encode(), 1)),
        ("0,1," + "x" * 800 + "\n", lambda text: text.encode("utf-16")),
        ('{"u":0,"v":1,"note":"' + "x" * 800 + '"}\n', str.encode),
    ],
    ids=["gz", "utf-16", "json"],
)
def test_memory_does_not_follow_the_length_of_the_file(read, row, pack):
    def peak(rows):
        with EdgeFile(read.write(pack(row * rows)), columns="u,v") as file:
            tracemalloc.start()
            try:
                assert sum(map(len, file.events(THREE))) == rows
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    assert peak(15_000) < 1.3 * peak(5_000)
