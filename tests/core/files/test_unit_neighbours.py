"""A capped unit's rows may decide whether a file is accepted, never how the others are read."""

import json
import os
import random
import warnings

import pytest

from hushgraph.core import EdgeFile, WindowSettings, release_graph, window_file
from hushgraph.core.base.errors import InputError, PrivacyWarning
from hushgraph.core.files.checked_rows import CheckedRows
from hushgraph.core.files.columns.roles import ColumnChoice
from hushgraph.core.model.reading import Reading
from hushgraph.core.model.vertices import VertexSet
from tests.core.files.test_formats import MATRIX, workbook
from tests.core.files.test_neighbouring_files import NAMES, T, lines_of
from tests.recording import recorded_warnings

SEEDS = range(int(os.environ.get("HUSHGRAPH_SEEDS", 600)))
UNITS = ["pair", "pair-hop", "sender", "owner", "person"]
VERTICES = VertexSet([*NAMES, "9", "zoe", "node1", "node2", "node9"])


def by_line(path, unit, *, unknown="reject", timed=False, **options):
    """The events of each line, as a private command reads them."""
    reading = Reading(VERTICES, unknown, unit == "owner", unit=unit)
    needed, found = ("t",) * timed + ("by",) * reading.owners, {}
    with warnings.catch_warnings(action="ignore"), EdgeFile(path, **options) as file:
        choice = ColumnChoice.parse(options.get("columns"))
        for block in CheckedRows(file.source.privately(reading), choice, needed=needed).read():
            columns = {role: column.tolist() for role, column in block.columns.items()}
            for index, line in enumerate(block.lines.tolist()):
                event = {"w": 1.0} | {role: cells[index] for role, cells in columns.items()}
                found.setdefault(line, []).append(event)
    return found


def others_in(read, rows, unit, **options):
    """How each row that is not the unit's is read, or the refusal. `rows` say whose they are."""
    try:
        found = by_line(read.write(lines_of(*(text for _, text in rows))), unit, **options)
    except InputError as error:
        return str(error)
    return [found.get(line) for line, (own, _) in enumerate(rows, 1) if not own]


def neighbours(above, own, others):
    """A file with the unit's rows first, and the file without them."""
    rows = [(False, text) for text in above] + [(True, text) for text in own]
    rows += [(False, text) for text in others]
    return rows, [row for row in rows if not row[0]]


SKIP = {"skip_bad": True}
TIPPED = {
    "decimal": (["u\tv\tw"], "9\t3\t0,5", "9\t3\t0.5", ["1\t2\t1,250"], {}),
    "date-order": (["u,v,t"], "9,3,13/01/2024", "9,3,01/13/2024", ["1,2,01/02/2024"], {"timed": 1}),
    "comments": ([], "zoe 3", "9 3", ["#3 ann", "1 2", "2 3"], {}),
    "width": ([], "9,3,x", "9,3", ["1,2,x"] * 3, SKIP | {"header": False}),
    "separator": ([], "9;3", "9,3", ["1,2"] * 3, SKIP),
    "input-format": ([], '{"u": 9, "v": 3}', "9,3", ["1,2"] * 3, SKIP),
    "header": (
        ["a,b,when_ms"],
        "zoe,Lee,5",
        "zoe,Lee,x",
        ["ann,Lee,5"],
        {"timed": 1, "columns": "u,v,t"} | SKIP,
    ),
}


@pytest.mark.parametrize("unit", ["pair", "pair-hop", "sender", "person"])
@pytest.mark.parametrize("option", TIPPED)
def test_many_rows_of_one_unit_are_no_proof(read, option, unit):
    above, one, another, others, options = TIPPED[option]
    files = [neighbours(above, [own] * 40, others)[0] for own in (one, another)]
    # Were each row a unit by itself, both files would pass, and differ in the other rows.
    first, second = (others_in(read, rows, "event", **options) for rows in files)
    assert (type(first), type(second)) == (list, list)
    assert first != second
    readings = [others_in(read, rows, unit, **options) for rows in files]
    assert any(f"--{option}" in reading for reading in readings)


