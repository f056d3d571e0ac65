"""Sparsifiers and effective resistances."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.harness import HUSHGRAPH, Figure, best_seconds, data_file, run_measured

FACEBOOK = "facebook_combined.txt.gz"


def read(path, **options):
    from hushgraph.core.files.edges import EdgeFile

    with EdgeFile(path, **options) as edges:
        return edges.graph()


def bench_facebook():
    from scipy import linalg

    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "sparse.csv"
        command = [*HUSHGRAPH, "sparsify", data_file(FACEBOOK), "--max-edges", 44117, "-o", out]
        seconds, _ = run_measured(command)
        graph, kept = read(data_file(FACEBOOK)), read(out)
    assert list(graph.names) == list(kept.names)
    # Dense, and so independent of the distortion that the command reports.
    values = linalg.eigvalsh(*(g.laplacian().toarray()[1:, 1:] for g in (kept, graph)))
    yield Figure(
        f"facebook_combined in {kept.edge_count:,} edges: generalised eigenvalues",
        f"[{values[0]:.3f}, {values[-1]:.3f}], {seconds:.1f} s",
        "in [0.6, 1.4]",
        kept.edge_count <= 44117 and values[0] >= 0.6 and values[-1] <= 1.4,
    )


def bench_resistances():
    import networkit as nk
    import numpy as np

    from hushgraph.core.linalg.coordinates import Coordinates
    from hushgraph.core.query.resistance import effective_resistances
    from hushgraph.core.sparsify.resistances import exact_resistances

    graph = read(data_file(FACEBOOK))
    exact = exact_resistances(Coordinates(graph))
    ours = np.array(list(effective_resistances(graph).values()))
    seconds = best_seconds(lambda: effective_resistances(graph))
    ends, network = (
        list(zip(graph.u.tolist(), graph.v.tolist(), strict=True)),
        nk.Graph(graph.vertex_count),
    )
    for u, v in ends:
        network.addEdge(u, v)
    network.indexEdges()
    began = time.perf_counter()
    peer = nk.centrality.SpanningEdgeCentrality(network)
    peer.runParallelApproximation()
    peer_seconds = time.perf_counter() - began
    theirs = np.array(peer.scores())[[network.edgeId(u, v) for u, v in ends]]
    our_errors, their_errors = np.abs(ours / exact - 1), np.abs(theirs / exact - 1)
    yield Figure(
        "resistances of facebook_combined's edges, against NetworKit's approximation",
        f"{peer_seconds / seconds:.0f} × as fast ({seconds:.2f} s and {peer_seconds:.1f} s)",
        "≥ 5 ×",
        peer_seconds >= 5 * seconds,
    )
    for label, statistic in [("mean", np.mean), ("largest", np.max)]:
        yield Figure(
            f"their {label} relative error",
            f"{statistic(our_errors):.4f}; NetworKit {statistic(their_errors):.4f}",
            "no larger",
            statistic(our_errors) <= statistic(their_errors),
        )


def bench_slashdot():
    graph = data_file("soc-Slashdot0902.txt.gz")
    seconds, peak = run_measured(
        [*HUSHGRAPH, "sparsify", graph, "--simple", "--max-edges", 250_000]
    )
    yield Figure(
        "soc-Slashdot0902 in 250,000 edges", f"{peak:.2f} GB, {seconds:.0f} s", "< 2 GB", peak < 2
    )


def bench_three_methods():
    from hushgraph.core.sparsify.methods import sparsify_graph

    graph = read(data_file("primaryschool.csv.gz"), columns="t,u,v")
    for method in ("sample", "barrier", "cut"):
        began = time.perf_counter()
        distortion = sparsify_graph(graph, max_edges=2000, method=method).distortion
        seconds = time.perf_counter() - began
        edges = sparsify_graph(graph, rho=0.3, method=method).graph.edge_count
        yield Figure(
            f"primaryschool ({graph.edge_count:,} edges), {method}",
            f"2,000 edges give [{distortion.low:.2f}, {distortion.high:.2f}] in {seconds:.1f} s;"
            f" ρ = 0.3 takes {edges:,} edges",
        )
