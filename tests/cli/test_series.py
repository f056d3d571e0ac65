import csv
import io
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from msgspec.structs import replace as changed

from hushgraph.core.query.tracking import track_clusters
from hushgraph.core.releases.release import Noise, Total, Window
from tests.core.query.graphs import graph_of, release_of
from tests.core.report.test_page import EVENT, cliques

NAMES = ["=1+1", "<script>", "c", "d", "e"]
KINDS = [
    "cut --set <script>,d", "cut --set <script> --other d", "spectrum -k 3", "clusters",
    "clusters -k 3", "eigenmap", "resistance --pair c,d", "max-cut", "sparsest-cut", "expansion",
    "changes", "flows --groups roster.csv",
]  # fmt: skip


def growing():
    """Complete graphs of weight 10 on 0, 1, 2, 4 and 5 vertices."""
    return [
        release_of(
            replace(graph_of(np.full((size, size), 10.0)), names=NAMES[:size]),
            sequence=sequence,
            window=Window("seconds", 60 * sequence, 60 * sequence + 60),
            privacy=changed(EVENT, vertices="discovered", delta=1e-6),
            noise=Noise(1.0, 3.0),
            total=Total(5.0 * size * (size - 1), 2.0),
            structure=size > 4,
        )
        for sequence, size in enumerate([0, 1, 2, 4, 5])
    ]


def write(path, releases):
    path.write_bytes(b"".join(release.to_json() + b"\n" for release in releases))
    return path


@pytest.fixture
def series(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{name},g{index % 2}\n" for index, name in enumerate(NAMES))
    (tmp_path / "roster.csv").write_text("name,group\n" + rows)
    return write(tmp_path / "series.jsonl", growing())


@pytest.fixture
def lines(cli):
    def answers(*words):
        outcome = cli("query", *words)
        assert outcome.code == 0, outcome.err
        return [json.loads(line) for line in outcome.out.splitlines()]

    return answers


@pytest.mark.parametrize("words", KINDS)
def test_every_kind_answers_each_release_of_a_growing_series(lines, series, words):
    kind, *rest = words.split()
    found = lines(kind, series, *rest, "--sequence", "all")
    assert [(one["sequence"], one["window"]["end"]) for one in found] == [
        (i, 60 * i + 60) for i in range(5)
    ]
    if kind != "clusters":
        assert found[-1:] == lines(kind, series, *rest, "--sequence", 4)


def test_a_vertex_has_no_weight_before_it_appears(lines, series, tmp_path):
    (tmp_path / "set.txt").write_text("<script>\nd\n")
    (tmp_path / "other.txt").write_text("name\nc\ne\n")
    found = lines("cut", series, "--set-file", "set.txt", "--sequence", "all")
    assert [one["value"] for one in found] == [0, 0, 10, 40, 60]
    assert [one.get("missing") for one in found[1:4]] == [["<script>", "d"], ["d"], None]
    [last] = lines("cut", series, "--set-file", "set.txt", "--other-file", "other.txt")
    assert last["interval"][0] < last["value"] == 40 < last["interval"][1]


def test_an_answer_says_when_little_stood_out(cli, lines, series):
    notes = [one.get("note", "") for one in lines("clusters", series, "--sequence", "all")]
    assert [note.split(" ")[0] for note in notes] == ["nothing", "nothing", "only", "only", ""]
    assert "warning: only the degrees" in cli("query", "max-cut", series, "--sequence", 3).err
    assert not cli("query", "max-cut", series).err


def test_an_export_says_when_its_edges_are_noise(cli, series):
    assert "warning: in 4 of the 5 releases" in cli("export", series, "--sequence", "all").err
    assert "warning: only the degrees" in cli("export", series, "--sequence", 3).err
    assert not cli("export", series).err


@pytest.mark.parametrize(
    ("protects", "period", "cap"),
    [("event", 60, None), ("pair", None, None), ("pair-hop", None, 47), ("owner", "all", 47)],
)
def test_an_answer_about_a_capped_graph_gives_the_cap(lines, series, protects, period, cap):
    privacy = changed(EVENT, protects=protects, period=period, weight=47)
    write(series, [replace(growing()[-1], privacy=privacy)])
    assert lines("cut", series, "--set", "c")[0].get("cap") == cap


def test_clusters_keep_their_labels_also_over_a_quiet_spell(lines, tmp_path):
    groups = np.repeat([0, 1, 2], 8)
    shuffled = np.random.default_rng(0).permutation(groups)
    quiet = [replace(cliques(shuffled, i), structure=False) for i in range(1, 7)]
    releases = [cliques(groups), *quiet, cliques([2, *groups[1:]], 7)]
    found = lines("clusters", write(tmp_path / "r.jsonl", releases), "--sequence", "all")
    assert list(found[-1]["labels"].values()) == [2, *groups[1:]]
    assert [one["labels"] for one in found] == list(track_clusters(releases))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sequence": 0}, "sequence 0 follows 3"),
        ({"graph": "other"}, "graph 'other'"),
        ({"privacy": changed(EVENT, epsilon=2)}, "privacy settings"),
        ({"window": Window("seconds", 0, 60)}, "window does not follow"),
        ({"network": graph_of(np.ones((5, 5)))}, "lacks the vertex '=1+1'"),
    ],
)
@pytest.mark.parametrize("words", ["query changes", "query spectrum", "export"])
def test_two_runs_are_not_one_series(cli, series, words, change, cause):
    *first, last = growing()
    write(series, [*first, replace(last, **change)])
    outcome = cli(*words.split(), series, "--sequence", "all")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "line 5: this release is of another run" in outcome.err
    assert cause in outcome.err


