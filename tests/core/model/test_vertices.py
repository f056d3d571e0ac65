import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.name_index import NameIndex
from hushgraph.core.model.vertices import VertexSet

STRANGERS = ["007", "", "-1", "+7", "7 ", "0x7", "7.0", "٧", "9" * 30, "30000", "00"]


@pytest.mark.parametrize("count", [10, 30_000])
@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("repeats", [1, 200])
@pytest.mark.parametrize(
    "names",
    [
        ["7", "0", "9"],
        [7, 0, -1, 30_000],
        [7, 2**70],
        [7, "7", "07"],
        ["7", "\ud800"],
        STRANGERS,
        [],
    ],
)
def test_every_way_of_looking_up_agrees_with_a_dict(count, numbered, repeats, names):
    vertices = VertexSet.numbered(count) if numbered else VertexSet(list(range(count))[::-1])
    known = {name: position for position, name in enumerate(vertices.names)}
    expected = [known.get(str(name), -1) for name in names]
    assert vertices.positions(names * repeats).tolist() == expected * repeats


@given(
    st.lists(st.text("ab\0é", max_size=20), unique=True), st.lists(st.text("ab\0é", max_size=20))
)
def test_the_index_finds_its_names_and_no_others(names, others):
    asked = pa.array(["sliced off", *others, *names], pa.string())[1:]
    expected = [names.index(name) if name in names else -1 for name in others + names]
    assert NameIndex(pa.array(names, pa.string())).find(asked).tolist() == expected


@pytest.mark.parametrize("repeats", [1, 600])
def test_an_accent_may_be_stored_either_way(repeats):
    asked = ["Jose\u0301"] * repeats
    assert set(VertexSet(["Jose", "Jos\u00e9"]).positions(asked)) == {1}
    assert set(VertexSet(["Jose\u0301", "Jos\u00e9"]).positions(asked)) == {0}


def test_a_column_may_be_chunked():
    column = pa.chunked_array([["b"], ["x", None, "a"]], pa.large_string())
    assert VertexSet("ab").column_positions(column).tolist() == [1, -1, -1, 0]


def test_the_digest_follows_names_and_order():
    assert VertexSet.numbered(2).digest == VertexSet(["0", 1]).digest != VertexSet([1, 0]).digest


def test_repeats_and_absurd_sizes_are_refused():
    with pytest.raises(InputError, match="'7' is listed more than once"):
        VertexSet([7, "7"])
    with pytest.raises(InputError, match="limit"):
        VertexSet.numbered(10**30)
