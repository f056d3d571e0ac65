from pathlib import Path

import networkx as nx
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.public_private.index import PublicIndex
from hushgraph.core.public_private.storage import map_index

SAMPLE = Path(__file__).with_name("format-1.index")


def test_the_stored_sample_still_answers():
    """Its edges: ann→bob→cy→ann and bob→ann, then cy→dée with sign -1, and apart from them x→y."""
    index = PublicIndex(SAMPLE)
    assert (index.vertex_count, index.edge_count, index.directed) == (6, 6, True)
    view = index.view("user", [("user", "ann"), ("user", "bob"), ("x", "user")])
    assert (view.components(), view.reach(), view.ball(2), view.distance("dée")) == (1, 5, 4, 3)
    assert view.harmonic() == pytest.approx(2 + 1 / 2 + 1 / 3)
    assert [name for name, _ in view.ppr(2)] == ["bob", "ann"]
    assert index.view("x").affinity("y") == pytest.approx(0.5, abs=0.1)
    assert index.view("ann").cluster() == ["ann", "bob", "cy"]


def test_arrays_are_mapped_and_cannot_be_written():
    _, parts = map_index(str(SAMPLE), verify=True)
    arrays = [array for part in parts.values() for array in part.values()]
    assert arrays
    assert not any(array.flags.writeable or array.flags.owndata for array in arrays)


def test_a_file_cut_off_anywhere_is_refused_by_name(tmp_path):
    whole, path = SAMPLE.read_bytes(), tmp_path / "short.index"
    for length in [*range(1, len(whole), 37), len(whole) - 1]:
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"short\.index: the index is cut off"):
            PublicIndex(path, verify=False)


def test_a_changed_byte_anywhere_is_refused_by_name(tmp_path):
    whole, path = SAMPLE.read_bytes(), tmp_path / "worn.index"
    for place in [*range(0, len(whole), 23), *range(len(whole) - 24, len(whole))]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        with pytest.raises(InputError, match=r"worn\.index"):
            PublicIndex(path)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"", "is not an index"),
        (b"u,v\n1,2\n" * 20, "is not an index"),
        (b"HUSHGRAPH-PP\2\0\0\0" + bytes(99), "in format 2, and this Hushgraph reads format 1"),
    ],
)
def test_a_foreign_file_is_refused_by_name(tmp_path, contents, message):
    (tmp_path / "other").write_bytes(contents)
    with pytest.raises(InputError, match=f"other.* {message}"):
        PublicIndex(tmp_path / "other")


def test_an_interrupted_build_leaves_the_old_index(tmp_path):
    def interrupt(stage, *_):
        if stage == "sampling edges":
            raise KeyboardInterrupt

    path = tmp_path / "public.index"
    path.write_bytes(SAMPLE.read_bytes())
    with pytest.raises(KeyboardInterrupt):
        PublicIndex.build(nx.path_graph(9), path, progress=interrupt)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == SAMPLE.read_bytes()


def test_an_open_index_outlives_its_replacement(tmp_path):
    old = PublicIndex.build(nx.path_graph(9), tmp_path / "a", only="reach")
    new = PublicIndex.build(nx.path_graph(3), tmp_path / "a", only="reach")
    assert (old.view(0).reach(), new.view(0).reach()) == (9, 3)


def test_a_build_repeats_byte_for_byte(tmp_path):
    for name in "ab":
        PublicIndex.build(nx.karate_club_graph(), tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
