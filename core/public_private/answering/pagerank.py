"""Personalised PageRank, as a weighted sum of the stored vectors of the public graph.

Let R[v] be the visits of a public walk from v, β = 1 - restart, and let vertex s have d edges of
which p are private. Those change one row of the walk's matrix, so the visits y of a walk from the
user u satisfy exactly

    y = R[u] + Σ_s y[s] · (β/d · Σ_{private s→t} R[t] - p/d · (R[s] - 1_s)).

The y[s] come from a linear system with one unknown for each end of a private edge. The 2015
paper's heuristic is this for a star, with y[u] taken as 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..settings import RESTART
from ..storage import Array
from .private_graph import PrivateGraph
from .tables import Tables

__all__ = ["top_pagerank"]

_GO_ON = 1 - RESTART
_MOST_DENSE_UNKNOWNS = 400
_MOST_AVERAGED_ENTRIES = 100_000


class _Entries(NamedTuple):
    """A sparse matrix. Repeated positions add up."""

    rows: Array
    columns: Array
    values: Array

    def weigh_rows(self, weights: Array, width: int) -> Array:
        return np.bincount(self.columns, weights[self.rows] * self.values, width)

    def dense(self, size: int) -> Array:
        flat = np.bincount(self.rows * size + self.columns, self.values, size * size)
        return flat.reshape(size, size)


def top_pagerank(private: PrivateGraph, top: int) -> list[tuple[str, float]]:
    tables, arrays = private.tables, private.tables.parts["ppr"]
    arcs = np.array(private.added_arcs(directed=tables.directed), np.int64).reshape(-1, 2)
    ends = np.unique(np.append(arcs, private.user))
    vectors, unplaced, lengths = _public_vectors(tables, ends, private.user)
    change, private_shares = _change(tables, ends, ends.searchsorted(arcs))
    start = (ends == private.user).astype(np.float64)
    at_ends = _solve(start, change, private_shares, _at_ends(vectors, ends))
    weights, own = start + change.weigh_rows(at_ends, len(ends)), private_shares * at_ends
    thinly_spread = max(weights @ unplaced, 0) * arrays["popular_shares"]
    vertices, visits = _add_up(
        np.concatenate([vectors.columns, ends, arrays["popular"]]),
        np.concatenate([weights[vectors.rows] * vectors.values, own, thinly_spread]),
    )
    # Stored vectors are truncated, which can leave a difference of two a little below zero.
    vertices, visits = vertices[visits > 0], visits[visits > 0]
    scores = visits / max(weights @ lengths + own.sum(), visits.sum())
    best = np.argpartition(-scores, top - 1)[:top] if top < len(scores) else slice(None)
    ranking = zip(map(private.name, vertices[best].tolist()), scores[best].tolist(), strict=True)
    return sorted(ranking, key=lambda entry: (-entry[1], entry[0]))


def _public_vectors(tables: Tables, ends: Array, user: int) -> tuple[_Entries, Array, Array]:
    """R[v] for each end, the visits that its push left unplaced, and its visits in all."""
    rows, arrays = tables.rows["ppr"], tables.parts["ppr"]
    is_public = ends < tables.vertex_count
    lengths = np.ones(len(ends))
    lengths[is_public] = arrays["lengths"][ends[is_public]]
    sources, owners, shares = ends, np.arange(len(ends)), np.ones(len(ends))
    bare = np.flatnonzero(~is_public)
    neighbours = tables.followed.outgoing[user]
    if 0 < len(neighbours) * rows.length(user) <= _MOST_AVERAGED_ENTRIES:
        # The average of the neighbours' vectors has far more entries than the user's own.
        place = int(ends.searchsorted(user))
        shares[place], bare = 0, np.append(bare, place)
        sources = np.append(sources, neighbours)
        owners = np.append(owners, np.full(len(neighbours), place))
        shares = np.append(shares, np.full(len(neighbours), _GO_ON / len(neighbours)))
    spans, counts = rows.spans(sources.tolist())
    visits = rows.gather(arrays["visits"], spans) * shares.repeat(counts)
    vectors = _Entries(
        np.concatenate([owners.repeat(counts), bare]),
        np.concatenate([rows.gather(rows.members, spans), ends[bare]]),
        np.concatenate([visits, np.ones(len(bare))]),
    )
    unplaced = arrays["unplaced"].take(sources, mode="clip") * (sources < tables.vertex_count)
    return vectors, np.bincount(owners, shares * unplaced), lengths


def _change(tables: Tables, ends: Array, arcs: Array) -> tuple[_Entries, Array]:
    """The weight that a visit to each end adds to each end's vector, and each end's p/d."""
    tails, heads, everyone = arcs[:, 0], arcs[:, 1], np.arange(len(ends))
    added = np.bincount(tails, minlength=len(ends))
    degrees = added + np.array([tables.followed.outgoing.length(end) for end in ends.tolist()])
    shares = added / np.maximum(degrees, 1)
    return _Entries(
        np.concatenate([tails, everyone]),
        np.concatenate([heads, everyone]),
        np.concatenate([_GO_ON / degrees[tails], -shares]),
    ), shares


def _at_ends(vectors: _Entries, ends: Array) -> _Entries:
    kept = np.flatnonzero(np.isin(vectors.columns, ends))
    columns = ends.searchsorted(vectors.columns[kept])
    return _Entries(vectors.rows[kept], columns, vectors.values[kept])


def _solve(start: Array, change: _Entries, shares: Array, vectors: _Entries) -> Array:
    """The y at the ends, for which y = (start + y · change) · vectors + y × shares."""
    size = len(start)
    public = vectors.weigh_rows(start, size)
    if size <= _MOST_DENSE_UNKNOWNS:
        system = np.diag(1 - shares) - change.dense(size) @ vectors.dense(size)
        return np.linalg.solve(system.T, public)
    from scipy.sparse.linalg import LinearOperator, gmres

    def apply(visits: Array) -> Array:
        onward = vectors.weigh_rows(change.weigh_rows(visits, size), size)
        return np.asarray((1 - shares) * visits - onward)

    operator = LinearOperator((size, size), apply, dtype=np.float64)
    return gmres(operator, public, rtol=1e-8, restart=50, maxiter=10)[0]


def _add_up(vertices: Array, values: Array) -> tuple[Array, Array]:
    """The distinct vertices, and the total of each."""
    if vertices.max() < 16 * len(vertices):
        totals = np.bincount(vertices, values)
        distinct = np.flatnonzero(totals)
        return distinct, totals[distinct]
    distinct, slots = np.unique(vertices, return_inverse=True)
    return distinct, np.bincount(slots, values)
