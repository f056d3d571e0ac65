import pytest

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.files.vertex_files import read_vertices

pytestmark = pytest.mark.filterwarnings("error")


def test_a_number_is_a_range():
    assert read_vertices(3).names == read_vertices("3").names == ("0", "1", "2")


@pytest.mark.parametrize("spec", [0, "-3", "99999999999", "9" * 5000, True, "2.5", "absent.txt"])
def test_a_bad_number_is_refused(spec):
    with pytest.raises(InputError, match="vertices"):
        read_vertices(spec)


@pytest.mark.parametrize(
    ("contents", "names"),
    [
        ("9\n007\n\n0\n", "9|007|0"),
        ("1426\t5B\tM\n1427\t5B\tF\n", "1426|1427"),
        ("1426 5B M\n1427 5B F\n", "1426|1427"),
        ("name class\nann 5B\nbob 5B\n", "ann|bob"),
        ("Ann Lee\nBob Ray\nCy Young\n", "Ann Lee|Bob Ray|Cy Young"),
        ("Room 1\nRoom 2\n", "Room 1|Room 2"),
        ('NA\nnull\n#tag\n"Lee, Ann"\n=1+1\n', "NA|null|#tag|Lee, Ann|=1+1"),
        ("ann\n1\n2\n3\n4\n5\nbob\n", "ann|1|2|3|4|5|bob"),
        ("user1\nuser2\n", "user1|user2"),
        ("# the roster of 5B\nId;Label\n1;Ann\n2;Bob\n", "1|2"),
        ("Name\r\nJosé\r\nAnn Lee\r\n".encode("utf-16"), "José|Ann Lee"),
        ('{"id": 7, "class": "5B"}\n{"id": "a"}\n', "7|a"),
    ],
)
def test_names_come_from_the_first_column_in_order(read, contents, names):
    assert read_vertices(read.write(contents)).names == tuple(names.split("|"))


@pytest.mark.parametrize(
    "contents",
    ["pupil\n1\n2\n", "pupil,age\n1,9\n2,9\n", "Our roster\n\nname\n1\n2\n", "student_id\n1\n2\n"],
)
def test_an_unusual_header_or_a_title_is_not_dropped_in_silence(read, contents):
    with pytest.warns(HushgraphWarning):
        assert read_vertices(read.write(contents)).names == ("1", "2")


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("a\nb\n\na\n", "line 4: 'a' is listed twice, first on line 1"),
        ("a,1\n,2\n", "line 2: the name is missing"),
        ("name\n", "no names"),
        ("", "no names"),
        ("Roster\nname\nann\n", "line 2: 'name' could be a header"),
    ],
)
def test_a_bad_list_is_refused(read, contents, cause):
    with pytest.raises(InputError, match=cause):
        read_vertices(read.write(contents))