@pytest.mark.parametrize(
    ("unit", "one_unit", "two_units"),
    [
        ("pair", ["9,3,a", "3,9,b"], ["9,3,a", "9,2,a"]),
        ("sender", ["9,3,a", "9,2,b"], ["9,3,a", "3,9,a"]),
        ("owner", ["9,3,a", "1,2,a"], ["9,3,a", "9,3,b"]),
        ("person", ["9,3,a", "2,9,b", "9,1,c"], ["9,3,a", "3,2,a", "2,9,a"]),
        ("person", ["é,3,a", "2,e\u0301,b"], ["9,3,a", "1,2,a"]),
    ],
)
@pytest.mark.parametrize(
    ("role", "unclear", "proof", "option", "value"),
    [
        ("w", '"1,250"', '"0,5"', "--decimal", 1.25),
        ("t", "01/02/1970", "13/01/1970", "--date-order", 31 * 86_400),
    ],
)
def test_rows_of_two_units_are_proof(
    read, unit, one_unit, two_units, role, unclear, proof, option, value
):
    def first_event(rows):
        path = read.write(
            lines_of(f"u,v,by,{role}", f"1,2,x,{unclear}", *(f"{r},{proof}" for r in rows))
        )
        return by_line(path, unit, timed=role == "t")[2][0]

    with pytest.raises(InputError, match=f"no two rows of different {unit}s .* {option}"):
        first_event(one_unit * 3)
    assert first_event(two_units)[role] == value


def test_a_list_of_names_is_proof_for_each_of_them(read):
    path = read.write("u\tv\tw\n1\t2\t1,250\n2\t9;3\t0,5\n1\tann;9\t0,5\n")
    assert by_line(path, "sender", split="v")[2][0]["w"] == 1.25
    with pytest.raises(InputError, match="--decimal"):
        by_line(path, "person", split="v")


def test_one_unit_does_not_move_the_columns_of_a_sheet_or_a_konect_file(read):
    cells = [[9, 3, None]] * 5 + [[None, 1, 2]] * 3
    with pytest.raises(InputError, match="left of the table"):
        by_line(read.write(workbook(data=cells)), "pair", columns="u,v", skip_bad=True)
    path = read.write("% asym positive\n" + "9 3 1\n" * 9 + "1 2\n" * 3)
    with pytest.raises(InputError, match="--width"):
        by_line(path, "pair", skip_bad=True)
    assert len(by_line(path, "pair", skip_bad=True, width=2)) == 3


def test_one_unit_does_not_hide_rows_of_another_width_in_a_quote(read):
    path = read.write("9 3 x\n" * 9 + '9 3 "x\n1 2\ny"\n')
    with pytest.raises(InputError, match="--width"):
        by_line(path, "sender")


def test_one_unit_does_not_close_the_quote_of_a_bad_row(read):
    path = read.write('from,to,note\n1,2,"hi\n9 3 pipe 5"\n2,3,ok\n')
    with pytest.raises(InputError, match="--multiline"):
        by_line(path, "sender", skip_bad=True)
    assert list(by_line(path, "sender", skip_bad=True, multiline=False)) == [4]


ORDINARY = [
    ("source,target,weight,time\n1,2,0.5,2024-01-15T14:30:00\n", {}),
    ("Calls in May\n\nFrom;To;Weight;Date\nAnn Lee;2;1,5;2024-01-15 14:30\n", {}),
    ("rider,driver,timestamp\n1,2,5\n", {"unknown": "other"}),
    ("node1,node2,time\nnode1,node9,5\n", {}),
    ("caller_no,called_no,began\n1,2,5\n", {"columns": "u,v,t", "unknown": "other"}),
    ("id,a,b,began,note\n7,1,2,5,x;y\n", {"columns": "u=a,v=b,t=began"}),
    ("u v t\n1 2 2024-01-15 14:30\n", {}),
    ("# Calls, from 1 to 2\n# FromNodeId\tToNodeId\tTime\n1\t2\t5\n", {}),
    (f"1 2 {T}\n", {"columns": "u,v,t"}),
    (f'"Ann Lee",2,{T}\n', {"columns": "u,v,t"}),
    ("5\t1\t2\t3B\t3B\n", {"columns": "t,u,v"}),
    ("% asym positive\n% 3 3 3\n1 2 1 5\n", {}),
    ('{"u": 1, "v": 2, "t": 5}\n', {}),
]


@pytest.mark.parametrize(("contents", "options"), ORDINARY)
@pytest.mark.parametrize("skip_bad", [False, True])
def test_ordinary_files_need_no_further_option(read, contents, options, skip_bad):
    last = contents.splitlines(keepends=True)[-1]
    path = read.write(contents + last * 3 + last[:1] * skip_bad)
    expected = by_line(path, "event", timed=True, skip_bad=skip_bad, **options)
    assert len(expected) == 4
    for unit in ("pair", "sender", "person"):
        assert by_line(path, unit, timed=True, skip_bad=skip_bad, **options) == expected


