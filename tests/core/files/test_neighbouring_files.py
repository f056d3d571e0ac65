"""One row may decide whether a file is accepted, but never how another row is read."""

import json
import warnings

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.vertices import VertexSet
from tests.core.files.test_formats import MATRIX, workbook

T = 1_705_329_000  # 15 January 2024, 14:30 UTC
MIDNIGHT = T - 52_200
NAMES = ["1", "2", "3", "ann", "é", "Ann Lee", "Ann", "Lee", "#3", "u", "v", "a,b", "user", "item"]
VERTICES = VertexSet(NAMES)


def lines_of(*lines):
    return b"".join((line if isinstance(line, bytes) else line.encode()) + b"\n" for line in lines)


def events_in(path, *, timed=False, reading=VERTICES, **options):
    """The file's events in order, or None if it is refused."""
    try:
        with warnings.catch_warnings(action="ignore"), EdgeFile(path, **options) as file:
            return [
                event
                for some in file.events(reading, timed=timed)
                for event in zip(*ends_of(some), some.w, some.t if timed else some.w, strict=True)
            ]
    except InputError:
        return None


def ends_of(events):
    if getattr(events, "u_names", None) is None:
        return events.u, events.v
    return events.u_names.to_pylist(), events.v_names.to_pylist()


def private_refusal(path, *, timed=False, **options):
    with (
        warnings.catch_warnings(action="ignore"),
        EdgeFile(path, **options) as file,
        pytest.raises(InputError) as caught,
    ):
        list(file.events(VERTICES, timed=timed))
    return str(caught.value)


@pytest.mark.parametrize(
    ("above", "odd", "usual", "option", "value"),
    [
        (["u\tv\tw"], "2\t3\t0,5", "1\t2\t1.250", "decimal", "point"),
        (["u;v;w"], "2;3;0.5", "1;2;1,250", "decimal", "comma"),
        (["u,v,t"], f'2,3,"{T},5"', f"1,2,{T}.5", "decimal", "point"),
        (["u,v,t"], "2,3,15/01/2024", "1,2,01/15/2024", "date_order", "mdy"),
        (["u,v,t"], "2,3,15/01/2024 99:99", "1,2,01/15/2024", "date_order", "mdy"),
        (["u,v,t"], f"2,3,{T}000", f"1,2,{T}", "time_unit", "s"),
        (["u,v,t"], "2,3,0", f"1,2,{T}000", "time_unit", "ms"),
        (["u,v"], "é,3".encode("cp1252"), "é,2", "encoding", "utf-8"),
        (["u,v"], "é,3", "é,2".encode("cp1252"), "encoding", "cp1252"),
        (["u,v,note"], '2,3,"hi', '1,2,pipe 5"', "multiline", False),
        ([], "ann 3\n#3 1", "1 2", "comments", True),
    ],
)
@pytest.mark.parametrize("count", [1, 3, 150_000])
def test_a_row_that_goes_against_the_others_is_refused_and_an_option_settles_it(
    read, above, odd, usual, option, value, count
):
    settled = {"skip_bad": True, option: value}
    expected = read(lines_of(*above, usual), **settled)
    # In a long file the row stands in a later block than the first of the others.
    contents = lines_of(*above) + lines_of(usual) * (count - 1) + lines_of(odd, usual)
    assert f"--{option.replace('_', '-')}" in read.refusal(contents, skip_bad=True)
    if count < 10:
        assert read.refusal(lines_of(*above, odd, *[usual] * count), skip_bad=True)
        assert read(contents, **settled).count(expected[0]) == count


@pytest.mark.parametrize("header", ["u,v,date,time", "u,v,date,hour", "u,v,date,x"])
@pytest.mark.parametrize("odd", ["2,3,2024-01-15,", "2,3,2024-01-15", "2,3,2024-01-15,,"])
def test_each_row_joins_its_own_time_of_day(read, header, odd):
    rows = read(lines_of(header, *["1,2,2024-01-15,14:30"] * 30, odd))
    assert rows == [("1", "2", T)] * 30 + [("2", "3", MIDNIGHT)]
    rows = read(lines_of(header, "1,2,2024-01-15,14:30", *[odd] * 30))
    assert rows == [("1", "2", T)] + [("2", "3", MIDNIGHT)] * 30


def test_a_column_headed_as_the_clock_must_hold_one(read):
    assert "line 2: the time" in read.refusal("u,v,date,hour\n1,2,2024-01-15,noon\n")


def test_a_quoted_field_that_holds_rows_needs_the_option(read):
    contents = 'u,v,w\n1,"a\n2,3,4\nb",5\n'
    assert "line 2: a quote opens here and takes in line 3" in read.refusal(contents)
    assert read(contents, multiline=True) == [("1", "a\n2,3,4\nb", 5)]
    assert read('u,v,w,note\n1,2,3,"Dear Ann,\nyes, no, maybe, later"\n') == [("1", "2", 3)]


