"""Queries on the public graphs, the limits of the SDPs, a release's spectrum, and the report."""

import json
import tempfile
import time
import warnings
from pathlib import Path

from tests.benchmarks.harness import HUSHGRAPH, Figure, best_seconds, data_file, run_measured


def bench_max_cut():
    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.query.max_cut import max_cut

    for name, best in ("G1", 11_624), ("G14", 3_064):
        path = data_file(f"{name}.txt")
        with tempfile.TemporaryDirectory() as folder:
            answer = Path(folder, "answer.json")
            seconds, _ = run_measured([*HUSHGRAPH, "query", "max-cut", path, "-o", answer])
            value = json.loads(answer.read_text())["value"]
        yield Figure(
            f"`query max-cut` of {name}, whole command",
            f"{value:,.0f}, {value / best:.2%} of the best known, in {seconds:.1f} s",
            "≥ 99.5%, in seconds",
            value >= 0.995 * best and seconds < 60,
        )
        with EdgeFile(path) as edges:
            found, seconds = _timed(max_cut, edges.graph(), method="sdp")
        measured = f"{found.value:,.0f}, upper bound {found.upper_bound:,.1f}, in {seconds:.1f} s"
        yield Figure(f"`max_cut` of {name}, method `sdp`", measured)


def bench_clusters():
    import numpy as np
    from sklearn.metrics import adjusted_rand_score

    from hushgraph.core.base.errors import PrivacyWarning
    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.query.clusters import clusters
    from hushgraph.core.static.release import release_graph

    roster = data_file("metadata_primaryschool.txt").read_text().splitlines()
    classes = dict(line.split()[:2] for line in roster)
    pupils = {name: group for name, group in classes.items() if group != "Teachers"}
    with EdgeFile(data_file("primaryschool.csv.gz"), columns="t,u,v") as edges:
        graph = edges.graph()
    scores = []
    for _ in range(100):
        with warnings.catch_warnings(action="ignore", category=PrivacyWarning):
            labels = clusters(release_graph(graph, vertices=list(classes), epsilon=1), 10)
        scores.append(adjusted_rand_score(list(pupils.values()), [labels[name] for name in pupils]))
    yield Figure(
        "`clusters` with k = 10 on 100 releases of primaryschool at ε = 1, against classes",
        f"adjusted Rand index {np.median(scores):.3f}, at worst {min(scores):.3f}",
        "≥ 0.9",
        min(scores) >= 0.9,
    )


def bench_sdp_limits():
    import networkx as nx

    from hushgraph.core.query import arora_rao_vazirani, goemans_williamson
    from hushgraph.core.query.max_cut import max_cut
    from hushgraph.core.query.sparse_cuts import sparsest_cut

    for search, relaxation in (max_cut, goemans_williamson), (sparsest_cut, arora_rao_vazirani):
        graph = nx.random_regular_graph(6, relaxation.MAX_VERTICES, seed=1)
        found, seconds = _timed(search, graph, method="sdp")
        fast, fast_seconds = _timed(search, graph)
        yield Figure(
            f"`{search.__name__}` of a 6-regular graph at the SDP's limit, {len(graph):,} vertices",
            f"`sdp` {found.value:.5g} (bound {found.upper_bound or found.lower_bound:.5g}) in"
            f" {seconds:.1f} s; `fast` {fast.value:.5g} in {fast_seconds:.1f} s",
        )


def bench_spectrum():
    import numpy as np

    from hushgraph.core.publish.spectrum import spectrum_of
    from hushgraph.core.query.spectral import laplacian_spectrum

    small = _skewed_graph(1000)
    dense = small.laplacian().toarray()
    ratio = best_seconds(lambda: spectrum_of(small)) / best_seconds(
        lambda: np.linalg.eigvalsh(dense)
    )
    yield Figure("a release's spectrum, 1,000 vertices", f"{ratio:.2f} × one `eigvalsh`")
    for n in 100_000, 1_000_000:
        graph = _skewed_graph(n)
        quick, seconds = _timed(spectrum_of, graph)
        full, full_seconds = _timed(laplacian_spectrum, graph)
        low = np.abs(np.divide(quick.smallest[1:], full.smallest[1:]) - 1).max()
        high = np.abs(np.divide(quick.largest, full.largest) - 1).max()
        yield Figure(
            f"a release's spectrum, {n:,} vertices and {graph.edge_count:,} edges, connected",
            f"{seconds:.1f} s; smallest within {low:.1e} and largest within {high:.1e} (relative)"
            f" of `query spectrum`, which took {full_seconds:.1f} s",
        )


def bench_report():
    from hushgraph.core.evaluation.evaluate import evaluate
    from hushgraph.core.model.synthetic import shifting_communities
    from hushgraph.core.report.page import render_report
    from hushgraph.core.settings.window import WindowSettings
    from hushgraph.core.window.engine import WindowEngine

    events = shifting_communities(200, [(500_000, 4), (500_000, 6)])
    settings = WindowSettings(vertices=200, window=20_000, hop=5000, epsilon=1)
    releases = WindowEngine(settings).push(events)
    case = f"{len(releases)} releases of 200 vertices"
    page, seconds = _timed(render_report, releases)
    yield Figure(f"`report` of {case}", f"{seconds:.1f} s, {len(page.encode()) / 1e6:.1f} MB")
    yield Figure(f"`evaluate` of {case}", f"{_timed(evaluate, events, releases)[1]:.1f} s")


def _skewed_graph(n):
    """A random tree and twice as many edges between heavy-tailed ends, with log-normal weights."""
    import numpy as np

    from hushgraph.core.model.graph import Graph

    rng = np.random.default_rng(1)
    popularity = rng.pareto(1.5, n) + 1
    children = np.arange(1, n)
    extra = rng.choice(n, (2, 2 * n), p=popularity / popularity.sum())
    u, v = np.hstack([[children, rng.integers(children)], extra])
    return Graph.from_pairs(list(map(str, range(n))), u, v, rng.lognormal(size=len(u)))


def _timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began
