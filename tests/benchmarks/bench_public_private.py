"""Public-private graphs: accuracy against exact answers, the speed of a query, and scale."""

import json
import statistics
import tempfile
from pathlib import Path

from tests.benchmarks.harness import HUSHGRAPH, Figure, best_seconds, data_file, run_measured

SLASHDOT = "soc-Slashdot0902.txt.gz"
SIGNED_SLASHDOT = "soc-sign-Slashdot090221.txt.gz"


def _accuracy(name):
    from tests.benchmarks.public_private import accuracy
    from tests.benchmarks.public_private.trial import Trial

    checks = accuracy.components, accuracy.paths, accuracy.pagerank, accuracy.affinity
    for shape, directed in [("star", True), ("clique", True), ("half", False)]:
        with tempfile.TemporaryDirectory() as folder:
            trial = Trial(name, shape, directed, Path(folder))
            for check in (*checks, accuracy.cluster):
                yield from check(trial)


def bench_wiki_vote():
    yield from _accuracy("wiki-Vote.txt")


def bench_gnutella():
    yield from _accuracy("p2p-Gnutella31.txt")


def bench_slashdot():
    yield from _accuracy(SLASHDOT)


def bench_signed_slashdot():
    yield from _accuracy(SIGNED_SLASHDOT)


def bench_distance_without_hubs():
    import numpy as np

    from tests.benchmarks.public_private import accuracy

    rng = np.random.default_rng(1)
    newer = np.arange(5, 100_000) // 5
    older = (newer * rng.random(len(newer))).astype(int)
    yield accuracy.distances_on("citations, 20,000 vertices", newer, older, rng, directed=True)
    members = np.arange(500_000) // 10
    peers = members // 50 * 50 + rng.integers(0, 50, len(members))
    tails, heads = np.hstack([[members, peers], rng.integers(0, 50_000, (2, 50_000))])
    yield accuracy.distances_on("1,000 communities of 50", tails, heads, rng, directed=False)


def _query_seconds(trial, kind, **fields):
    """The median over users of the time from a line of JSON to its answer."""
    times = []
    for user in trial.users:
        target = {"target": int(trial.rng.choice(trial.present))}
        line = json.dumps(user.query(kind, **target, **fields)).encode()
        times.append(best_seconds(lambda line=line: trial.index.answer(line)["value"]))
    return statistics.median(times)


