"""Capped units, groups, strangers and discovery in a static release."""

import math
import os

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hushgraph.core import Graph, HushgraphWarning, InputError, read_release, release_graph
from hushgraph.core.budget import create_budget, read_budget
from hushgraph.core.curate.static import names as discovery
from hushgraph.core.static import methods

NO_NOISE = 1e12
ROWS = {
    "u": ["a", "a", "b", "c", "d", "a"],
    "v": ["b", "c", "a", "d", "c", "a"],
    "w": [30, 10, 20, 2, 1, 7],
    "by": ["x", "y", "x", "y", "z", "z"],
}
NAMES = list("abcd")
ROSTER = {"a": "G", "b": "G", "c": "H", "d": "H"}
METHODS = ["auto", "communities", "priv-graph", "priv-sparsify", "sketch", "cut"]


def cells(release):
    loops = [] if release.within is None else zip(release.vertices, release.within, strict=True)
    found = {u + v: w for u, v, w in release.edges} | {2 * name: w for name, w in loops}
    return {pair: round(w, 2) for pair, w in found.items() if abs(w) > 0.005}


def exact(rows=ROWS, **options):
    listed = {} if "groups" in options else {"vertices": NAMES}
    return release_graph(rows, **listed | {"epsilon": NO_NOISE} | options)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"ab": 50, "ac": 10, "cd": 3}),
        ({"self_loops": "keep"}, {"ab": 50, "ac": 10, "cd": 3, "aa": 7}),
        ({"protect": "pair", "cap": 12}, {"ab": 12, "ac": 10, "cd": 3}),
        ({"protect": "pair", "cap": 12, "max_weight": 1.0}, {"ab": 2, "ac": 1, "cd": 2}),
        ({"protect": "sender", "cap": 8}, {"ab": 6 + 8, "ac": 2, "cd": 3}),
        ({"protect": "owner", "cap": 6}, {"ab": 6, "ac": 5, "cd": 1 + 1}),
        ({"groups": ROSTER}, {"GG": 50, "GH": 10, "HH": 3}),
        ({"groups": ROSTER, "self_loops": "keep"}, {"GG": 57, "GH": 10, "HH": 3}),
        ({"groups": ROSTER, "simple": True}, {"GG": 1, "GH": 1, "HH": 1}),
        ({"groups": ROSTER, "protect": "pair", "cap": 12}, {"GG": 12, "GH": 10, "HH": 3}),
        (
            {"groups": ROSTER, "protect": "person", "cap": 9, "own_cap": 5},
            {"GG": 5, "GH": 4, "HH": 3},
        ),
        ({"vertices": ["a", "b"], "unknown": "drop"}, {"ab": 50}),
        ({"vertices": ["a", "b"], "unknown": "other"}, {"ab": 50, "a(other)": 10}),
        (
            {"groups": {"b": "G"}, "unknown": "other"},
            {"G(other)": 50, "(other)(other)": 13},
        ),
        (
            {"vertices": "discover", "delta": 1e-6, "self_loops": "keep"},
            {"ab": 50, "ac": 10, "cd": 3, "aa": 7},
        ),
        (
            {"vertices": "discover", "delta": 1e-6, "protect": "pair", "cap": 2},
            {"ac": 2},
        ),
    ],
    ids=str,
)
def test_without_noise_the_cells_are_the_bounded_totals(options, expected):
    assert cells(exact(**options)) == expected


@pytest.mark.parametrize("method", ["priv-graph", "priv-sparsify"])
def test_a_gaussian_method_takes_the_capped_graph(method):
    release = exact(protect="sender", cap=8, method=method, delta=1e-6)
    assert cells(release) == pytest.approx({"ab": 14, "ac": 2, "cd": 3}, abs=0.05)
    privacy = release.privacy
    assert (privacy.protects, privacy.weight, privacy.period) == ("sender", 8, "all")


def test_files_tables_and_graphs_give_one_result(tmp_path):
    pd.DataFrame(ROWS).to_csv(tmp_path / "rows.csv", index=False)
    triples = list(zip(ROWS["u"], ROWS["v"], ROWS["w"], strict=True))
    directed = nx.DiGraph()
    directed.add_weighted_edges_from(triples)
    forms = [tmp_path / "rows.csv", pd.DataFrame(ROWS), pl.DataFrame(ROWS), pa.table(ROWS)]
    options = {"protect": "sender", "cap": 8, "self_loops": "keep", "epsilon": 1}
    texts = {
        exact(form, randomness=np.random.default_rng(0), **options).to_json()
        for form in [*forms, iter(triples), directed]
    }
    assert len(texts) == 1


