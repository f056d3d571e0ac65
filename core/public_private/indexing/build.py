"""From a public graph to an index file."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Unpack

import numpy as np

from ...base.arrays import Progress
from ...base.errors import InputError
from ...files.convert import GraphLike
from ...files.output import open_output
from ...files.sources.options import ReadKeywords
from ..names import name_arrays
from ..settings import IndexSettings, parts_for
from ..storage import Arrays, Description, IndexWriter
from .landmarks import distance_arrays
from .parallel import Workers
from .pivot import cluster_arrays
from .public_graph import PublicGraph
from .samples import affinity_arrays
from .sketches import ball_arrays, reach_arrays
from .sources import edges_of_file, edges_of_object
from .walks import ppr_arrays

__all__ = ["write_index"]


def write_index(
    source: GraphLike | str | os.PathLike[str],
    path: str | os.PathLike[str] | None,
    *,
    directed: bool,
    signed: bool,
    only: str | Iterable[str] | None,
    settings: IndexSettings,
    sequence: int | None,
    progress: Progress | None,
    **reader_options: Unpack[ReadKeywords],
) -> Description:
    """Read a public graph and write its index to `path`, or to standard output."""
    parts = parts_for(only)
    with open_output(path) as out, Workers(progress) as workers:
        if isinstance(source, str | os.PathLike):
            names, edges = edges_of_file(
                source,
                directed=directed,
                signed=signed,
                sequence=sequence,
                progress=progress,
                options=reader_options,
            )
        elif sequence is not None or reader_options:
            raise InputError("sequence and the reader's options are for a graph in a file")
        else:
            names, edges = edges_of_object(source, directed=directed, signed=signed)
        workers.report("listing neighbours")
        graph = PublicGraph.from_edges(names, edges, directed, _generator("order"))
        del names, edges
        return _write_parts(graph, parts, settings, IndexWriter(out), workers)


def _write_parts(
    graph: PublicGraph,
    parts: list[str],
    settings: IndexSettings,
    writer: IndexWriter,
    workers: Workers,
) -> Description:
    """One part at a time, so that memory holds only the largest."""
    writer.add("names", name_arrays(graph.names))
    writer.add("either", graph.either._asdict())
    if graph.directed:
        writer.add("outgoing", graph.outgoing._asdict())
        writer.add("incoming", graph.incoming._asdict())
    if "cluster" in parts and graph.positive is not graph.either:
        writer.add("positive", graph.positive._asdict())
    builders = _builders(graph, settings, workers)
    for part in parts:
        writer.add(part, builders[part]())
    description = Description(graph.vertex_count, graph.edge_count, graph.directed, settings)
    writer.finish(description)
    return description


def _builders(
    graph: PublicGraph, settings: IndexSettings, workers: Workers
) -> dict[str, Callable[[], Arrays]]:
    return {
        "components": lambda: {
            "labels": graph.component,
            "count": np.array([graph.component.max() + 1], np.int64),
        },
        "reach": lambda: reach_arrays(graph, settings.sketch_size, workers),
        "balls": lambda: ball_arrays(graph, settings.sketch_size, settings.max_radius, workers),
        "distance": lambda: distance_arrays(graph, settings, _generator("distance"), workers),
        "ppr": lambda: ppr_arrays(graph, settings.ppr_size, workers),
        "affinity": lambda: affinity_arrays(
            graph, settings.affinity_samples, _generator("affinity"), workers
        ),
        "cluster": lambda: cluster_arrays(graph, _generator("cluster"), workers),
    }


def _generator(purpose: str) -> np.random.Generator:
    # The graph is public and these draws hide nothing. Fixed, they make a build repeatable; one
    # for each purpose, they make an answer the same whichever other parts were built.
    return np.random.default_rng(list(purpose.encode()))