def bench_speed():
    from scipy.sparse.csgraph import breadth_first_order, dijkstra

    from tests.benchmarks.public_private.trial import Trial

    for shape, directed, paper in [
        ("star", True, "1.6e-06"),
        ("clique", True, "1.1e-06"),
        ("star", False, "1.6e-06"),
        ("half", True, "not measured"),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            trial = Trial(SLASHDOT, shape, directed, Path(folder), "reach,distance")
            searches, shortest = [], []
            for user in trial.users[:20]:
                union, source = trial.union(user), user.vertex
                searches.append(best_seconds(lambda g=union, s=source: breadth_first_order(g, s)))
                shortest.append(best_seconds(lambda g=union, s=source: dijkstra(g, indices=s), 1))
            search = statistics.median(searches)
            seconds = {kind: _query_seconds(trial, kind) for kind in ("reach", "distance")}
            for kind, taken in seconds.items():
                yield Figure(
                    f"{trial.label}: {kind} against one SciPy search of {search * 1e3:.1f} ms",
                    f"{taken * 1e6:.0f} µs, {search / taken:.0f} ×",
                    "≥ 50 ×",
                    search / taken >= 50,
                )
            rebuild = best_seconds(lambda trial=trial: trial.build("reach"), 1)
            yield Figure(
                f"{trial.label}: reach / rebuilding in {rebuild:.2f} s; distance / Dijkstra",
                f"{seconds['reach'] / rebuild:.1e};"
                f" 1/{statistics.median(shortest) / seconds['distance']:.0f}",
                f"(paper: {paper}; 1/827 on a graph of 14 times the vertices)",
            )


def bench_other_speeds():
    from tests.benchmarks.public_private.trial import Trial

    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(SIGNED_SLASHDOT, "star", True, Path(folder))
        kinds = "components", "ball", "harmonic", "ppr", "affinity", "cluster"
        seconds = {kind: _query_seconds(trial, kind, radius=3, top=50) for kind in kinds}
        times = ", ".join(f"{kind} {taken * 1e6:.0f}" for kind, taken in seconds.items())
        yield Figure(f"{trial.label}: median µs", times)
        rebuild = best_seconds(lambda: trial.build("cluster"), 1)
        yield Figure(
            f"{trial.label}: cluster / rebuilding in {rebuild:.2f} s",
            f"{seconds['cluster'] / rebuild:.1e}",
            "(paper: 1.6e-04)",
        )


def _build(source, folder, *options):
    index = Path(folder) / "public.index"
    seconds, peak = run_measured([*HUSHGRAPH, "pp", "build", source, "-o", index, *options])
    return seconds, peak, index


def _cost(seconds, peak, index):
    return f"{seconds:.1f} s, {peak:.2f} GB of memory, {index.stat().st_size / 1e6:.0f} MB on disk"


def _edge_file(folder, u, v):
    import pyarrow as pa
    from pyarrow import csv

    path = Path(folder) / "public.csv"
    csv.write_csv(pa.table({"u": u, "v": v}), path)
    return path


def _warm_up(folder):
    """Fill the cache of compiled loops, which would otherwise flatter a ratio."""
    _build(_edge_file(folder, [0, 1], [1, 2]), folder, "--directed")


def bench_default_build():
    with tempfile.TemporaryDirectory() as folder:
        _warm_up(folder)
        built = _build(data_file(SLASHDOT), folder, "--directed")
        yield Figure("soc-Slashdot0902, directed, every query", _cost(*built))
        queries = Path(folder) / "queries.jsonl"
        queries.write_text('{"query": "reach", "user": "7"}\n')
        for options in ([], ["--no-verify"]):
            seconds, peak = run_measured([*HUSHGRAPH, "pp", "query", built[2], queries, *options])
            case = " ".join(["one query from a new process", *options])
            yield Figure(case, f"{seconds:.2f} s, {peak:.2f} GB of memory")


def bench_scale():
    import numpy as np

    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        _warm_up(folder)
        for options in ([], ["--directed"]):
            runs = []
            for count in (100_000, 1_000_000):
                # Every vertex has ten edges, to ends whose popularity has a heavy tail.
                popular = rng.permutation(count)[(count * rng.random(10 * count) ** 2).astype(int)]
                source = _edge_file(folder, np.arange(10 * count) // 10, popular)
                runs.append(_build(source, folder, "--only", "reach,distance", *options))
            ratio = runs[1][0] / runs[0][0]
            yield Figure(
                " ".join(["1 million vertices, 10 million edges: reach and distance", *options]),
                f"{_cost(*runs[1])}; {ratio:.1f} × the time of a tenth",
                "≤ 8 GB; ≤ 15 ×",
                runs[1][1] <= 8 and ratio <= 15,
            )


def bench_hub_and_path():
    import numpy as np

    shapes = {
        "a hub with {:,} neighbours": (1_000_000, np.zeros_like),
        "a path of {:,} vertices": (100_000, lambda vertices: vertices - 1),
    }
    with tempfile.TemporaryDirectory() as folder:
        _warm_up(folder)
        for case, (count, partners) in shapes.items():
            runs = []
            for vertices in (np.arange(1, count // 10), np.arange(1, count)):
                runs.append(_build(_edge_file(folder, partners(vertices), vertices), folder))
            ratio = runs[1][0] / runs[0][0]
            yield Figure(
                f"{case.format(count)}, every query",
                f"{_cost(*runs[1])}; {ratio:.1f} × the time of a tenth",
                "not quadratic: ≤ 20 ×",
                ratio <= 20,
            )
