"""A release in the formats that other tools read."""

from __future__ import annotations

import os
import warnings
from typing import Literal

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.files.formats.graphml import write_graphml
from hushgraph.core.files.formats.matrix_market import write_matrix_market
from hushgraph.core.files.output import open_output, write_edges
from hushgraph.core.model.graph import Graph
from hushgraph.core.releases.release import Release

__all__ = ["export_graph"]

_WRITERS = {"csv": write_edges, "graphml": write_graphml, "mtx": write_matrix_market}


def export_graph(
    graph: Graph | Release,
    path: str | os.PathLike[str] | None,
    *,
    format: Literal["csv", "graphml", "mtx"] = "csv",
) -> None:
    """Write the edges as they were published, to a file or, for None, to standard output.

    `EdgeFile` reads each format back with the same names and weights. CSV has no place for a
    vertex without edges.
    """
    if format not in _WRITERS:
        raise InputError(f"the format must be one of {', '.join(_WRITERS)}")
    if isinstance(graph, Release):
        if graph.overlay:
            warnings.warn(
                f"this release's method added a weight of {graph.overlay:g} to every pair, which"
                " `query` subtracts and the export keeps",
                HushgraphWarning,
                stacklevel=2,
            )
        graph = graph.network
    with open_output(path) as out:
        _WRITERS[format](graph, out)
