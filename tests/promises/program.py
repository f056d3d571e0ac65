"""A user's program, written against version 0.1. What it sees is recorded in `0.1/`."""

import contextlib
import io
import json
import warnings
from pathlib import Path

from hushgraph.cli import main
from hushgraph.core import (
    EdgeFile,
    PublicIndex,
    VertexSet,
    WindowEngine,
    WindowSettings,
    read_releases,
)
from hushgraph.streams import LocalBroker, load_config
from tests.promises.surface import state_of

SAMPLES = Path(__file__).with_name("0.1")
COUNTED = ["--vertices", 8, "--window", 200, "--hop", 100, "--epsilon", 5]
TIMED = ["--vertices", "infer", "--window", "2m", "--hop", "1m", "--epsilon", 5]
STATIC = ["--vertices", 8, "--epsilon", 5, "--delta", 1e-6, "--method"]
RELEASES = {
    "laplace": ["window", *COUNTED],
    "gaussian": ["window", *COUNTED, "--mechanism", "gaussian", "--delta", 1e-6],
    "sparse": ["window", *COUNTED, "--engine", "sparse"],
    "raw": ["window", *COUNTED, "--estimator", "raw", "--max-weight", 2],
    "timed": ["window", *TIMED, "--pair-cap", 9, "--name", "café"],
    **{m: ["release", *STATIC, m] for m in ("auto", "priv-graph", "priv-sparsify", "sketch")},
    "cut": ["release", *STATIC, "cut", "--simple"],
}
QUERIES = [
    {"query": kind, "user": "zoe", "private": [["zoe", "1"], ["zoe", "6"]], **extra}
    for kinds, extra in [
        (["components", "reach", "closeness", "lin", "harmonic", "cluster"], {}),
        (["ball"], {"radius": 2}),
        (["distance", "affinity"], {"target": "3"}),
        (["ppr"], {"top": 3}),
    ]
    for kind in kinds
]


def hushgraph(*words):
    """Run a command, and return what it wrote."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()) as err:
        assert main([str(word) for word in words]) == 0, err.getvalue()
    out.flush()
    return out.buffer.getvalue().decode()


def make_releases(name):
    command, *options = RELEASES[name]
    return hushgraph(command, SAMPLES / "events.csv", *options)


def objects():
    """The attributes of what a program builds, and of its config."""
    settings = WindowSettings(vertices=8, window="1h", hop="10m", epsilon=1, start="2026-01-01")
    with warnings.catch_warnings(action="ignore"), EdgeFile(SAMPLES / "events.csv") as edges:
        built = {
            "settings": settings,
            "engine": WindowEngine(settings),
            "vertices": VertexSet(["ann", "bo"]),
            "file": edges,
            "broker": LocalBroker("unused", port=9092),
            "index": PublicIndex(SAMPLES / "graph.index"),
            "config": load_config(SAMPLES / "worker.toml"),
        }
        states = {name: state_of(value) for name, value in built.items()}
    states["broker"]["description"] = {}  # it names the version of Kafka
    return states


def answers():
    """What the stored releases and the stored index say."""
    found = {"index": [PublicIndex(SAMPLES / "graph.index").answer(query) for query in QUERIES]}
    for name in RELEASES:
        path = SAMPLES / f"{name}.jsonl"
        found[name] = {
            "sequences": [release.sequence for release in read_releases(path)],
            "cut": json.loads(hushgraph("query", "cut", path, "--set", "0,1,2,3")),
            "spectrum": json.loads(hushgraph("query", "spectrum", path, "-k", 3)),
        }
    return json.loads(json.dumps(found))
