import gzip

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.release_files import read_graph_or_release, read_releases
from hushgraph.core.model.graph import Graph
from hushgraph.core.releases.release import Privacy, Release, Spectrum


def line_of(sequence, weight):
    release = Release(
        graph="g",
        sequence=sequence,
        privacy=Privacy(1.0, 0.0, "laplace", "event", "public"),
        error_bound=1.0,
        spectrum=Spectrum([0.0], [1.0]),
        network=Graph.from_pairs(["=1+1", "<b>"], [0], [1], [weight]),
    )
    return release.to_json() + b"\n"


@pytest.fixture
def releases(tmp_path):
    path = tmp_path / "releases.jsonl"
    path.write_bytes(line_of(4, 1.5) + b"\n" + line_of(5, 2))
    return path


def test_the_last_release_is_the_default(cli, releases):
    assert cli("export", releases).out == 'u,v,w\n"\'=1+1",<b>,2\n'
    assert cli("export", releases, "--sequence", 4).out.endswith(",1.5\n")


def test_the_format_follows_the_option_and_then_the_name(cli, releases, tmp_path):
    out = tmp_path / "graph.graphml"
    assert cli("export", releases, "-o", out).code == 0
    assert out.read_text().startswith("<?xml")
    assert cli("export", releases, "-o", out, "--format", "mtx").code == 0
    assert read_graph_or_release(out).edges() == [("<b>", "=1+1", 2)]


@pytest.mark.parametrize(
    ("contents", "words", "cause"),
    [
        (line_of(0, 1), ["--sequence", 9], "no release has sequence 9"),
        (line_of(0, 1) + line_of(0, 2), ["--sequence", 0], "line 1 also has sequence 0"),
        (line_of(0, 1) + line_of(1, 1)[:-20], [], "line 2: not a release"),
        (b"u,v\n1,2\n", [], "line 1: not a release"),
        (b"", [], "holds no releases"),
    ],
)
def test_bad_releases_leave_the_output_alone(cli, releases, tmp_path, contents, words, cause):
    releases.write_bytes(contents)
    (out := tmp_path / "out.csv").write_text("kept")
    outcome = cli("export", releases, "-o", out, *words)
    assert (outcome.code, out.read_text()) == (2, "kept")
    assert cause in outcome.err


def test_releases_are_decoded_like_any_other_file(releases):
    releases.write_bytes(gzip.compress(releases.read_text().encode("utf-16")))
    assert [release.sequence for release in read_releases(releases)] == [4, 5]
    assert read_graph_or_release(releases, sequence=4).edges == [("=1+1", "<b>", 1.5)]


def test_a_sequence_needs_releases(releases):
    releases.write_text('{"u": 1, "v": 2}\n')
    assert read_graph_or_release(releases).edge_count == 1
    with pytest.raises(InputError, match="--sequence"):
        read_graph_or_release(releases, sequence=0)
