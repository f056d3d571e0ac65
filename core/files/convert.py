"""Graphs from the objects that Python users already have."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union

import numpy as np
from scipy import sparse

from hushgraph.core.base.errors import InputError
from hushgraph.core.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.vertices import VertexSet, sorted_names
from hushgraph.core.releases.release import Release

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["GraphLike", "as_edges", "as_graph"]

_Edges: TypeAlias = tuple[Sequence[str], Events]


class _Table(Protocol):
    """A pandas, polars or pyarrow table."""

    @property
    def columns(self) -> Any: ...


GraphLike: TypeAlias = Union[
    Graph,
    Release,
    "nx.Graph[Any]",
    sparse.sparray,
    sparse.spmatrix,
    np.ndarray,
    _Table,
    Mapping[str, Any],
    Iterable[Sequence[Any]],
]


def as_graph(graph: GraphLike, *, signed: bool = False) -> Graph:
    """The `Graph` of a release, an edge table, a matrix or a NetworkX graph.

    An edge table is rows of `(u, v)` or `(u, v, w)`, a dict of columns, or a pandas or pyarrow
    table; its names are sorted as a file's are. A square NumPy or SciPy matrix is a symmetric
    weight matrix on the vertices `0` to `n - 1`. Repeated pairs add up and self-loops are dropped.
    Weights must be finite, and not negative unless `signed`.
    """
    given = graph.network if isinstance(graph, Release) else graph
    if isinstance(given, Graph):
        _weights(given.w, signed)
        return given
    if _is_matrix(given):
        return _from_symmetric_matrix(given, signed)
    names, edges = as_edges(given, signed=signed)
    return Graph.from_pairs(names, edges.u, edges.v, edges.w)


def as_edges(given: Any, *, signed: bool = False) -> _Edges:
    """The names and the edges of a table, a matrix or a NetworkX graph, each in its direction."""
    # Whoever holds a NetworkX graph has imported NetworkX already.
    if "networkx" in sys.modules and isinstance(given, sys.modules["networkx"].Graph):
        return _from_rows(given.edges(data="weight", default=1.0), signed, VertexSet(given))
    if _is_matrix(given):
        entries = sparse.coo_array(_matrix(given, signed))
        ends = entries.row.astype(np.int64), entries.col.astype(np.int64)
        return VertexSet.numbered(given.shape[0]).names, Events(*ends, entries.data)
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        return _from_table(given, signed)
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
        and given.dtype.kind in "biuf"
    )


def _matrix(given: Any, signed: bool) -> sparse.csr_array[np.float64]:
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.dtype.kind not in "biuf":
        raise InputError("a weight matrix must be square and real")
    matrix = sparse.csr_array(given, dtype=np.float64)
    _weights(matrix.data, signed)
    return matrix


def _from_symmetric_matrix(given: Any, signed: bool) -> Graph:
    matrix = _matrix(given, signed)
    if matrix.nnz and abs(matrix - matrix.T).max() > 1e-9 * abs(matrix).max():
        raise InputError(
            "a weight matrix must be symmetric; add its transpose, or give edges as a list of rows"
        )
    upper = sparse.coo_array(sparse.triu(matrix, 1))
    names = VertexSet.numbered(given.shape[0]).names
    return Graph.from_pairs(names, upper.row, upper.col, upper.data)


def _from_table(table: Any, signed: bool) -> _Edges:
    from hushgraph.core.files.columns.roles import match_header

    labels = list(
        table if isinstance(table, Mapping) else getattr(table, "column_names", table.columns)
    )
    roles = match_header([str(label) for label in labels])
    if roles is None:
        raise InputError(f"a table of edges needs columns u and v, and this has {labels[:8]}")
    if "w" in roles.rivals:
        raise InputError(f"more than one column could be the weight: {roles.rivals['w']}")
    found = [table[labels[roles.positions[role]]] for role in "uvw" if role in roles.positions]
    columns = [c.to_pylist() if hasattr(c, "to_pylist") else list(c) for c in found]
    if len({len(column) for column in columns}) != 1:
        raise InputError("the columns of a table of edges must have the same length")
    return _from_rows(zip(*columns, strict=True), signed)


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
        weights = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a weight is not a number: {error}") from None
    if not np.isfinite(weights).all():
        raise InputError("a weight is not finite")
    if not signed and (weights < 0).any():
        raise InputError("a weight is negative")
    return weights
