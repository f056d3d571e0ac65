import pytest

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.files.vertex_files import read_groups, read_vertices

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
        ('name,note\nAna,"new in May\nsits upstairs"\nBo,none\n', "Ana|Bo"),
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


@pytest.mark.parametrize("last", ["Total,,76", "GRAND TOTAL,2,76", "Sum:,,76", "Total (2),,"])
def test_a_row_of_totals_is_pointed_out(read, last):
    with pytest.warns(HushgraphWarning, match="line 4 is read as a name"):
        assert len(read_vertices(read.write(f"name,team,age\nAna,red,31\nBo,blue,45\n{last}"))) == 3


@pytest.mark.parametrize(
    "contents",
    [
        "9\t5B\tM\n007\t1A\tF\n",
        "9 5B\n007 1A\n",
        "name,group\n9,5B\n007,1A\n9,5B\n",
        "student;class;age\n9;5B;10\n007;1A;6\n",
        '{"id": 9, "class": "5B"}\n{"id": "007", "class": "1A"}\n',
    ],
)
def test_groups_come_from_the_second_column_in_order(read, contents):
    assert list(read_groups(read.write(contents)).items()) == [("9", "5B"), ("007", "1A")]


@pytest.mark.parametrize("header", ["", "person team\n"])
def test_a_roster_of_words_needs_no_header(read, header):
    assert read_groups(read.write(header + "bo red\nana red\n")) == {"bo": "red", "ana": "red"}


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("a,x\nb,x\na,y\n", "line 3: 'a' is in two groups: 'y' here, and 'x' on line 1"),
        ("a,x\nb,\nc,x\n", "line 2: the group is missing"),
        ("a,x\nb\nc,x\n", "line 2: expected 2 columns"),
        ("a\nb\n", "groups in its second"),
        ("Ann Lee red\nBo Ray blue\n", "a comma or a tab"),
    ],
)
def test_a_bad_roster_is_refused(read, contents, cause):
    with pytest.raises(InputError, match=cause):
        read_groups(read.write(contents))


def test_names_in_the_second_column_are_pointed_out(read):
    with pytest.warns(UserWarning, match="header|first column") as caught:
        assert list(read_vertices(read.write("team,name\nred,ana\nblue,bo\n")).names)[-1] == "blue"
    assert "if they are in 'name', move that to the front" in str(caught[-1].message)
