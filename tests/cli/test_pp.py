import json
import subprocess
import sys
from pathlib import Path

import pytest

from hushgraph.core.model.graph import Graph
from hushgraph.core.releases.release import Privacy, Release, Spectrum

REACH = '{"query": "reach", "user": "b"}\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("public.csv").write_text("u,v\na,b\nb,c\nx,y\n")
    Path("reach.jsonl").write_text(REACH)


def answers(outcome):
    assert outcome.code == 0, outcome.err
    return [json.loads(line) for line in outcome.out.splitlines()]


@pytest.mark.parametrize(("options", "reach"), [([], 3), (["--directed"], 2)])
def test_build_then_query(cli, options, reach):
    built = cli("pp", "build", "public.csv", *options, "-o", "index")
    assert (built.code, built.out) == (0, "")
    assert built.err == "hushgraph: indexed 5 vertices and 3 edges\n"
    assert cli("pp", "query", "index", "reach.jsonl").out == f'{{"value": {reach}}}\n'


def test_a_bad_line_gets_its_own_error_and_the_rest_are_answered(cli):
    cli("pp", "build", "public.csv", "--only", "reach,distance", "-o", "index")
    lines = [
        b'\xef\xbb\xbf{"query": "reach", "user": 7, "private": [["7", "a"], ["a", "x"]]}',
        b'{"query": "reach", "user"',
        b"",
        b"\xff\xfe",
        b"[1, 2]",
        b"[" * 100_000,
        b'{"query": "reach"}',
        b'{"query": "ppr", "user": "a"}',
        b'{"query": "distance", "user": "a", "target": "y", "id": "last"}',
    ]
    Path("queries.jsonl").write_bytes(b"\r\n".join(lines))
    outcome = cli("pp", "query", "index", "queries.jsonl")
    first, *bad, last = answers(outcome)
    assert (first, last) == ({"value": 6}, {"value": None, "id": "last"})
    assert [answer["line"] for answer in bad] == [2, 4, 5, 6, 7, 8]
    assert "--only ppr" in bad[-1]["error"]
    assert "6 of the queries got an error, the first on line 2" in outcome.err


def test_hitting_the_radius_limit_is_said_in_the_answer_and_once_more(cli):
    Path("path.csv").write_text("u,v\na,b\nb,c\nc,d\n")
    Path("queries.jsonl").write_text(REACH + '{"query": "ball", "user": "a", "radius": 3}')
    cli("pp", "build", "path.csv", "--max-radius", 2, "-o", "index")
    outcome = cli("pp", "query", "index", "queries.jsonl")
    whole, limited = answers(outcome)
    assert (whole, limited["value"]) == ({"value": 4}, 3)
    assert "radius limit" in limited["warning"]
    assert "1 of the queries got a warning, the first on line 2" in outcome.err


def test_signs_need_the_option(cli):
    Path("signed.csv").write_text("u,v,w\na,b,1\nb,c,-1\n")
    Path("queries.jsonl").write_text('{"query": "cluster", "user": "b"}\n' + REACH)
    refused = cli("pp", "build", "signed.csv", "-o", "index")
    assert refused.code == 2
    assert "signed.csv, line 3: the weight -1 is negative; build with --signed" in refused.err
    cli("pp", "build", "signed.csv", "--signed", "-o", "index")
    assert answers(cli("pp", "query", "index", "queries.jsonl")) == [
        {"value": ["a", "b"]},
        {"value": 3},
    ]


def release_line(sequence, heads, **fields):
    return Release(
        graph="graph",
        sequence=sequence,
        privacy=Privacy(1.0, 0.0, "laplace", "pair", "public"),
        error_bound=1.0,
        spectrum=Spectrum([0.0], [1.0]),
        network=Graph.from_pairs(list("abcd"), [1] * len(heads), heads, [0.25] * len(heads)),
        **fields,
    ).to_json()


@pytest.mark.parametrize(
    ("options", "reach"), [([], 3), (["--directed"], 3), (["--sequence", 0], 2)]
)
def test_a_release_is_a_public_graph(cli, options, reach):
    Path("releases.jsonl").write_bytes(release_line(0, [0]) + b"\n" + release_line(1, [0, 2]))
    assert "4 vertices" in cli("pp", "build", "releases.jsonl", *options, "-o", "index").err
    assert answers(cli("pp", "query", "index", "reach.jsonl")) == [{"value": reach}]


def test_a_release_with_filler_gets_a_warning(cli):
    Path("release.jsonl").write_bytes(release_line(0, [0], filler_share=0.5))
    assert "warning: this release has" in cli("pp", "build", "release.jsonl", "-o", "index").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("query public.csv reach.jsonl", "public.csv is not an index"),
        ("query missing reach.jsonl", "cannot read missing"),
        ("query . reach.jsonl", "not a regular file"),
        ("query index missing", "cannot read missing"),
        ("query index reach.jsonl -o index", "would overwrite the input"),
        ("build public.csv -o ./public.csv", "would overwrite the input"),
        ("build missing -o index", "missing"),
        ("build public.csv --only rank -o index", "no query 'rank'"),
        ("build public.csv --hubs -1 -o index", "--hubs must be"),
    ],
)
def test_bad_usage_gets_one_line_and_harms_no_file(cli, tmp_path, words, message):
    cli("pp", "build", "public.csv", "--only", "reach", "-o", "index")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = cli("pp", *words.split())
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_pipe_gets_each_answer_at_once_and_nothing_heavy_is_loaded(cli):
    cli("pp", "build", "public.csv", "-o", "index")
    program = (
        "import sys; from hushgraph.cli import main; main(['pp', 'query', 'index', '-']);"
        "print(*{'numba', 'scipy', 'pyarrow'} & set(sys.modules))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        print(REACH, file=process.stdin, flush=True)
        assert process.stdout.readline() == '{"value": 3}\n'
        assert process.communicate()[0] == "\n"
