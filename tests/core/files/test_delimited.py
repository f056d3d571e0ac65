import csv
import io
import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.columns.blocks import Layout
from hushgraph.core.files.formats.delimited import DelimitedText
from hushgraph.core.files.sources.options import ReadOptions
from hushgraph.core.files.sources.source import Source

CLEAN = "u,v,w\nJosé,007,1.5\n007,0,2\n0,NA,3\n"
ROWS = [("José", "007", 1.5), ("007", "0", 2), ("0", "NA", 3)]
reusing_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " \t").replace("\n", " \n  "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ",\t"),
        "# note\n" * 3000 + CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n") + "\x1a",
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace("\n", "\n\n,,\n  \n"),
        CLEAN.replace("\n", ",\n"),
        '# a comment, with "a quote\n% another\n' + CLEAN + "# the end\n",
        '"u", "v", "w"\n"José", "007", "1,5"\n"007","0",2\n"0","NA",3\n',
        CLEAN.encode("utf-8-sig"),
        "\ufeff\n" + CLEAN.replace("\n", "\r\ufeff\n\ufeff"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
    ],
)
def test_spellings_of_one_table_agree_without_a_warning(read, contents):
    assert read(contents) == ROWS
    assert not read.notes


def test_windows_1252_is_read_with_a_warning_however_late_it_shows(read):
    rows = read(("u,v\n" + "ann,bob\n" * 200_000 + "José,Zoë\n").encode("cp1252"))
    assert rows[-1] == ("José", "Zoë")
    assert "line 200002 is not UTF-8" in read.notes


@pytest.mark.parametrize(("name", "encoding"), [("Мария", "cp1251"), ("Michałek", "cp1250")])
def test_other_code_pages_are_asked_for(read, name, encoding):
    contents = f"u,v\nann,{name}\n".encode(encoding)
    assert "line 2: the text is neither" in read.refusal(contents)
    assert read(contents, encoding=encoding) == [("ann", name)]


def test_a_stray_byte_in_utf8_is_one_bad_row(read):
    contents = "u,v\nJosé,Zoë\n".encode() + b"Ren\xe9,ann\nann,bob\n"
    assert "line 3: the line is not valid UTF-8" in read.refusal(contents)
    assert "--encoding" in read.refusal(contents, skip_bad=True)
    assert read(contents, skip_bad=True, encoding="utf-8") == [("José", "Zoë"), ("ann", "bob")]


def test_awkward_names_survive(read):
    names = ["Ann Lee", "Lee, Ann", 'the "Boss"', "C#", "#python", "null", "two\nlines", "5%"]
    text = io.StringIO()
    rows = [(a, b) for a in names for b in names]
    csv.writer(text).writerows([("source", "target"), *rows])
    assert read(text.getvalue()) == rows
    assert "--multiline no" in read.notes
    assert read(text.getvalue(), multiline=True) == rows
    assert not read.notes


def test_hashes_that_may_be_names_are_never_dropped_in_silence(read):
    assert read("#python #java\n#java rust\n") == [("#python", "#java"), ("#java", "rust")]
    assert read("u,v\n# one,bob\nann,bob\n") == [("ann", "bob")]
    assert "--comments no" in read.notes
    assert read("u,v\n# one,bob\n", comments=False) == [("# one", "bob")]
    assert "line 2: this may be a comment" in read.refusal("1 2\n#3 4\n5 6\n")
    assert read("1 2\n#3 4\n5 6\n", comments=True) == [("1", "2"), ("5", "6")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1", "expected 3 columns and found 1"),
        ("1,2", "expected 3 columns and found 2"),
        ("1,2,1,5", "expected 3 columns and found 4"),
        ("1,,1", "a vertex name is missing"),
        ("1,2,", "the weight is missing"),
        ("1,2,-1", "the weight -1 is negative"),
        ("1,2,NaN", "the weight 'NaN' is not finite"),
        ("1,2,1e999", "the weight '1e999' is not finite"),
        ("1,2,lots", "the weight 'lots' is not a number"),
        ('"1,2,3', "a quote is never closed"),
        ('"1"x,2,3', "text follows a closing quote"),
        ("1,2\0,3", "the line holds a NUL byte"),
    ],
)
@pytest.mark.parametrize(("before", "end"), [(0, "\n"), (3, "\r"), (700, "\r\n")])
def test_a_bad_row_is_named_by_its_true_line(read, row, cause, before, end):
    lines = ["# note", "u,v,w", "", '"a', 'b",c,1', *["3,4,1"] * before, row, *["5,6,1"] * 300]
    assert f"line {before + 6}: {cause}" in read.refusal(end.join(lines))
    assert len(read(end.join(lines), skip_bad=True)) == before + 301
    assert "skipped 1 bad row;" in read.notes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_lines_are_counted_across_chunks(read, encoding):
    contents = "u,v,w\r\n" + "10,2,1\r\n\r\n" * 150_000 + "1,2,x\r\n1,2\r\n"
    assert "line 300002: the weight" in read.refusal(contents.encode(encoding))


