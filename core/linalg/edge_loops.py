"""Compiled single passes over a large graph's edges, where SciPy would make several.

Edges are sorted pairs with u < v, as in a `Graph`. Each loop fills arrays that it is given.
"""

from __future__ import annotations

from typing import Any

from .compiling import compiled

__all__ = ["add_products", "fill_laplacian", "label_components", "scale_adjacency"]


@compiled
def fill_laplacian(u: Any, v: Any, w: Any, starts: Any, columns: Any, values: Any) -> None:
    """The three arrays of CSR. `starts` comes as zeros, and has two more places than vertices.

    Its last place is spare. A vertex without an edge gets an empty row.
    """
    for edge in range(len(w)):
        starts[u[edge] + 2] += 1
        starts[v[edge] + 2] += 1
    for place in range(2, len(starts)):
        starts[place] += starts[place - 1] + (starts[place] > 0)
    # starts[row + 1] is the row's next free place, and so ends as the start of the next row.
    edge = first = 0
    for row in range(len(starts) - 2):
        diagonal = free = starts[row + 1]
        if diagonal == first and (edge == len(w) or u[edge] != row):
            continue
        free += 1
        while edge < len(w) and u[edge] == row:
            below = starts[v[edge] + 1]
            starts[v[edge] + 1] += 1
            columns[free], columns[below] = v[edge], row
            values[free] = values[below] = -w[edge]
            free += 1
            edge += 1
        degree = values[diagonal] = 0.0
        for place in range(first, free):
            degree -= values[place]
        columns[diagonal], values[diagonal] = row, degree
        starts[row + 1] = first = free


@compiled
def label_components(u: Any, v: Any, labels: Any) -> int:
    """Number the components in the order of their first vertices. `labels` comes as 0, 1, 2…"""
    for edge in range(len(u)):
        one, other = u[edge], v[edge]
        # Rem's union-find: each vertex points to an earlier one, and paths are spliced on the way.
        while labels[one] != labels[other]:
            if labels[one] < labels[other]:
                one, other = other, one
            parent = labels[one]
            labels[one] = labels[other]
            one = parent
    count = 0
    for vertex in range(len(labels)):
        if labels[vertex] == vertex:
            labels[vertex] = count
            count += 1
        else:
            labels[vertex] = labels[labels[vertex]]
    return count


@compiled
def scale_adjacency(starts: Any, columns: Any, values: Any, scales: Any, scaled: Any) -> None:
    """Each entry of CSR times the scales of its row and its column, and 0 on the diagonal."""
    for row in range(len(scales)):
        for place in range(starts[row], starts[row + 1]):
            column = columns[place]
            scaled[place] = values[place] * scales[column] * scales[row] * (column != row)


@compiled
def add_products(u: Any, v: Any, w: Any, pairs: Any) -> None:
    """pairs[:, 1] += A @ pairs[:, 0]. Side by side, the two cost one miss of the cache, not two."""
    for edge in range(len(w)):
        one, other = u[edge], v[edge]
        pairs[one, 1] += w[edge] * pairs[other, 0]
        pairs[other, 1] += w[edge] * pairs[one, 0]
