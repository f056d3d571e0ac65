"""The public graph's edges, from a file or from the objects that Python users have."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from hushgraph.core.arrays import Progress
from hushgraph.core.convert import GraphLike, as_graph
from hushgraph.core.errors import HushgraphWarning, InputError
from hushgraph.core.events import Events
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.files.options import ReadKeywords
from hushgraph.core.files.release_files import release_in
from hushgraph.core.graph import Graph
from hushgraph.core.public_private.names import as_name
from hushgraph.core.releases.release import Release
from hushgraph.core.vertices import VertexSet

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
    if directed and _has_directions(graph):
        names, edges = _directed_edges(graph)
    else:
        plain = as_graph(graph, signed=True)
        names, edges = plain.names, Events(plain.u, plain.v, plain.w)
        if directed:
            edges = Events.concatenate([edges, Events(plain.v, plain.u, plain.w)])
    if not names:
        raise InputError("the public graph has no vertices to index")
    if not np.isfinite(edges.w).all():
        raise InputError("a weight is not finite")
    if not signed and (edges.w < 0).any():
        raise InputError(f"the public graph has a negative weight; {_SIGNED_HINT}")
    return names, edges


def _has_directions(graph: Any) -> bool:
    if hasattr(graph, "is_directed"):
        return bool(graph.is_directed())
    return not isinstance(graph, Graph | Release)


def _directed_edges(graph: Any) -> tuple[Sequence[str], Events]:
    if hasattr(graph, "is_directed"):
        rows = [(str(u), str(v), w) for u, v, w in graph.edges(data="weight", default=1.0)]
        return _from_rows(rows, VertexSet(graph).names)
    if hasattr(graph, "dtype"):
        if graph.shape == graph.shape[:1] * 2 and graph.dtype.kind in "biuf":
            matrix = sparse.coo_array(graph, dtype=np.float64)
            tails, heads = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
            return VertexSet.numbered(graph.shape[0]).names, Events(tails, heads, matrix.data)
        if not isinstance(graph, np.ndarray):
            raise InputError("a weight matrix must be square and real")
        graph = graph.tolist()
    if isinstance(graph, Mapping) or hasattr(graph, "columns") or not isinstance(graph, Iterable):
        raise InputError(
            "a directed public graph is a file, a NetworkX DiGraph, a square matrix or rows of"
            f" (u, v) or (u, v, w), not {type(graph).__name__}"
        )
    return _from_rows(graph)


def _from_rows(rows: Iterable[Any], declared: Sequence[str] = ()) -> tuple[Sequence[str], Events]:
    positions = {name: position for position, name in enumerate(declared)}
    ends, weights = [], []
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list) or len(row) not in (2, 3):
            raise InputError(f"edge {index} is not (u, v) or (u, v, w)")
        for end in row[:2]:
            ends.append(positions.setdefault(as_name(end, "each end of an edge"), len(positions)))
        try:
            weights.append(float(row[2]) if len(row) == 3 else 1.0)
        except (TypeError, ValueError):
            raise InputError(f"the weight of edge {index} is not a number") from None
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    return list(positions), Events(tails, heads, np.array(weights))


def _warn_of_invented_edges(release: Release) -> None:
    if release.overlay or release.filler_share or release.estimator == "raw":
        warnings.warn(
            "this release has many edges that are only overlay, filler or noise, and the index"
            " counts every edge alike, whatever its weight",
            HushgraphWarning,
            stacklevel=2,
        )
