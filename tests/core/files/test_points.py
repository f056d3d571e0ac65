import pytest

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.files.points import read_points


@pytest.mark.parametrize(
    ("contents", "names"),
    [
        ("1.5,2\n-3,4\n", "01"),
        ("x y\n1.5   2\n-3 4\n", "01"),
        ("# made today\n1,5;2\n-3;4\n", "01"),
        ("a,1.5,2\nb,-3,4\n", "ab"),
        ("name,x,y\na,1.5,2\nb,-3,4\n".encode("utf-16"), "ab"),
        ("x,y,who\n1.5,2,a\n-3,4,b\n", "ab"),
        ("id,x,y\n7,1.5,2\n8,-3,4\n", "78"),
        (",0,1\n7,1.5,2\n8,-3,4\n", "78"),
        ("[1.5, 2]\n[-3, 4]\n", "01"),
        ('{"id": "a", "x": 1.5, "y": 2}\n{"id": "b", "y": 4, "x": -3}\n', "ab"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken as a header")
def test_names_and_header_are_optional(read, contents, names):
    found, points = read_points(read.write(contents))
    assert (found, points.tolist()) == (list(names), [[1.5, 2], [-3, 4]])


def test_the_caller_can_say_that_numbers_are_names(read):
    names, points = read_points(read.write("7,1\n8,2\n"), named=True)
    assert (names, points.tolist()) == (["7", "8"], [[1], [2]])


def test_a_column_of_classes_is_left_out_aloud(read):
    with pytest.warns(HushgraphWarning, match="column 2 is text"):
        assert read_points(read.write("1,rose\n2,rose\n"))[0] == ["0", "1"]


def test_a_skipped_point_keeps_its_number(read):
    with pytest.warns(HushgraphWarning, match="skipped 2 bad rows"):
        names, _ = read_points(read.write("1,2\n3\n4,nan\n5,6\n7,8\n"), skip_bad=True)
    assert names == ["0", "3", "4"]


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("x,y\n1,2\n3,inf\n", "line 3: the coordinate 'inf' is not finite"),
        ("a,1\na,2\n", "line 2: the name 'a' is used twice"),
        ("x,y\n", "no points"),
        ("", "no points"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no rows")
def test_bad_points_are_refused(read, contents, cause):
    with pytest.raises(InputError, match=cause):
        read_points(read.write(contents))