def test_repeats_and_an_upgrade_are_still_one_run(lines, series):
    *first, last = growing()
    write(
        series, [*first, *first[2:], replace(last, privacy=changed(last.privacy, hides="presence"))]
    )
    assert [one["sequence"] for one in lines("changes", series)] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cut --set c,z --sequence all", "unknown vertex 'z'"),
        ("cut --set e --other e --sequence all", "overlap"),
        ("cut --set c --set-file roster.csv", "not allowed with"),
        ("cut --set-file roster.csv -o roster.csv", "would overwrite"),
        ("clusters -k 6 --sequence all", "5 vertices"),
        ("changes --sequence 9", "no release has sequence 9"),
        ("spectrum --sequence some", "a number or all"),
        ("flows", "need --groups"),
    ],
)
def test_a_bad_question_gets_one_line_and_no_answers(cli, series, words, message):
    kind, *rest = words.split()
    outcome = cli("query", kind, series, *rest)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_a_series_is_exported_as_one_table(cli, series):
    rows = list(csv.reader(io.StringIO(cli("export", series, "--sequence", "all").out)))
    assert rows[0] == ["sequence", "window_start", "window_end", "u", "v", "w"]
    assert rows[1] == ["2", "120", "180", "'=1+1", "<script>", "10"]
    assert cli("export", series, "--sequence", "all", "-o", "all.parquet").code == 0
    table = pq.read_table("all.parquet")
    assert list(table.to_pylist()[0].values()) == [2, 120, 180, "=1+1", "<script>", 10]
    assert (table.column_names, len(table)) == (rows[0], 1 + 6 + 10) == (rows[0], len(rows) - 1)
    assert json.loads(table.schema.metadata[b"hushgraph"])["privacy"]["delta"] == 1e-6
    assert "csv or parquet" in cli("export", series, "--sequence", "all", "--format", "mtx").err


@pytest.mark.parametrize("format", ["csv", "parquet", "graphml", "mtx"])
def test_a_release_without_vertices_is_exported(cli, series, tmp_path, format):
    assert cli("export", series, "--sequence", 0, "-o", f"out.{format}").code == 0
    assert (tmp_path / f"out.{format}").stat().st_size


def test_the_weight_within_a_group_is_exported_as_a_loop(cli, series):
    write(series, [replace(growing()[2], within=np.array([0, 7.0]))])
    assert cli("export", series).out.endswith("<script>,10\n<script>,<script>,7\n")
    assert cli("export", series, "--format", "mtx").out.endswith("2 2 2\n2 1 10\n2 2 7\n")
    graph = nx.parse_graphml(cli("export", series, "--format", "graphml").out)
    assert graph["<script>"]["<script>"]["weight"] == 7
