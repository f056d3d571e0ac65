"""The distance oracle of Das Sarma, Gollapudi, Najork and Panigrahy (2010), with hubs added."""

from __future__ import annotations

import numpy as np

from hushgraph.core.public_private.indexing.adjacency import Adjacency, nearest_seeds
from hushgraph.core.public_private.indexing.parallel import Workers, split
from hushgraph.core.public_private.indexing.public_graph import PublicGraph
from hushgraph.core.public_private.storage import Array

__all__ = ["distance_arrays"]

_ROWS_A_JOB = 4096


def distance_arrays(
    graph: PublicGraph, hub_count: int, rounds: int, rng: np.random.Generator, workers: Workers
) -> dict[str, Array]:
    """For each vertex and set of landmarks, the nearest landmark and the steps to it.

    Each round draws sets of 1, 2, 4, ... vertices. Each hub is a set of its own, whose landmark
    need not be stored. The largest value of the steps' type means that there is no path.
    """
    count = graph.vertex_count
    traffic = graph.outgoing.degrees() * graph.incoming.degrees()
    hubs = np.argsort(-traffic, kind="stable")[:hub_count]
    drawn = [
        rng.choice(count, 1 << power, replace=False)
        for _ in range(rounds)
        for power in range(count.bit_length())
    ]
    sets = [landmarks.astype(np.int32) for landmarks in (*drawn, *hubs[:, None])]
    directions = {"from": (graph.outgoing, graph.incoming)}
    if graph.directed:
        directions["to"] = (graph.incoming, graph.outgoing)
    arrays: dict[str, Array] = {}
    for word, (forward, backward) in directions.items():
        stage = f"measuring distances {word} landmarks"
        nearest, steps = _search_each(forward, backward, sets, len(drawn), workers, stage)
        arrays |= {f"{word}_landmarks": nearest, f"{word}_steps": steps}
    return arrays


def _search_each(
    forward: Adjacency,
    backward: Adjacency,
    sets: list[Array],
    drawn_count: int,
    workers: Workers,
    stage: str,
) -> tuple[Array, Array]:
    def search(column: int) -> tuple[Array | None, Array]:
        nearest, steps = nearest_seeds(forward, backward, sets[column])
        # Counting from 1 leaves 0 for "no path" until the type of the whole table is known.
        steps += 1
        narrow = steps.astype(np.min_scalar_type(steps.max()))
        return nearest if column < drawn_count else None, narrow

    columns = workers.map(search, range(len(sets)), stage)
    nearest = _side_by_side([column for column, _ in columns if column is not None], workers)
    steps = _side_by_side([column for _, column in columns], workers)
    steps -= 1
    return nearest, steps


def _side_by_side(columns: list[Array], workers: Workers) -> Array:
    """A table with one vertex's values together, so that a query reads one stretch of the file."""
    widest = max(columns, key=lambda column: column.itemsize)
    table = np.empty((len(widest), len(columns)), widest.dtype)

    def fill(rows: slice) -> None:
        table[rows] = np.array([column[rows] for column in columns]).T

    workers.map(fill, split(len(table), _ROWS_A_JOB))
    return table
