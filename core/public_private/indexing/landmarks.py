"""The distance oracle of Das Sarma, Gollapudi, Najork and Panigrahy (2010), with more landmarks.

Each column is a set of landmarks. A vertex's cell holds its nearest one and the steps to it, as
`landmark << step_bits | steps`. Two vertices with the same landmark in a column have a path.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np

from ...linalg.compiling import compiled
from ..answering.landmarks import Landmarks
from ..settings import IndexSettings
from ..storage import Array
from .adjacency import Adjacency
from .distance_trial import (
    is_accurate,
    joined_pairs,
    sizes_to_try,
)
from .parallel import Workers, split
from .public_graph import PublicGraph
from .search import (
    SEEDS_A_WORD,
    nearest_seeds,
    steps_from_each,
)

__all__ = ["distance_arrays"]

_MOST_VICINITY_STEPS = 255
_CELLS_A_JOB = 1 << 20


class _Columns(NamedTuple):
    """For some sets of landmarks and each vertex, the nearest and the steps; -1 for no path."""

    nearest: Array
    steps: Array


def distance_arrays(
    graph: PublicGraph, settings: IndexSettings, rng: np.random.Generator, workers: Workers
) -> dict[str, Array]:
    """The paths from landmarks to each vertex and, on a directed graph, those back to landmarks.

    The random sets bound the stretch by O(log n). Hubs lie on most shortest paths of a social
    graph. The vicinity serves near pairs, for which any detour is a large stretch.
    """
    count = graph.vertex_count
    sets, hubs = _random_sets(count, settings.landmark_rounds, rng), _hubs(graph, settings.hubs)
    directions = {"from": (graph.outgoing, graph.incoming)}
    if graph.directed:
        directions["to"] = (graph.incoming, graph.outgoing)
    found = {
        word: workers.map(call, _searches(*lists, hubs, sets), f"finding paths {word} landmarks")
        for word, lists in directions.items()
    }
    longest = max(int(columns.steps.max()) for groups in found.values() for columns in groups)
    # Two spare bits: "no path" is above every real sum, and two of it still fit.
    step_bits = max(longest, _MOST_VICINITY_STEPS).bit_length() + 2
    cell_type = np.uint32 if count.bit_length() + step_bits <= 32 else np.uint64
    sizes = [min(settings.vicinity_size, count)] if settings.vicinity_size else sizes_to_try(count)
    pairs = joined_pairs(graph.outgoing, rng)
    for size in sizes:
        arrays: dict[str, Array] = {"step_bits": np.array([step_bits], np.uint8)}
        width = len(hubs) + len(sets) + size
        for word, (_, backward) in directions.items():
            arrays[word] = np.empty((count, width), cell_type)
            fill = partial(_fill, arrays[word], found[word], backward, step_bits)
            jobs = split(count, _CELLS_A_JOB // width)
            workers.map(fill, jobs, f"listing paths {word} landmarks")
        if size == sizes[-1] or is_accurate(Landmarks(arrays).shortest_relayed, pairs):
            break
    needs_relays = not is_accurate(Landmarks(arrays).shortest, pairs)
    return arrays | {"needs_relays": np.array([needs_relays], np.uint8)}


def _random_sets(count: int, rounds: int, rng: np.random.Generator) -> list[Array]:
    """Sets of 1, 2, 4, ... vertices for each round."""
    return [
        rng.choice(count, 1 << power, replace=False).astype(np.int32)
        for _ in range(rounds)
        for power in range(count.bit_length())
    ]


def _hubs(graph: PublicGraph, count: int) -> Array:
    traffic = graph.outgoing.degrees() * graph.incoming.degrees()
    return np.argsort(-traffic, kind="stable")[:count].astype(np.int32)


def _searches(
    forward: Adjacency, backward: Adjacency, hubs: Array, sets: Sequence[Array]
) -> list[Callable[[], _Columns]]:
    """Each hub is a set of its own. They come first, because theirs is the longest job."""
    return [
        *(partial(_search_hubs, forward, hubs[some]) for some in split(len(hubs), SEEDS_A_WORD)),
        *(partial(_search_set, forward, backward, landmarks) for landmarks in sets),
    ]


def _search_hubs(forward: Adjacency, hubs: Array) -> _Columns:
    steps = _narrowed(steps_from_each(forward, hubs)).T
    return _Columns(np.broadcast_to(hubs[:, None], steps.shape), steps)


def _search_set(forward: Adjacency, backward: Adjacency, landmarks: Array) -> _Columns:
    nearest, steps = nearest_seeds(forward, backward, landmarks)
    return _Columns(nearest[None], _narrowed(steps)[None])


def _narrowed(steps: Array) -> Array:
    return steps.astype(np.min_scalar_type(-1 - steps.max()))


def _fill(
    table: Array, groups: Sequence[_Columns], adjacency: Adjacency, step_bits: int, rows: slice
) -> None:
    no_path = (1 << step_bits - 1) - 1
    steps = np.concatenate([columns.steps[:, rows] for columns in groups])
    cells = np.concatenate([columns.nearest[:, rows] for columns in groups]).astype(table.dtype)
    cells <<= step_bits
    cells |= steps.astype(table.dtype)
    cells[steps < 0] = no_path
    table[rows, : len(cells)] = cells.T
    table[rows, len(cells) :] = _vicinities(
        adjacency, rows.start, rows.stop, table.shape[1] - len(cells), step_bits, no_path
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
