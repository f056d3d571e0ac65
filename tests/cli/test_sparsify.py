import itertools

import pytest


@pytest.fixture
def clique(tmp_path):
    path = tmp_path / "clique.csv"
    path.write_text(
        "u,v,w\n" + "".join(f"{u},{v},2\n" for u, v in itertools.combinations("abcdefgh", 2))
    )
    return path


@pytest.mark.parametrize("method", ["sample", "barrier", "cut"])
def test_it_writes_csv_and_reports_the_distortion(cli, clique, tmp_path, method):
    out = tmp_path / "sparse.csv"
    outcome = cli("sparsify", clique, "--max-edges", 16, "--method", method, "-o", out)
    header, *rows = out.read_text().splitlines()
    assert (outcome.code, outcome.out, header) == (0, "", "u,v,w")
    assert 7 <= len(rows) <= 16
    assert f"kept {len(rows)} of 28 edges; measured distortion 0." in outcome.err


def test_a_graph_within_the_budget_is_unchanged(cli, clique):
    outcome = cli("sparsify", clique, "--max-edges", 28, "--simple")
    assert [float(row.split(",")[2]) for row in outcome.out.splitlines()[1:]] == [1] * 28
    assert "[1, 1]" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--max-edges", 6], "too small"),
        (["--rho", 2], "rho must be"),
        ([], "--max-edges"),
        (["--rho", 0.5, "--max-edges", 9], "not allowed"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_the_output_alone(cli, clique, tmp_path, words, message):
    out = tmp_path / "sparse.csv"
    out.write_text("before")
    outcome = cli("sparsify", clique, *words, "-o", out)
    assert (outcome.code, outcome.err.count("\n"), out.read_text()) == (2, 1, "before")
    assert message in outcome.err


def test_a_release_is_sparsified_and_stays_private(cli, clique, tmp_path):
    release = tmp_path / "release.jsonl"
    cli("release", clique, "--vertices", "infer", "--epsilon", 1000, "-o", release)
    outcome = cli("sparsify", release, "--max-edges", 16)
    assert len(outcome.out.splitlines()) == 17
    assert "as private as the release" in outcome.err


def test_a_release_with_an_overlay_is_refused(cli, clique, tmp_path):
    release, method = tmp_path / "release.jsonl", ("--method", "priv-sparsify", "--delta", 1e-6)
    cli("release", clique, "--vertices", "infer", "--epsilon", 1000, *method, "-o", release)
    outcome = cli("sparsify", release, "--max-edges", 16)
    assert outcome.code == 2
    assert "overlay" in outcome.err
