"""One row may decide whether a file is accepted, but never how another row is read."""

import json
import random
import warnings
from collections import Counter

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


def events_in(path, *, timed=False, **options):
    """The file's events in order, or None if it is refused."""
    try:
        with warnings.catch_warnings(action="ignore"), EdgeFile(path, **options) as file:
            return [
                event
                for some in file.events(VERTICES, timed=timed)
                for event in zip(some.u, some.v, some.w, some.t if timed else some.w, strict=True)
            ]
    except InputError:
        return None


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


CELLS = {
    "u": NAMES,
    "v": NAMES,
    "w": ["1", "0", "1.250", "1,250", "0,5", "0.5", "1.234,5", "1,234.5", "x.y", ""],
    "t": [
        *map(str, [T, T * 1000, 0, 45306, 5 * 10**10, 20240115, f"{T}.5", f"{T},5", 1.125]),
        *["01/02/2024", "15/01/2024", "01/15/2024", "01-02-03", "2024-01-15", "2024-01-15 14:30"],
    ],
    "note": ["ok", "14:30", "", 'pipe 5"', '"hi', '"', "a b", "7", "x;y", "\t"],
}


def random_files(rng):
    """What stands above the rows, the rows, one more row, and the options."""
    roles = rng.choice(["u v", "u v w", "u v t", "u v t note", "u v w note", "t u v"]).split()
    form = rng.choice([",", ";", "\t", " ", "json"])
    usual = {role: rng.sample(CELLS[role][: rng.choice([3, 99])], 2) for role in roles}
    usual |= {role: cells[: rng.choice([1, 1, 2])] for role, cells in usual.items()}

    def row(oddness):
        cells = [rng.choice(CELLS[r] if rng.random() < oddness else usual[r]) for r in roles]
        if rng.random() < oddness / 3:
            cells = rng.choice([cells[:-1], [*cells, "2"], cells[:2]])
        mark = (
            rng.choice([",", ";", "\t", " ", "\t\t", "json"])
            if rng.random() < oddness / 3
            else form
        )
        if mark == "json":
            keys = [rng.choice([r, "time_ms"]) if r == "t" and oddness > 0.3 else r for r in roles]
            typed = [float(c) if c in ("1.250", "1.125") else c for c in cells]
            return json.dumps(dict(zip(keys, typed, strict=False)))
        text = mark.join(f'"{c}"' if mark in c and rng.random() < 0.8 else c for c in cells)
        return text.encode("cp1252" if rng.random() < oddness / 3 else "utf-8")

    options = {"skip_bad": rng.random() < 0.8, "timed": "t" in roles and rng.random() < 0.9}
    headed = form != "json" and rng.random() < 0.6
    if not headed and form != "json":
        options["columns"] = ",".join(role for role in roles if role != "note")
    if rng.random() < 0.15:
        options["decimal"] = "comma"
    rows = [row(rng.choice([0, 0, 0.3])) for _ in range(rng.choice([3, 4, 5, 8, 20]))]
    return [form.join(roles)] * headed, rows, row(0.6), options


def changes_other_rows(read, seed):
    """None unless both files are accepted."""
    rng = random.Random(seed)
    above, rows, extra, options = random_files(rng)
    place = rng.choice([0, len(rows), rng.randrange(len(rows))])
    fewer = events_in(read.write(lines_of(*above, *rows)), **options)
    more = events_in(read.write(lines_of(*above, *rows[:place], extra, *rows[place:])), **options)
    if fewer is None or more is None:
        return None
    return fewer not in [more, *(more[:i] + more[i + 1 :] for i in range(len(more)))]


def test_no_added_row_changes_how_the_others_are_read(read):
    outcomes = {seed: changes_other_rows(read, seed) for seed in range(500)}
    assert [seed for seed, changed in outcomes.items() if changed] == []
    assert Counter(outcomes.values())[False] > 200


def test_no_zeroed_weight_changes_how_the_others_are_read(read):
    rng, compared = random.Random(0), 0
    for _ in range(300):
        mark = rng.choice("\t; ")
        weights = rng.choices(rng.sample(CELLS["w"][:-2], 3), k=4)
        readings = [
            events_in(
                read.write(lines_of(*map(mark.join, ["uvw", *(("1", "2", w) for w in column)]))),
                skip_bad=True,
            )
            for column in (weights, ["0", *weights[1:]])
        ]
        if None not in readings:
            assert readings[0][1:] == readings[1][1:], weights
            compared += 1
    assert compared > 50
