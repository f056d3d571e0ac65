"""One private graph of a static graph."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

import numpy as np
from msgspec.structs import replace

from hushgraph.core.base import checks as options
from hushgraph.core.base.arrays import Progress
from hushgraph.core.base.errors import HushgraphWarning, InputError, PrivacyWarning
from hushgraph.core.curate.randomness import Randomness, SecureRandomness
from hushgraph.core.files.convert import GraphLike, as_graph
from hushgraph.core.linalg.norm import spectrum_of
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_count
from hushgraph.core.model.vertices import VertexSet, sorted_names
from hushgraph.core.privacy.grid import Grid
from hushgraph.core.releases.release import Release
from hushgraph.core.static.methods import PAPER_METHODS, Request
from hushgraph.core.window.settings import WindowSettings
from hushgraph.core.window.static import measure_graph

__all__ = ["check_method", "release_graph"]

Method: TypeAlias = Literal["auto", "priv-graph", "priv-sparsify", "sketch", "cut"]


def release_graph(
    graph: GraphLike,
    *,
    vertices: VertexSet | int | Iterable[str | int] | Literal["infer"],
    epsilon: float,
    delta: float = 0.0,
    method: Method = "auto",
    max_edges: int | None = None,
    max_weight: float = 1.0,
    mechanism: str = "auto",
    engine: str = "auto",
    name: str = "graph",
    randomness: Randomness | None = None,
    progress: Progress | None = None,
) -> Release:
    """Release a graph, (ε, δ)-private against a change of `max_weight` in any one pair.

    `vertices` is the public vertex set in its public order: a count N for `0` to `N - 1`, or the
    names. `"infer"` takes the graph's own, which leaves them unprotected. `auto` is the most
    accurate method and takes any size; the other four are the papers'. Every call spends its own
    budget. `randomness` is for tests alone.
    """
    exact = as_graph(graph)
    public = _public_vertices(vertices, exact)
    check_method(method, len(public), delta, max_edges, mechanism, engine)
    exact = _on_vertices(exact, public)
    if method == "auto":
        release = measure_graph(
            exact,
            epsilon=epsilon,
            delta=delta,
            max_weight=max_weight,
            max_edges=max_edges,
            mechanism=mechanism,
            engine=engine,
            vertices_inferred=public.inferred,
            name=name,
            randomness=randomness,
        )
    else:
        # A static graph is a window of one hop: the same checks, grid and edge budget apply.
        settings = WindowSettings(
            vertices=public,
            window=1,
            hop=1,
            epsilon=epsilon,
            delta=delta,
            max_weight=max_weight,
            max_edges=max_edges,
            name=name,
        )
        release = _by_paper(exact, method, settings, randomness or SecureRandomness(), progress)
    warnings.warn(
        f"this run spends its own epsilon of {epsilon:g}: releasing the same data again adds the"
        " budgets up. The time that a run takes is not protected",
        PrivacyWarning,
        stacklevel=2,
    )
    return release


def check_method(
    method: str, vertex_count: int, delta: float, max_edges: int | None, mechanism: str, engine: str
) -> None:
    """Raise `InputError` if the method cannot take these public settings. It needs no data."""
    options.choice("method", method, get_args(Method))
    if method == "auto":
        return
    paper = PAPER_METHODS[method]
    if vertex_count > paper.most_vertices:
        raise InputError(
            f"method {method} takes at most {paper.most_vertices:,} vertices, not"
            f" {vertex_count:,}; use method auto, which scales"
        )
    if mechanism not in ("auto", paper.mechanism) or engine != "auto":
        raise InputError(f"mechanism and engine are choices of method auto, not of {method}")
    if paper.mechanism == "gaussian" and delta == 0:
        raise InputError(
            f"method {method} needs a delta above 0, such as 1e-6; methods auto and cut do not"
        )
    if method == "priv-graph" and max_edges is not None and max_edges < pair_count(vertex_count):
        raise InputError(
            "method priv-graph releases every pair, so it cannot keep to max-edges;"
            " use method priv-sparsify or auto"
        )


def _public_vertices(given: object, graph: Graph) -> VertexSet:
    if not (isinstance(given, str) and given == "infer"):
        return options.vertex_set(given)
    warnings.warn(
        "the vertices are inferred from the graph, so who appears in it is not protected;"
        " give their number or their names to protect that",
        PrivacyWarning,
        stacklevel=3,
    )
    return VertexSet(sorted_names(graph.names), inferred=True)


def _on_vertices(graph: Graph, public: VertexSet) -> Graph:
    """The graph in the public order. Its own order may record which edge came first."""
    if graph.names is public.names:
        return graph
    positions = public.positions(graph.names)
    if (positions < 0).any():
        unknown = graph.names[int(np.argmin(positions))]
        raise InputError(f"unknown vertex {unknown!r:.60}: it is not among the public vertices")
    return Graph.from_pairs(public.names, positions[graph.u], positions[graph.v], graph.w)


def _by_paper(
    exact: Graph,
    method: str,
    settings: WindowSettings,
    randomness: Randomness,
    progress: Progress | None,
) -> Release:
    paper, grid = PAPER_METHODS[method], settings.grid
    privacy = replace(settings.privacy, mechanism=paper.mechanism, protects="pair")
    if method == "cut":
        # It protects a pair's presence, which covers every change of an unweighted graph.
        grid = Grid.protecting(1.0, settings.epsilon)
        privacy = replace(privacy, delta=0.0, weight=None)
    ceiling = float(grid.weights(grid.round(np.inf)))
    if 0 < ceiling < exact.w.max(initial=0):
        message = f"a weight is clipped to {ceiling:.3g}, the most that the grid holds"
        warnings.warn(f"{message}; use larger units", HushgraphWarning, stacklevel=3)
    request = Request(grid, privacy.delta, settings.max_edges, randomness, progress)
    estimate = paper.run(exact, request)
    return Release(
        graph=settings.name,
        sequence=0,
        privacy=privacy,
        error_bound=estimate.error_bound,
        spectrum=spectrum_of(estimate.network),
        network=estimate.network,
        method=method,
        overlay=estimate.overlay,
    )
