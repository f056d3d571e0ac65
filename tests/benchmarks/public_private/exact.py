"""Answers computed the slow way, on the public graph and one user's private edges together."""

import numba
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from hushgraph.core.public_private.answering.tables import Tables

LEVELS = 50


def distances(union, source):
    return csgraph.dijkstra(union, indices=source, unweighted=True)


def centralities(steps):
    others = steps[np.isfinite(steps) & (steps > 0)]
    if not len(others):
        return {"closeness": 0, "lin": 1, "harmonic": 0}
    total = others.sum()
    return {
        "closeness": 1 / total,
        "lin": (len(others) + 1) ** 2 / total,
        "harmonic": (1 / others).sum(),
    }


def pagerank(union, source):
    """Power iteration. A walk at a vertex without outgoing edges restarts, as in NetworkX."""
    share, onward = 0.85 / np.maximum(np.diff(union.indptr), 1), union.T
    walking, visits = np.zeros(union.shape[0]), np.zeros(union.shape[0])
    walking[source] = 1
    while walking.sum() > 1e-3:
        visits += walking
        walking = onward @ (walking * share)
    return visits / visits.sum()


def placement_costs(trial):
    """A function from a user to each public vertex's cluster, and the user's disagreements in
    each cluster. The last is the cost of being alone."""
    tables = Tables(str(trial.path), verify=False)
    labels = np.full(trial.count, -1)
    names = [int(tables.names[vertex]) for vertex in range(tables.vertex_count)]
    labels[names] = tables.parts["cluster"]["labels"]

    def signs_around(vertex, tails, heads, weights):
        own = (tails == vertex) | (heads == vertex)
        others = (tails + heads - vertex)[own]
        return others, np.bincount(others, weights[own], trial.count)

    def costs(user):
        _, signs = signs_around(user.vertex, trial.public.u, trial.public.v, trial.public.w)
        others, private = signs_around(user.vertex, user.tails, user.heads, user.signs)
        signs[others] = private[others]
        clusters = np.where(np.arange(trial.count) == user.vertex, -1, labels)
        friend, placed, count = signs > 0, clusters >= 0, labels.max() + 2
        strangers_inside = np.bincount(clusters[placed & ~friend], minlength=count)
        friends_outside = friend.sum() - np.bincount(clusters[friend], minlength=count)
        return clusters, strangers_inside + friends_outside

    return costs


def survivals(trial, targets, runs):
    """For each user, target and run of random deletions, the share deleted when they part."""
    public = sparse.triu(trial.matrix + trial.matrix.T).tocoo()
    taken = set(zip(public.row.tolist(), public.col.tolist(), strict=True))
    pairs = [
        sorted(
            {(min(u, v), max(u, v)) for u, v in zip(user.tails, user.heads, strict=True)} - taken
        )
        for user in trial.users
    ]
    private = np.array([pair for own in pairs for pair in own], np.int64).reshape(-1, 2)
    starts = np.cumsum([0, *map(len, pairs)])
    users = np.array([user.vertex for user in trial.users])
    results = []
    for _ in range(runs):
        levels = trial.rng.integers(0, LEVELS, public.nnz, np.uint8)
        order = np.argsort(levels, kind="stable")[::-1]
        edges = public.row[order], public.col[order], levels[order]
        own_levels = trial.rng.integers(0, LEVELS, len(private))
        results.append(_run(trial.count, *edges, private, own_levels, starts, users, targets))
    return np.stack(results, axis=-1)


@numba.njit
def _root(parents, vertex):
    while parents[vertex] != vertex:
        parents[vertex] = vertex = parents[parents[vertex]]
    return vertex


@numba.njit
def _run(count, tails, heads, levels, private, own_levels, starts, users, targets):
    parents, joined = np.arange(count), np.arange(count)
    parted, edge = np.zeros(targets.shape), 0
    for level in range(LEVELS - 1, -1, -1):
        while edge < len(levels) and levels[edge] == level:
            a, b = _root(parents, tails[edge]), _root(parents, heads[edge])
            parents[max(a, b)] = min(a, b)
            edge += 1
        for slot, user in enumerate(users):
            own = range(starts[slot], starts[slot + 1])
            for row in own:
                if own_levels[row] >= level:
                    a = _root(joined, _root(parents, private[row, 0]))
                    b = _root(joined, _root(parents, private[row, 1]))
                    joined[max(a, b)] = min(a, b)
            home = _root(joined, _root(parents, user))
            for column, target in enumerate(targets[slot]):
                if not parted[slot, column] and _root(joined, _root(parents, target)) == home:
                    parted[slot, column] = (level + 0.5) / LEVELS
            for row in own:
                for end in private[row]:
                    joined[_root(parents, end)] = _root(parents, end)
    return parted
