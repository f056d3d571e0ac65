"""Graphs for tests, and references that share no code with the product."""

from fractions import Fraction

import numpy as np

from hushgraph.core.model.graph import Graph


def numbered(n, u=(), v=(), w=None):
    return Graph.from_pairs([str(i) for i in range(n)], u, v, w)


def random_graph(n, m, decades=(0, 1), seed=0):
    rng = np.random.default_rng(seed)
    return numbered(n, *rng.integers(n, size=(2, m)), 10 ** rng.uniform(*decades, m))


def complete(n):
    return numbered(n, *np.triu_indices(n, 1))


def two_cliques(size, inside=1.0, bridge=1.0):
    u, v = np.triu_indices(size, 1)
    weights = [inside] * (2 * len(u)) + [bridge]
    return numbered(2 * size, [*u, *(u + size), 0], [*v, *(v + size), size], weights)


def spectral_range(graph, sparsifier):
    """The extreme generalised eigenvalues, for weights of a modest range."""
    values, vectors = np.linalg.eigh(graph.laplacian().toarray())
    used = values > 1e-9 * values[-1]
    whiten = vectors[:, used] / np.sqrt(values[used])
    ratios = np.linalg.eigvalsh(whiten.T @ sparsifier.laplacian().toarray() @ whiten)
    return ratios[0], ratios[-1]


def rational_resistance(graph, a, b):
    """Eliminate every other vertex in exact fractions. None if nothing then joins the two."""
    weights = [[Fraction(w) for w in row] for row in graph.adjacency().toarray()]
    left = set(range(graph.vertex_count))
    for vertex in sorted(left - {a, b}):
        left.remove(vertex)
        degree = sum(weights[vertex][other] for other in left)
        for i in left if degree else ():
            for j in left - {i}:
                weights[i][j] += weights[vertex][i] * weights[vertex][j] / degree
    return float(1 / weights[a][b]) if weights[a][b] else None
