"""A file, a table or a graph in memory, as rows that can be read more than once."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ..base.arrays import Progress
from ..base.errors import InputError, PrivacyWarning
from ..files.convert import as_edges, as_graph
from ..files.edges import EdgeFile, is_table, open_events
from ..model.events import Events
from ..model.graph import Graph
from ..model.plain import plain_texts
from ..model.reading import BAD, LEFT_OUT, Reading
from ..model.vertices import VertexSet, sorted_names
from ..releases.release import Release

__all__ = ["Rows", "open_rows"]


class Rows(Protocol):
    """What a release needs of an `EdgeFile`."""

    def events(self, vertices: Reading, /) -> Iterable[Events]: ...

    def infer_vertices(self) -> VertexSet: ...


def open_rows(
    given: Any, protect: str, progress: Progress | None, options: dict[str, Any]
) -> AbstractContextManager[Rows]:
    """`options` are the reader's. Raises `InputError` if `given` cannot show the unit."""
    if isinstance(given, str | os.PathLike | EdgeFile) or is_table(given):
        return open_events(given, progress=progress, **options)
    if options:
        raise InputError(f"{next(iter(options))} applies to a file or a table, not to a graph")
    if protect == "owner":
        raise InputError("protect owner needs a file or a table, with a column `by`")
    return nullcontext(_GraphRows(given, directed=protect == "sender"))


class _GraphRows:
    def __init__(self, given: Any, *, directed: bool) -> None:
        square = isinstance(given, np.ndarray) and given.ndim == 2 and len(given) == given.shape[1]
        matrix = sparse.issparse(given) or (square and given.dtype.kind in "biuf")
        summed = isinstance(given, Graph | Release)
        if directed and (matrix or summed or not getattr(given, "is_directed", lambda: True)()):
            raise InputError(
                "protect sender needs rows with their direction, and this graph has none;"
                " give a file, a table, rows or a directed NetworkX graph"
            )
        if summed or matrix:
            graph = as_graph(given)
            self._names, self._edges = graph.names, Events(graph.u, graph.v, graph.w)
            if matrix:
                places = np.arange(graph.vertex_count)
                loops = Events(places, places, np.ravel(given.diagonal()).astype(np.float64))
                self._edges = Events.concatenate([self._edges, loops])
        else:
            self._names, self._edges = as_edges(given)

    def infer_vertices(self) -> VertexSet:
        warnings.warn(
            "the vertices are inferred from the graph, so who appears in it is not protected;"
            " give their number, their names or `discover` to protect that",
            PrivacyWarning,
            stacklevel=1,
        )
        return VertexSet(sorted_names(self._names), inferred=True)

    def events(self, reading: Reading, /) -> Iterator[Events]:
        """In the public order. The graph's own order may record which edge came first."""
        names, edges = plain_texts("a vertex", list(self._names)), self._edges
        places = reading.positions(names)
        if len(bad := np.flatnonzero(places == BAD)):
            name = self._names[bad[0]]
            unknown = f"unknown vertex {name!r:.60}: it is not among the public vertices"
            raise InputError(reading.why_bad(name) or unknown)
        u, v = places[edges.u], places[edges.v]
        spelled = [names.take(ends) if reading.keeps_names else None for ends in (edges.u, edges.v)]
        rows = Events(u, v, edges.w, u_names=spelled[0], v_names=spelled[1])
        yield rows[(u != LEFT_OUT) & (v != LEFT_OUT)]
