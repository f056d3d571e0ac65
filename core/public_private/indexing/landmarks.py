"""The distance oracle of Das Sarma, Gollapudi, Najork and Panigrahy (2010), with more landmarks.

Each column is a set of landmarks. A vertex's cell holds its nearest one and the steps to it, as
`landmark << step_bits | steps`. Two vertices with the same landmark in a column have a path.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from hushgraph.core.public_private.indexing.adjacency import Adjacency, nearest_seeds
from hushgraph.core.public_private.indexing.parallel import Workers, compiled, split
from hushgraph.core.public_private.indexing.public_graph import PublicGraph
from hushgraph.core.public_private.settings import IndexSettings
from hushgraph.core.public_private.storage import Array

__all__ = ["distance_arrays"]

_DEFAULT_VICINITY_CELLS = 8_000_000
_DEFAULT_VICINITY_SIZES = 32, 1024
_MOST_VICINITY_STEPS = 255
_CELLS_A_JOB = 1 << 20


def distance_arrays(
    graph: PublicGraph, settings: IndexSettings, rng: np.random.Generator, workers: Workers
) -> dict[str, Array]:
    """The paths from landmarks to each vertex and, on a directed graph, those back to landmarks.

    The random sets bound the stretch by O(log n). Hubs lie on most shortest paths of a social
    graph. The vicinity serves near pairs, for which any detour is a large stretch.
    """
    count = graph.vertex_count
    sets = _landmark_sets(graph, settings, rng)
    directions = {"from": (graph.outgoing, graph.incoming)}
    if graph.directed:
        directions["to"] = (graph.incoming, graph.outgoing)
    found = {
        word: workers.map(partial(_search, *lists), sets, f"measuring distances {word} landmarks")
        for word, lists in directions.items()
    }
    longest = max(int(steps.max()) for columns in found.values() for _, steps in columns)
    # Two spare bits: "no path" is above every real sum, and two of it still fit.
    step_bits = max(longest, _MOST_VICINITY_STEPS).bit_length() + 2
    cell_type = np.uint32 if count.bit_length() + step_bits <= 32 else np.uint64
    default = int(np.clip(_DEFAULT_VICINITY_CELLS // count, *_DEFAULT_VICINITY_SIZES))
    width = len(sets) + min(settings.vicinity_size or default, count)
    arrays: dict[str, Array] = {"step_bits": np.array([step_bits], np.uint8)}
    for word, (_, backward) in directions.items():
        arrays[word] = np.empty((count, width), cell_type)
        fill = partial(_fill, arrays[word], found.pop(word), backward, step_bits)
        workers.map(fill, split(count, _CELLS_A_JOB // width), f"listing paths {word} landmarks")
    return arrays


def _landmark_sets(
    graph: PublicGraph, settings: IndexSettings, rng: np.random.Generator
) -> list[Array]:
    """Random sets of 1, 2, 4, ... vertices for each round, and each hub as a set of its own."""
    traffic = graph.outgoing.degrees() * graph.incoming.degrees()
    hubs = np.argsort(-traffic, kind="stable")[: settings.hubs]
    drawn = [
        rng.choice(graph.vertex_count, 1 << power, replace=False)
        for _ in range(settings.landmark_rounds)
        for power in range(graph.vertex_count.bit_length())
    ]
    return [landmarks.astype(np.int32) for landmarks in (*drawn, *hubs[:, None])]


def _search(forward: Adjacency, backward: Adjacency, landmarks: Array) -> tuple[Array, Array]:
    """Each vertex's nearest landmark and steps, -1 for no path, in as little memory as will do."""
    nearest, steps = nearest_seeds(forward, backward, landmarks)
    if len(landmarks) == 1:
        nearest = np.broadcast_to(landmarks, len(steps))
    return nearest, steps.astype(np.min_scalar_type(-1 - steps.max()))


def _fill(
    table: Array,
    columns: Sequence[tuple[Array, Array]],
    adjacency: Adjacency,
    step_bits: int,
    rows: slice,
) -> None:
    no_path = (1 << step_bits - 1) - 1
    nearest, steps = (
        np.array([column[rows] for column in both], np.int64) for both in zip(*columns, strict=True)
    )
    table[rows, : len(columns)] = np.where(steps < 0, no_path, nearest << step_bits | steps).T
    table[rows, len(columns) :] = _vicinities(
        adjacency, rows.start, rows.stop, table.shape[1] - len(columns), step_bits, no_path
    )


@compiled
def _vicinities(
    adjacency: Adjacency, first: int, last: int, width: int, step_bits: int, no_path: int
) -> Array:
    """Column c takes the vertices numbered c modulo `width` as its landmarks.

    Together the columns hold every vertex, so one short search from a vertex fills most of its row.
    """
    cells = np.full((last - first, width), no_path, np.int64)
    seen = np.zeros(len(adjacency.starts) - 1, np.bool_)
    queue, steps = np.empty(2 * width, np.int64), np.zeros(2 * width, np.int64)
    for source in range(first, last):
        queue[0], seen[source], front, end = source, True, 0, 1
        while front < end < len(queue) and steps[front] < _MOST_VICINITY_STEPS:
            for arc in range(adjacency.starts[queue[front]], adjacency.starts[queue[front] + 1]):
                head = adjacency.members[arc]
                if not seen[head]:
                    queue[end], steps[end], seen[head] = head, steps[front] + 1, True
                    end += 1
                    if end == len(queue):
                        break
            front += 1
        for slot in range(end - 1, -1, -1):  # The nearest is written last.
            cells[source - first, queue[slot] % width] = queue[slot] << step_bits | steps[slot]
            seen[queue[slot]] = False
    return cells