STYLES = {
    "w": [["1"], ["1,250"], ["1.250"], ["0,5"], ["0.5"], ["x"], ["1,250", "0,5"], ["1.250", "0.5"]],
    "t": [
        *[["5"], [f"{T}000"], ["x"], ["2024-01-15"], ["2024-01-15 14:30"], ["01/02/2024"]],
        *[["15/01/2024"], ["01/15/2024"], ["01/02/2024", "15/01/2024"]],
    ],
    "note": [["ok"], ["14:30"], [""], ["a b"], ["7"], ["x;y"], ['"hi', 'pipe 5"', "ok"]],
}


def random_neighbours(rng):
    """The unit's rows share a style, which may differ from that of the others in anything."""
    unit = rng.choice(UNITS)
    roles = rng.choice(["u v", "u v w", "u v t", "u v t note", "u v w note", "t u v", "v u note"])
    roles = roles.split() + ["by"] * (unit == "owner")
    marks = [",", ";", "\t", " ", " ", "\t\t", "json"]
    shapes = [lambda c: c] * 6 + [lambda c: c[:-1], lambda c: [*c, "2"], lambda c: [*c, ""]]

    def style():
        found = {role: rng.choice(styles) for role, styles in STYLES.items()}
        return found | {"mark": rng.choice(marks), "shape": rng.choice(shapes)}

    def row(style):
        cells = style["shape"]([rng.choice(style[role]) for role in roles])
        if (mark := style["mark"]) == "json":
            return json.dumps(dict(zip(roles, cells, strict=False)))
        return mark.join(f'"{c}"' if mark in c and quoting else c for c in cells)

    names = rng.choice([["1", "2"], ["1", "2", "#3"], ["node1", "node2"], NAMES[:9] + NAMES[-2:]])
    usual = style() | {"u": names, "v": names, "by": ["a", "b"]}
    own = usual | dict(rng.sample(sorted(style().items()), rng.choice([1, 2, 5])))
    own |= {"u": [rng.choice(["9", "zoe", "node9"])], "by": ["z"]}
    own |= {"v": ["3"]} if unit.startswith("pair") else {}
    quoting = rng.random() < 0.8
    options = {
        "skip_bad": rng.random() < 0.7,
        "timed": "t" in roles and rng.random() < 0.9,
        "unknown": rng.choice(["reject", "reject", "drop", "other"]),
        "header": rng.choice([None] * 6 + [False]),
        "comments": rng.choice([None] * 6 + [True, False]),
        "separator": rng.choice([None] * 4 + [usual["mark"][0].replace("j", ",")]),
    }
    options["width"] = rng.choice([None] * 7 + [len(roles)])
    options["split"] = rng.choice([None] * 7 + ["v"])
    options["multiline"] = rng.choice([None] * 6 + [False])
    words = {"u": "wer", "v": "wen", "t": rng.choice(["t", "seit_ms"])}
    header = rng.choice([roles, roles, [words.get(role, role) for role in roles]])
    above = [] if usual["mark"] == "json" else rng.choice([[], [], [""], [""], ["# "], ["#"]])
    if above == [""] and rng.random() < 0.2:
        options["header"] = True
    if usual["mark"] != "json" and rng.random() < (0.2 if above else 0.9):
        options["columns"] = ",".join("_" if role == "note" else role for role in roles)
    rows = [(False, row(usual)) for _ in range(rng.choice([2, 3, 5, 8]))]
    first = rng.random() < 0.3
    for _ in range(rng.choice([2, 3, 6, 30])):
        rows.insert(0 if first else rng.randrange(len(rows) + 1), (True, row(own)))
    rows[:0] = [(False, mark + usual["mark"].join(header)) for mark in above]
    return rows, [row for row in rows if not row[0]], unit, options


def test_removing_all_of_a_unit_changes_no_other_row(read):
    compared, changed = 0, []
    for seed in SEEDS:
        *files, unit, options = random_neighbours(random.Random(seed))
        whole, rest = (others_in(read, rows, unit, **options) for rows in files)
        if isinstance(whole, list) and isinstance(rest, list):
            compared += 1
            changed += [seed] * (whole != rest)
    assert changed == []
    assert compared > len(SEEDS) / 6