def test_a_quoted_line_break_may_straddle_chunks(read):
    rows = read("u,v\n" + f'"{"x" * 500}\n{"y" * 500}",b\n' * 2500)
    assert set(rows) == {("x" * 500 + "\n" + "y" * 500, "b")}
    assert len(rows) == 2500


def test_two_possible_separators_are_asked_about(read):
    assert "--separator" in read.refusal("a,b;c\nd,e;f\n")
    assert read("a,b;c\nd,e;f\n", separator="semicolon") == [("a,b", "c"), ("d,e", "f")]


def test_names_with_spaces_may_stand_between_wide_gaps(read):
    body, rows = "Ann Lee   Bob\nBob       Cy\n", [("Ann Lee", "Bob"), ("Bob", "Cy")]
    assert read("source    target\n" + body) == read(body, separator="gaps") == rows
    assert "gaps" in read.refusal(body, columns="u,v")


def test_a_decimal_comma_is_not_taken_for_the_separator(read):
    assert "--columns" in read.refusal("ann bob 1,5\n")
    assert read("ann bob 1,5\n", columns="u,v,w") == [("ann", "bob", 1.5)]


def test_skipping_every_row_is_an_error(read):
    assert "no row is good" in read.refusal("u,v,w\na,b,x\n", skip_bad=True)


PIECES = st.sampled_from(
    ["a", "7", " ", "é", "\u00a0", "\t", '"', "#", "", '"a"', '" a"', '"a,b c"']
)
FIELDS = st.lists(PIECES, min_size=1, max_size=2).map("".join)
LINES = st.lists(
    st.tuples(FIELDS, FIELDS, st.sampled_from(["\n", "\r", "\r\n", "\n\n"])), max_size=3
)


@settings(reusing_file, max_examples=150)
@given(LINES, st.sampled_from([",", " ", "\t"]))
def test_the_columnar_path_agrees_with_the_row_by_row_path(read, lines, separator):
    path = read.write("".join(f"{u}{separator}{v}{end}" for u, v, end in lines))
    layout, roles = Layout({"u": 0, "v": 1}, 2, 1), ["u", "v"]

    def flat(blocks):
        columns = [(b.lines.tolist(), *(c.to_pylist() for c in b.columns.values())) for b in blocks]
        rows = [row for block in columns for row in zip(*block, strict=True)]
        return rows, [problem for block in blocks for problem in block.problems]

    with (
        Source(path, ReadOptions(multiline=True)) as source,
        warnings.catch_warnings(action="ignore"),
    ):
        table = DelimitedText(source, separator=separator)
        slow = flat([table.gather(table.records(), layout, roles)])
        assert flat(list(table.blocks(layout, roles))) == slow


@settings(reusing_file, max_examples=100)
@given(st.lists(st.sampled_from([*b'uvwt,,; \t\n\n\r"#%12.{[<\xe9\0']), max_size=30).map(bytes))
def test_any_bytes_give_named_rows_or_a_refusal_that_names_the_file(read, contents):
    try:
        outcome = all(row[0] and row[1] for row in read(contents))
    except InputError as error:
        outcome = str(error).startswith(str(read.path))
    assert outcome