def test_json_rows_have_their_own_units_and_types(read):
    def rows(*objects, **options):
        return read(lines_of(*(json.dumps({"u": 1, "v": 2} | o) for o in objects)), **options)

    assert [row[3] for row in rows({"t": 1500}, {"time_ms": 1500}, {"t": 7})] == [1500, 1.5, 7]
    assert [row[2] for row in rows({"w": 1.125}, {"w": "0,5"}, decimal="comma")] == [1.125, 0.5]
    for stamps in ([20240115143000], [20240115143000, "20240115143000"]):
        found = rows(*({"t": stamp} for stamp in stamps), time_format="%Y%m%d%H%M%S")
        assert [row[-1] for row in found] == [T] * len(stamps)


def test_a_stored_number_has_no_decimal_mark(read):
    rows = [["u", "v", "w"], [1, 2, 1.125], [2, 3, "0,5"]]
    for contents in (workbook(data=rows), lines_of(*map(json.dumps, rows))):
        assert read(contents, decimal="comma") == [("1", "2", 1.125), ("2", "3", 0.5)]


def test_zeroing_an_entry_leaves_its_mirror_as_it_was(read):
    for upper, lower in [(1, 1), (0, 1), (1, 0)]:
        contents = f"{MATRIX}real general\n4 4 4\n1 2 {upper}\n2 1 {lower}\n3 4 1\n4 3 1\n"
        assert read(contents, mirrored="once") == [("2", "1", lower), ("4", "3", 1)]
        assert upper == lower or "--mirrored" in read.refusal(contents)


def test_a_short_first_row_does_not_make_a_gset_file(read):
    body = "1 2 5\n2 1 5\n0 1 5\n"
    assert len(read("2 3\n" + body, columns="u,v,t", skip_bad=True)) == 3
    assert "--skip-lines 1" in read.refusal("2 3\n" + body, columns="u,v,w", skip_bad=True)
    assert read("2 1\n1 2 5\n", columns="u,v,w") == [("1", "2", 5)]


def test_a_first_row_does_not_set_the_width_or_the_format(read):
    assert len(read("% asym positive\n1 2\n1 2 3\n2 3 4\n", skip_bad=True)) == 2
    assert "half of its lines" in read.refusal('{"u": 1, "v": 2}\n1 2\n2 3\n', skip_bad=True)
    tied = "1 2\n1 2 3\n"
    assert "--width" in read.refusal(tied, columns="u,v", skip_bad=True)
    assert len(read(tied, columns="u,v", skip_bad=True, width=2)) == 1
    stray = workbook(data=[[None, 1, 2], [None, 2, 3], [3, 1]])
    assert "stray cell" in read.refusal(stray, columns="u,v", skip_bad=True)


def test_a_marked_row_of_another_width_is_an_edge_nowhere(read):
    rows = "1 2 x y\nann 2 x y\nann 3 x y\n"
    for contents in ("#3 1 x\n" + rows, rows + "#3 1 x\n"):
        assert len(read(contents, columns="u,v", skip_bad=True)) == 3


def test_a_comment_that_one_row_alone_makes_is_pointed_out(read):
    assert read("#3;ann\n1;2;3\n", columns="u,v") == [("1", "2")]
    assert "--comments no" in read.notes


def test_one_row_does_not_choose_the_separator(read):
    contents = "Ann Lee,1\nAnn Lee,2\nAnn Lee,3\n1 2\n2 3\n"
    assert "--separator" in read.refusal(contents + "3 1\n", skip_bad=True)
    assert "--separator" in read.refusal("1 2 0\nv;u;5\n", columns="u,v,w", skip_bad=True)
    assert len(read("1\t2\n2\t3\n3 1\n")) == 3


def test_a_doubtful_header_of_two_vertices_is_asked_about(read):
    path = read.write("user,item\n1,2\n")
    assert events_in(path) is None
    assert [len(events_in(path, header=header)) for header in (True, False)] == [1, 2]


def test_a_first_row_of_words_seen_nowhere_else_is_pointed_out(read):
    assert len(read("wer,wen\nann,bob\n")) == 2
    assert "--header yes" in read.notes