GRAPHML = '<graphml><graph edgedefault="{}"><edge source="1" target="2"/></graph></graphml>'
GEXF = '<gexf><graph defaultedgetype="{}"><edge source="1" target="2"/></graph></gexf>'
GML = "graph [ directed {} node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"
ADD = {"mirrored": "add"}
DIRECTIONS = [
    (GRAPHML.format("undirected"), {}, GRAPHML.format("directed"), {}),
    (GEXF.format("undirected"), {}, GEXF.format("directed"), {}),
    (GML.format(0), {}, GML.format(1), {}),
    ("*Vertices 2\n*Edges\n1 2\n", {}, "*Vertices 2\n*Arcs\n1 2\n", {}),
    ("% sym unweighted\n1 2\n", {}, "% asym unweighted\n1 2\n", {}),
    (f"{MATRIX}real symmetric\n2 2 1\n2 1 1\n", {}, f"{MATRIX}real general\n2 2 1\n2 1 1\n", {}),
    (both := f"{MATRIX}real general\n2 2 2\n1 2 1\n2 1 1\n", {}, both, ADD),
    (f"{MATRIX}real general\n2 2 1\n2 1 1\n", {"mirrored": "once"}, both, ADD),
    (",1,2\n1,0,1\n2,1,0\n", {}, ",1,2\n1,0,1\n2,1,0\n", ADD),
    ("1 2\n2 1\n", {"input_format": "adjacency-list"}, "1 2\n", {"input_format": "adjacency-list"}),
    ("2 1\n2\n1\n", {"input_format": "metis"}, "1 2\n", {}),
    ("2 1\n1 2 5\n", {}, "2 1\n1 2 5\n", {"skip_lines": 1, "columns": "u,v,w"}),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("undirected", "options", "directed", "its_options"), DIRECTIONS)
def test_a_sender_needs_a_direction(read, undirected, options, directed, its_options):
    def release(contents, protect, **options):
        path = read.write(contents)
        return release_graph(path, vertices=3, epsilon=1, protect=protect, cap=1, **options)

    with pytest.raises(InputError, match="--protect sender needs edges with a direction"):
        release(undirected, "sender", skip_bad=True, **options)
    assert release(undirected, "pair", **options).privacy.protects == "pair"
    assert release(directed, "sender", **its_options).privacy.protects == "sender"


def windows(path, *, reading=None, **protection):
    settings = WindowSettings(
        vertices=10, window="10s", hop="10s", start=0, end=10, epsilon=1, **protection
    )
    with recorded_warnings() as caught:
        assert list(window_file(path, settings, **reading or {}))
    return [str(w.message) for w in caught if w.category is PrivacyWarning]


@pytest.mark.parametrize("protection", [{"protect": "sender", "cap": 1}, {"pair_cap": 1}])
def test_a_window_tells_the_reader_of_its_unit(read, protection):
    path = read.write("u\tv\tw\tt\n1\t2\t1,250\t5\n" + "9\t3\t0,5\t5\n" * 2)
    windows(path)
    with pytest.raises(InputError, match="--decimal"):
        windows(path, **protection)


def test_a_window_of_senders_needs_a_direction(read):
    with pytest.raises(InputError, match="undirected"):
        windows(read.write("% sym positive\n1 2 1 5\n"), protect="sender", cap=1)


@pytest.mark.parametrize("cell", ["2", "2;3;4"])
def test_split_warns_that_a_row_is_many_events_whatever_the_rows_hold(read, cell):
    path, split = read.write(f"u,v,t\n1,{cell},5\n"), {"split": "v"}
    [warning] = windows(path, reading=split)
    assert "10 times epsilon; --protect sender or --protect owner" in warning
    assert windows(path, reading=split, protect="sender", cap=3) == []
    with pytest.warns(PrivacyWarning) as caught:
        release_graph(path, vertices=5, epsilon=1, **split)
    assert warning in [str(w.message) for w in caught]


@pytest.mark.parametrize("stray", [[], ["note"]])
def test_a_cell_beside_a_sheet_does_not_change_a_guarded_name(tmp_path, stray):
    import openpyxl

    book = openpyxl.Workbook()
    for row in ["u", "v", "w"], ["'=x", "b", 1], ["c", "d", 1, *stray]:
        book.active.append(row)
    book.save(tmp_path / "edges.xlsx")
    with EdgeFile(tmp_path / "edges.xlsx") as file:
        assert "=x" in file.graph().names