def test_a_matrix_keeps_its_diagonal_as_self_loops():
    release = exact(np.array([[4, 1], [1, 0]]), vertices=2, self_loops="keep")
    assert cells(release) == {"01": 1, "00": 4}


@pytest.mark.parametrize(
    "options",
    [
        {"max_weight": 3},
        {"protect": "pair", "cap": 3},
        {"protect": "sender", "cap": 3},
        {"protect": "owner", "cap": 3},
        {"protect": "person", "cap": 3, "groups": {k: k for k in range(100)}},
        {"max_weight": 3, "groups": {k: k for k in range(100)}},
    ],
    ids=lambda options: str(list(options.values())[:2])[:20],
)
def test_the_budget_is_recovered_from_the_raw_output(tmp_path, options):
    listed, rng = {} if "groups" in options else {"vertices": 100}, np.random.default_rng(0)
    nothing, path = {"u": [0], "v": [0], "by": ["x"]}, tmp_path / "raw.jsonl"
    raws = [
        release_graph(nothing, epsilon=0.5, raw_output=path, randomness=rng, **listed | options).raw
        for _ in range(6)
    ]
    spent = 3 / np.abs(np.concatenate([raw.network.w for raw in raws])).mean()
    if raws[0].degrees is not None:
        spent += 2 * 3 / np.abs([raw.degrees for raw in raws]).mean()
    assert spent == pytest.approx(0.5, rel=0.04)
    assert read_release(path).to_json() == raws[-1].to_json()
    assert (raws[0].estimator, raws[0].window, raws[0].privacy.epsilon) == ("raw", None, 0.5)


@pytest.mark.parametrize("options", [{}, {"protect": "pair", "cap": 2}], ids=str)
def test_names_and_graph_share_the_budget(tmp_path, monkeypatch, options):
    rules, admit = [], discovery.admit
    monkeypatch.setattr(
        discovery, "admit", lambda c, s, r: rules.append(s.admission()) or admit(c, s, r)
    )
    u, v = np.triu_indices(150, 1)
    release = release_graph(
        {"u": np.r_[u, 998], "v": np.r_[v, 999]},
        vertices="discover",
        epsilon=2,
        delta=1e-6,
        raw_output=tmp_path / "raw",
        randomness=np.random.default_rng(0),
        **options,
    )
    assert list(release.vertices) == [str(k) for k in range(150)]
    privacy, raw, cap = release.privacy, release.raw, options.get("cap", 1)
    assert (privacy.epsilon, privacy.delta, privacy.vertices) == (2, 1e-6, "discovered")
    assert raw.privacy == privacy
    graph = cap / np.abs(raw.network.w - 1).mean() + 2 * cap / np.abs(raw.degrees - 149).mean()
    assert graph == pytest.approx(1, rel=0.06)
    assert 2 * cap * rules[0].event_steps / rules[0].scale == pytest.approx(1, rel=1e-4)


def test_a_name_that_one_pair_brings_is_admitted_with_half_of_delta():
    u, rng = np.arange(0, 8000, 2), np.random.default_rng(0)
    # Ten light rows are one protected change, and must count no more than one row does.
    rows = {"u": np.tile(u, 10), "v": np.tile(u + 1, 10), "w": np.full(40_000, 0.1)}
    release = release_graph(rows, vertices="discover", epsilon=1, delta=0.05, randomness=rng)
    assert len(release.vertices) == pytest.approx(8000 * 0.025, abs=3 * math.sqrt(200))


@pytest.mark.parametrize(("most", "message"), [(None, "admitted 0 names"), (2, "is reached")])
def test_too_few_and_too_many_names_are_told(most, message):
    epsilon = NO_NOISE if most else 1
    with pytest.warns(HushgraphWarning, match=message):
        release = exact(vertices="discover", delta=1e-30, max_vertices=most, epsilon=epsilon)
    assert list(release.vertices) == ["a", "b"][: most or 0]


def masked(values):
    return np.ma.masked_array(np.where(np.isnan(values), 1, values), np.isnan(values))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bad", [math.nan, math.inf, -1.0])