@pytest.mark.parametrize(
    ("header", "usual", "proof", "option", "value"),
    [
        ("u\tv\tw", "1\t2\t1,250", "2\t3\t0,5", "--decimal", 1.25),
        ("u\tv\tw", "1\t2\t1,250", "2\t3\t0.0", "--decimal", 1250),
        ("u;v;w", "1;2;1.250", "2;3;0,5", "--decimal", 1250),
        ("u,v,t", "1,2,01/02/1970", "2,3,13/01/1970", "--date-order", 31 * 86_400),
        ("u,v,t", "1,2,01/02/1970", "2,3,01/13/1970", "--date-order", 86_400),
    ],
)
@pytest.mark.parametrize("count", [1, 120_000])
def test_one_row_is_no_proof_and_two_are(read, header, usual, proof, option, value, count):
    timed, body = header.endswith("t"), lines_of(usual) * count
    for contents in (lines_of(header, proof) + body, lines_of(header) + body + lines_of(proof)):
        assert option in private_refusal(read.write(contents), timed=timed)
    with EdgeFile(read.write(lines_of(header, proof) + body + lines_of(proof))) as file:
        first = next(some for some in file.events(VERTICES, timed=timed) if len(some) > 1)
    assert (first.t if timed else first.w)[1] == value


def test_a_value_in_doubt_needs_proof_however_late_it_comes(read):
    contents = lines_of("u\tv\tw") + lines_of("1\t2\t1.250") * 150_000 + lines_of("1\t2\t1,250")
    assert "--decimal" in private_refusal(read.write(contents))


def test_one_row_needs_no_proof_if_no_other_depends_on_it(read):
    path = read.write("u;v;w;t\n1;2;0,5;13/01/1970\n1;2;3;01/01/1970\n")
    assert [event[2:] for event in events_in(path, timed=True)] == [(0.5, 12 * 86_400), (3, 0)]


def test_one_row_does_not_make_room_for_a_time_of_day(read):
    rows = ["u v t", *["1 2 5"] * 3, *["2 3 6 x"] * 9]
    clocked = "2 3 2024-01-15 14:30"
    assert len(events_in(read.write(lines_of(*rows)), skip_bad=True)) == 3
    path = read.write(lines_of(*rows, clocked))
    assert "--width" in private_refusal(path, skip_bad=True)
    assert [len(events_in(path, skip_bad=True, width=width)) for width in (3, 4)] == [3, 10]
    path = read.write(lines_of("u v t", clocked, clocked))
    assert [event[3] for event in events_in(path, timed=True, skip_bad=True)] == [T, T]


@pytest.mark.parametrize(
    ("name", "weight"),
    [("99", "1"), ("1.5", "1"), ("true", "1"), ('"\\ud800"', "1"), ("1", "NaN"), ("1", "1e999")],
)
def test_a_bad_event_of_a_packed_line_is_skipped_alone(read, name, weight):
    line = f'{{"u": [1, {name}, 1], "v": [2, 2, 3], "w": [1, {weight}, 4]}}'
    path = read.write(lines_of(line, '{"u": 3, "v": 2}'))
    assert [event[2] for event in events_in(path, skip_bad=True)] == [1, 4, 1]
    assert "line 1: " in private_refusal(path)


@pytest.mark.parametrize("skip_bad", [False, True])
def test_an_open_quote_hides_no_event_whatever_the_option(read, skip_bad):
    path = read.write(lines_of("from,to,note", '1,2,"hi', *["2,3,ok"] * 100, '1,3,pipe 5"'))
    assert "--multiline no" in private_refusal(path, multiline=True, skip_bad=skip_bad)
    assert len(events_in(path, multiline=False, skip_bad=True)) == 101


def test_a_note_of_several_lines_passes_if_none_could_be_an_event(read):
    path = read.write('from,to,note\n1,2,"Dear Ann,\nyes, no, maybe\nBo"\n')
    assert len(events_in(path, multiline=True)) == 1


def test_the_end_of_a_name_with_a_line_break_is_no_event_by_itself(read):
    names = VertexSet(['Lee"', "Bob", "Ann\nLee"])
    assert events_in(read.write('u,v\n"Ann\nLee",Bob\n'), reading=names) == [(2, 1, 1, 1)]
    path = read.write('u,v\nLee",Bob\n')
    assert events_in(path, reading=names) is None
    assert events_in(path, reading=names, multiline=False) == [(0, 1, 1, 1)]


@pytest.mark.parametrize("skip_bad", [False, True])
def test_one_row_does_not_make_a_comment_the_header(read, skip_bad):
    rows = ["# v,u,note", "1,2,", "1,2,", "1,2", "1,2"]
    readings = [
        events_in(read.write(lines_of(*rows, last)), skip_bad=skip_bad) for last in ("1,2,", "1,2")
    ]
    assert None in readings or readings[0] == readings[1]
    assert events_in(read.write(lines_of(*rows[:3])), skip_bad=skip_bad) == [(1, 0, 1, 1)] * 2


def test_a_replaced_row_does_not_tip_the_width(read):
    path = read.write(lines_of("1 2", "1 2", "2 3 x", "2 3 x", "1 2"))
    assert "--width" in private_refusal(path, columns="u,v", skip_bad=True)
