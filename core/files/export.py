"""Releases in the formats that other tools read."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, BinaryIO, Literal

import msgspec
import numpy as np
import pyarrow as pa

from ..base.errors import HushgraphWarning, InputError
from ..model.graph import Graph
from ..releases.release import Release
from .formats.graphml import write_graphml
from .formats.matrix_market import write_matrix_market
from .output import open_output, write_edge_rows, write_edges
from .release_series import one_series

__all__ = ["export_graph", "export_series"]

_PLACE = ("sequence", "window_start", "window_end")
_ROWS_IN_A_GROUP = 500_000


def export_graph(
    graph: Graph | Release,
    path: str | os.PathLike[str] | None,
    *,
    format: Literal["csv", "graphml", "mtx", "parquet"] = "csv",
) -> None:
    """Write the edges as they were published, to a file or, for None, to standard output.

    A release's `within` becomes edges from each vertex to itself. `EdgeFile` reads each format
    back with the same names and weights. CSV and Parquet have no place for a vertex without edges.
    """
    writers = {"csv": write_edges, "graphml": write_graphml, "mtx": write_matrix_market}
    if format not in (*writers, "parquet"):
        raise InputError(f"the format must be one of {', '.join(writers)}, parquet")
    rows = _rows(graph) if isinstance(graph, Release) else graph
    with open_output(path) as out:
        if format != "parquet":
            writers[format](rows, out)
        elif isinstance(graph, Release):
            facts = "graph", "sequence", "window", "privacy", "total", "structure"
            _write_parquet(iter([_table(rows).replace_schema_metadata(_facts(graph, facts))]), out)
        else:
            _write_parquet(iter([_table(rows)]), out)


def export_series(
    releases: Iterable[Release],
    path: str | os.PathLike[str] | None,
    *,
    format: Literal["csv", "parquet"] = "csv",
) -> None:
    """Write the edges of all `releases` as one table, to a file or, for None, to standard output.

    The columns are `sequence`, `window_start`, `window_end`, `u`, `v` and `w`. Raises `InputError`
    if there is no release, or if they are not of one run.
    """
    if format not in ("csv", "parquet"):
        raise InputError(f"a series is written as csv or parquet; {format} holds a single graph")
    series = one_series(releases)
    first = next(series, None)
    if first is None:
        raise InputError("there are no releases to export")
    series = chain([first], series)
    with open_output(path) as out:
        if format == "parquet":
            _write_parquet(map(_placed_table, series), out)
            return
        out.write(",".join([*_PLACE, "u,v,w\n"]).encode())
        for release in series:
            cells = ("" if value is None else value for value in _place(release))
            write_edge_rows(_rows(release), "{},{},{},".format(*cells), out)


def _rows(release: Release) -> Graph:
    """The rows to write. Unlike any other `Graph`, this one may hold loops."""
    if release.overlay:
        warnings.warn(
            f"this release's method added a weight of {release.overlay:g} to every pair, which"
            " `query` subtracts and the export keeps",
            HushgraphWarning,
            stacklevel=3,
        )
    graph = release.network
    if release.within is None:
        return graph
    loops = np.flatnonzero(release.within)
    u, v = np.append(graph.u, loops), np.append(graph.v, loops)
    order = np.lexsort((v, u))
    return Graph(graph.names, u[order], v[order], np.append(graph.w, release.within[loops])[order])


def _place(release: Release) -> tuple[int, float | None, float | None]:
    window = release.window
    return release.sequence, window.start if window else None, window.end if window else None


def _table(rows: Graph) -> Any:
    names = pa.array(list(rows.names), pa.string())
    return pa.table({"u": names.take(rows.u), "v": names.take(rows.v), "w": rows.w})


def _placed_table(release: Release) -> Any:
    table = _table(_rows(release))
    for column, (name, value) in enumerate(zip(_PLACE, _place(release), strict=True)):
        cells = pa.repeat(pa.scalar(value).cast(pa.int64()), len(table))
        table = table.add_column(column, name, cells)
    return table.replace_schema_metadata(_facts(release, ("graph", "privacy")))


def _facts(release: Release, names: Iterable[str]) -> dict[str, bytes]:
    return {"hushgraph": msgspec.json.encode({name: getattr(release, name) for name in names})}


def _write_parquet(tables: Iterator[Any], out: BinaryIO) -> None:
    """Small tables share a row group, as a group for each would make the file slow to read."""
    import pyarrow.parquet as pq

    waiting = [next(tables)]
    rows = len(waiting[0])
    with pq.ParquetWriter(out, waiting[0].schema) as writer:
        for table in tables:
            if rows >= _ROWS_IN_A_GROUP:
                writer.write_table(pa.concat_tables(waiting))
                waiting, rows = [], 0
            waiting.append(table)
            rows += len(table)
        writer.write_table(pa.concat_tables(waiting))
