"""The methods of `release` on the same graphs, and the 2021 algorithm beside our windows."""

import time
import warnings

from tests.benchmarks.harness import Figure, data_file

METHODS = ["auto", "communities", "priv-graph", "priv-sparsify", "sketch", "cut"]
DELTA = 1e-6


def school():
    """The roster, and the contacts in file order."""
    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.files.vertex_files import read_vertices
    from hushgraph.core.model.events import Events

    vertices = read_vertices(data_file("metadata_primaryschool.txt"))
    with EdgeFile(data_file("primaryschool.csv.gz"), columns="t,u,v") as edges:
        return vertices, Events.concatenate(list(edges.events(vertices)))


def errors(laplacian, graph, overlay):
    """The spectral error once the overlay is taken away, and its ratio to the graph's norm."""
    import numpy as np

    n, true = graph.vertex_count, graph.laplacian().toarray()
    error = np.linalg.norm(laplacian - (overlay or 0) * (n * np.eye(n) - 1) - true, 2)
    return error, error / np.linalg.norm(true, 2)


def release(graph, method):
    from hushgraph.core.static.release import release_graph

    delta = 0 if method in ("auto", "communities", "cut") else DELTA
    with warnings.catch_warnings(action="ignore"):
        return release_graph(graph, vertices=graph.names, epsilon=1, delta=delta, method=method)


def bench_release_accuracy():
    import numpy as np

    from hushgraph.core.model.graph import Graph

    vertices, events = school()
    graph = Graph.from_pairs(vertices.names, events.u, events.v)
    found = [errors(release(graph, "auto").laplacian().toarray(), graph, 0)[1] for _ in range(9)]
    yield Figure(
        "primaryschool, ε = 1, δ = 0: relative spectral error of 9 releases",
        f"median {np.median(found):.4f}, worst {max(found):.4f}",
        "≤ 0.03",
        np.median(found) <= 0.03,
    )


def bench_all_methods():
    import numpy as np

    from hushgraph.core.model.graph import Graph

    vertices, events = school()
    weighted = Graph.from_pairs(vertices.names, events.u, events.v)
    simple = Graph(weighted.names, weighted.u, weighted.v, np.ones(weighted.edge_count))
    for label, graph in [("primaryschool", weighted), ("primaryschool, unweighted", simple)]:
        for method in METHODS if graph is simple else METHODS[:-1]:
            began = time.perf_counter()
            released = release(graph, method)
            seconds = time.perf_counter() - began
            error, relative = errors(released.laplacian().toarray(), graph, released.overlay)
            yield Figure(
                f"{label}, {method}, ε = 1, δ = {released.privacy.delta:g}",
                f"relative error {relative:.3f},"
                f" bound {released.error_bound / error:.1f} × the error,"
                f" {released.network.edge_count:,} edges, {seconds:.1f} s",
            )


def bench_communities():
    import networkx as nx
    import numpy as np
    from sklearn.metrics import normalized_mutual_info_score

    from hushgraph.core import EdgeFile, as_graph, release_graph

    def louvain(graph):
        found = nx.community.louvain_communities(graph.to_networkx(), seed=0)
        labels = {name: label for label, names in enumerate(found) for name in names}
        return [labels[name] for name in graph.names]

    def read(name, **options):
        with EdgeFile(data_file(name), **options) as edges:
            return edges.graph(simple=True)

    def agreement(graph, truth, **options):
        with warnings.catch_warnings(action="ignore"):
            made = release_graph(graph, vertices=graph.names, epsilon=1, simple=True, **options)
        return normalized_mutual_info_score(truth, louvain(made.network))

    for label, graph, target in [
        ("facebook_combined", read("facebook_combined.txt.gz"), 0.4),
        ("email-Eu", read("email-Eu-core-temporal.txt.gz", columns="u,v,t"), None),
        (
            "20 planted groups of 150",
            as_graph(nx.planted_partition_graph(20, 150, 0.2, 0.003, 1)),
            None,
        ),
    ]:
        truth = louvain(graph)
        scores = [agreement(graph, truth) for _ in range(3)]
        yield Figure(
            f"{label}, --simple, ε = 1: NMI of Louvain on release and truth",
            f"mean {np.mean(scores):.2f}, least {min(scores):.2f} of 3;"
            f" {agreement(graph, truth, mechanism='laplace'):.2f} with noise on every pair",
            f"≥ {target:.2f}" if target else "",
            target and np.mean(scores) >= target,
        )


def bench_program_limits():
    import networkx as nx

    from hushgraph.core.files.convert import as_graph
    from hushgraph.core.static.methods import METHODS as TABLE

    for method in METHODS[3:]:
        n = TABLE[method].most_vertices
        graph = as_graph(nx.gnp_random_graph(n, 0.2, seed=1))
        began = time.perf_counter()
        release(graph, method)
        yield Figure(f"{method} at its limit, {n} vertices", f"{time.perf_counter() - began:.0f} s")


def bench_printed_sliding_window():
    import numpy as np

    from hushgraph.core.model.events import Events
    from hushgraph.core.model.graph import Graph
    from hushgraph.core.model.pairs import pair_numbers
    from hushgraph.core.settings.window import WindowSettings
    from hushgraph.core.window.engine import WindowEngine
    from tests.benchmarks.sliding_priv_graph import SlidingPrivGraph

    window, hop, end = 60_000, 5_000, 65_000
    vertices, events = school()
    u, v, n = events.u[:end], events.v[:end], len(vertices)
    true = Graph.from_pairs(vertices.names, u[-window:], v[-window:])
    pairs = pair_numbers(n, np.minimum(u, v), np.maximum(u, v))
    case = f"primaryschool, window {window:,}, ε = 1"
    for label, step in [("as printed", 1), ("by hops, without Maintain's step 1", hop)]:
        paper = SlidingPrivGraph(n, window, 1, DELTA, np.random.default_rng(), ordering=step == 1)
        for first in range(0, end, step):
            paper.update(pairs[first : first + step])
        shown, removed = (errors(paper.release(), true, o)[1] for o in (0, paper.overlay))
        yield Figure(
            f"{case}: Sliding-Priv-Graph {label}, one release, δ = {DELTA:g}",
            f"relative error {shown:.2f}, or {removed:.2f} with its overlay removed;"
            f" checkpoints: {len(paper.checkpoints)}",
        )
    engine = WindowEngine(WindowSettings(vertices=vertices, window=window, hop=hop, epsilon=1))
    last = [*engine.push(Events(u, v, np.ones(end))), *engine.finish()][-1]
    yield Figure(
        f"{case}: our window engine, every release, δ = 0",
        f"relative error {errors(last.laplacian().toarray(), true, 0)[1]:.2f};"
        f" checkpoints: {last.checkpoints}",
    )
