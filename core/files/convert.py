"""Graphs from the objects that Python users already have."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias, Union, Unpack

import numpy as np
from scipy import sparse

from ..base.errors import HushgraphWarning, InputError
from ..model.events import Events
from ..model.graph import Graph
from ..model.plain import plain_numbers
from ..model.vertices import VertexSet, sorted_names
from ..releases.release import Release
from .sources.frames import TableLike, is_table
from .sources.options import ReadKeywords

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["GraphLike", "as_edges", "as_graph"]

_Edges: TypeAlias = tuple[Sequence[str], Events]


GraphLike: TypeAlias = Union[
    Graph,
    Release,
    "nx.Graph[Any]",
    sparse.sparray,
    sparse.spmatrix,
    np.ndarray,
    TableLike,
    Iterable[Sequence[Any]],
]


def as_graph(graph: GraphLike, *, signed: bool = False, **options: Unpack[ReadKeywords]) -> Graph:
    """The `Graph` of a release, an edge table, a matrix or a NetworkX graph.

    An edge table is rows of `(u, v)` or `(u, v, w)`; or a pandas, polars or Arrow table or a dict
    of columns, which is read as its CSV would be, with the reader's keywords. A square NumPy or
    SciPy matrix is a symmetric weight matrix on the vertices `0` to `n - 1`. An array of 2 by 2 or
    3 by 3 could be either, so it warns until `input_format` is "matrix" or "edge-list".

    Repeated pairs add up and self-loops are dropped. Raises `InputError` for a weight that is
    missing or not finite, or negative unless `signed`.
    """
    given: Any = graph.network if isinstance(graph, Release) else graph
    if is_table(given):
        from .edges import EdgeFile

        return EdgeFile(given, **options).graph(signed=signed)
    stated = options.pop("input_format", None)
    if options or stated not in (None, "matrix", "edge-list"):
        name = next(iter(options), f"input_format={stated!r}")
        raise InputError(f"{name} does not apply to a {type(graph).__name__}")
    if isinstance(given, Graph):
        weights = _weights(given.w, signed)
        return given if weights is given.w else replace(given, w=weights)
    if stated == "matrix" or (stated is None and _is_matrix(given)):
        found = _from_symmetric_matrix(given, signed)
        if stated is None:
            _warn_if_rows(given)
        return found
    as_rows = isinstance(given, np.ndarray) and given.ndim == 2
    names, edges = _from_rows(given.tolist(), signed) if as_rows else as_edges(given, signed=signed)
    return Graph.from_pairs(names, edges.u, edges.v, edges.w)


def as_edges(given: Any, *, signed: bool = False) -> _Edges:
    """The names and the edges of a table, a matrix or a NetworkX graph, each in its direction."""
    # Whoever holds a NetworkX graph has imported NetworkX already.
    if "networkx" in sys.modules and isinstance(given, sys.modules["networkx"].Graph):
        return _from_rows(given.edges(data="weight", default=1.0), signed, VertexSet(given))
    if is_table(given):
        from .edges import EdgeFile

        vertices, edges = EdgeFile(given).table(signed=signed)
        return vertices.names, edges
    if _is_matrix(given):
        entries = sparse.coo_array(_matrix(given, signed))
        _warn_if_rows(given)
        ends = entries.row.astype(np.int64), entries.col.astype(np.int64)
        return VertexSet.numbered(given.shape[0]).names, Events(*ends, entries.data)
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(
            f"cannot make a graph from {type(given).__name__}; read a file with EdgeFile first"
        )
    return _from_rows(given, signed)


def _is_matrix(given: object) -> bool:
    return sparse.issparse(given) or (
        isinstance(given, np.ndarray)
        and given.ndim == 2
        and given.shape[0] == given.shape[1]
        and given.dtype.kind in "biufc"
    )


def _warn_if_rows(matrix: Any) -> None:
    small = isinstance(matrix, np.ndarray) and len(matrix) in (2, 3) and matrix.dtype.kind != "b"
    if small and not (matrix[:, :2] % 1).any():
        warnings.warn(
            f"this array is read as a weight matrix, but could be {len(matrix)} rows of edges; say"
            " which with as_graph(array, input_format='matrix') or input_format='edge-list'",
            HushgraphWarning,
            stacklevel=3,
        )


def _matrix(given: Any, signed: bool) -> sparse.csr_array[np.float64]:
    if not sparse.issparse(given):
        try:
            given = np.asanyarray(given)
        except ValueError:
            given = np.empty(0)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.dtype.kind not in "biuf":
        raise InputError("a weight matrix must be square and real")
    if not sparse.issparse(given):
        cells = np.ma.filled(given.astype(np.float64, copy=False), np.nan)
        given = sparse.coo_array(np.asarray(cells))
    # Repeated entries must add up as floats: SciPy would add them in their own narrow type.
    entries = given.tocoo()
    return sparse.csr_array((_weights(entries.data, signed), entries.coords), shape=given.shape)


def _from_symmetric_matrix(given: Any, signed: bool) -> Graph:
    matrix = _matrix(given, signed)
    if matrix.nnz and abs(matrix - matrix.T).max() > 1e-9 * abs(matrix).max():
        raise InputError(
            "a weight matrix must be symmetric; add its transpose, or if it is rows of edges, use"
            " as_graph(array, input_format='edge-list')"
        )
    upper = sparse.coo_array(sparse.triu(matrix, 1))
    names = VertexSet.numbered(matrix.shape[0]).names
    return Graph.from_pairs(names, upper.row, upper.col, upper.data)


def _from_rows(rows: Iterable[Any], signed: bool, vertices: VertexSet | None = None) -> _Edges:
    name = _name if vertices is None else str
    u, v, w = [], [], []
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
            raise InputError(f"edge {index} is not (u, v) or (u, v, w)")
        u.append(name(row[0]))
        v.append(name(row[1]))
        weight = row[2] if len(row) == 3 else 1.0
        w.append(weight.get("weight", 1.0) if isinstance(weight, dict) else weight)
    if vertices is None:
        vertices = VertexSet(sorted_names({*u, *v}))
    return vertices.names, Events.from_names(vertices, u, v, _weights(w, signed))


def _name(value: Any) -> str:
    # An array or a table with weights in it turns the vertex 7 into 7.0.
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, str | Integral) and value != "":
        return str(value)
    raise InputError(f"a vertex name must be text or a whole number, not {value!r:.60}")


def _weights(values: Any, signed: bool) -> Any:
    try:
        weights = plain_numbers("w", values)
    except InputError:
        raise InputError("a weight is not a number") from None
    if not np.isfinite(weights).all():
        raise InputError("a weight is missing or not finite")
    if not signed and (weights < 0).any():
        raise InputError("a weight is negative")
    return weights