def test_a_weight_that_is_missing_infinite_or_negative_is_refused(method, bad):
    u, v, w = np.array([0, 1]), np.array([1, 2]), np.array([1.0, bad])
    matrix = np.array([[0, 1, 0], [1, 0, bad], [0, bad, 0]])
    columns = [w, masked(w), pd.Series(w), pd.array(w, "Float64"), pl.Series(w).fill_nan(None)]
    forms = [Graph(("0", "1", "2"), u, v, column) for column in columns]
    forms += [{"u": u, "v": v, "w": column} for column in columns]
    forms += [matrix, masked(matrix), [(0, 1, 1), (1, 2, None if math.isnan(bad) else bad)]]
    forms += [nx.Graph([(0, 1, {"weight": bad})]), [(0, 1, 1e308), (1, 0, 1e308)]]
    for form in forms:
        with pytest.raises(InputError, match="weight"):
            release_graph(form, vertices=3, epsilon=1, delta=1e-6, method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protect": "pair"}, "needs a cap"),
        ({"protect": "person", "cap": 3}, "needs groups"),
        ({"protect": "pair", "cap": 3, "simple": True}, "simple cannot"),
        ({"protect": "pair", "cap": 3, "method": "sketch"}, "sketch is not proved for protect"),
        ({"protect": "pair", "cap": 3, "method": "cut"}, "cut is not proved for protect pair"),
        ({"groups": ROSTER, "method": "communities"}, "not proved for groups"),
        ({"self_loops": "keep", "method": "priv-graph"}, "not proved for self_loops keep"),
        ({"vertices": "discover", "method": "communities"}, "not proved for vertices discover"),
        ({"vertices": "discover", "mechanism": "gaussian"}, "only for mechanism laplace"),
        ({"vertices": "discover", "delta": 0}, "needs a delta"),
        ({"method": "communities", "raw_output": "-"}, "no raw_output"),
        ({"method": "cut"}, "unweighted"),
        ({"method": "sketch", "delta": 1e-300}, "cannot be shown"),
        ({"vertices": ["a", "b"]}, "unknown vertex"),
        ({"raw_output": "/no/such/folder/raw"}, "cannot write"),
        ({"rows": nx.path_graph("abcd"), "protect": "sender", "cap": 3}, "direction"),
        ({"rows": [("a", "b")], "protect": "owner", "cap": 3}, "column `by`"),
        ({"rows": ROWS | {"w": [1] * 5 + [-1]}, "vertices": "discover"}, "negative"),
        ({"rows": [("a", "b")], "skip_bad": True}, "applies to a file"),
        ({"epsilom": 1}, "unknown setting"),
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
def test_a_refusal_names_its_cause_and_costs_no_budget(tmp_path, options, message):
    create_budget(tmp_path / "budget", epsilon=1, delta=1e-6)
    with pytest.raises(InputError, match=message):
        exact(**{"epsilon": 1, "delta": 1e-6, "budget": tmp_path / "budget"} | options)
    assert read_budget(tmp_path / "budget").charges == ()


@pytest.mark.parametrize("options", [{}, {"method": "priv-graph"}, {"vertices": "discover"}])
@pytest.mark.filterwarnings("ignore:discovery admitted")
def test_a_run_is_charged_once_and_the_next_is_refused(tmp_path, options):
    create_budget(path := tmp_path / "budget", epsilon=1.5, delta=1e-5)
    exact(epsilon=1, delta=1e-6, budget=path, **options)
    with pytest.raises(InputError, match=r"0\.5 of 1\.5 is left"):
        exact(epsilon=1, delta=1e-6, budget=path, **options)
    assert read_budget(path).spent == (1, 1e-6)


def test_a_run_that_fails_after_its_noise_stays_charged(tmp_path, monkeypatch):
    create_budget(path := tmp_path / "budget", epsilon=1)
    monkeypatch.setattr(methods, "estimate_communities", None)
    with pytest.raises(TypeError):
        exact(epsilon=1, method="communities", budget=path)
    assert read_budget(path).left == (0, 0)


def test_a_roster_may_come_from_a_pipe():
    options = {"epsilon": NO_NOISE, "protect": "sender", "cap": 100}
    read, write = os.pipe()
    with os.fdopen(write, "w") as pipe:
        pipe.write("name,group\n" + "".join(f"{name},{group}\n" for name, group in ROSTER.items()))
    with os.fdopen(read):
        release = release_graph(pd.DataFrame(ROWS), groups=f"/dev/fd/{read}", **options)
    assert list(release.vertices) == ["G", "H"]
    assert release.network.w == pytest.approx([10], abs=0.1)
