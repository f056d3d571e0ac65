"""The public graph's edges, from a file or from the objects that Python users have."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence

from ...base.arrays import Progress
from ...base.errors import HushgraphWarning, InputError
from ...files.convert import GraphLike, as_edges
from ...files.edges import EdgeFile
from ...files.release_files import release_in
from ...files.sources.options import ReadKeywords
from ...model.events import Events
from ...model.graph import Graph
from ...releases.release import Release

__all__ = ["edges_of_file", "edges_of_object"]

_SIGNED_HINT = "build with --signed to allow that"


def edges_of_file(
    path: str | os.PathLike[str],
    *,
    directed: bool,
    signed: bool,
    sequence: int | None,
    progress: Progress | None,
    options: ReadKeywords,
) -> tuple[Sequence[str], Events]:
    with EdgeFile(path, progress=progress, **options) as file:
        if (release := release_in(file, sequence)) is not None:
            return edges_of_object(release, directed=directed, signed=signed)
        try:
            vertices, edges = file.table(signed=signed)
        except InputError as error:
            if str(error).endswith("is negative"):
                raise InputError(f"{error}; {_SIGNED_HINT}") from None
            raise
        if not vertices:
            raise file.source.error("it has no vertices to index")
    return vertices.names, edges


def edges_of_object(
    graph: GraphLike, *, directed: bool, signed: bool
) -> tuple[Sequence[str], Events]:
    """With `directed`, the edges of a graph that has no directions lead both ways."""
    if isinstance(graph, Release):
        _warn_of_invented_edges(graph)
        graph = graph.network
    names: Sequence[str]
    if isinstance(graph, Graph):
        names, edges = graph.names, Events(graph.u, graph.v, graph.w)
    else:
        names, edges = as_edges(graph, signed=True)
    if directed and not _has_directions(graph):
        edges = Events.concatenate([edges, Events(edges.v, edges.u, edges.w)])
    if not names:
        raise InputError("the public graph has no vertices to index")
    if not signed and (edges.w < 0).any():
        raise InputError(f"the public graph has a negative weight; {_SIGNED_HINT}")
    return names, edges


def _has_directions(graph: object) -> bool:
    if hasattr(graph, "is_directed"):
        return bool(graph.is_directed())
    return not isinstance(graph, Graph)


def _warn_of_invented_edges(release: Release) -> None:
    if release.overlay or release.filler_share or release.estimator == "raw":
        warnings.warn(
            "this release has many edges that are only overlay, filler or noise, and the index"
            " counts every edge alike, whatever its weight",
            HushgraphWarning,
            stacklevel=2,
        )
