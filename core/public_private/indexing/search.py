"""Breadth-first search from many seeds at once."""

from __future__ import annotations

import numpy as np

from ...linalg.compiling import compiled
from ..storage import Array
from .adjacency import Adjacency

__all__ = ["SEEDS_A_WORD", "nearest_seeds", "steps_from_each"]

SEEDS_A_WORD = 64


@compiled
def nearest_seeds(forward: Adjacency, backward: Adjacency, seeds: Array) -> tuple[Array, Array]:
    """For each vertex, the seed that reaches it in the fewest steps, and those steps; or -1.

    While the frontier is a large share of the graph, each unreached vertex looks backward for it
    instead (Beamer, Asanović and Patterson, 2012), which reads memory in order and stops early.
    """
    count = len(forward.starts) - 1
    seed_of, steps = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    queue = np.empty(count, np.int32)
    reached = np.zeros(count, np.bool_)
    first, end, step = 0, 0, 0
    for seed in seeds:
        seed_of[seed], steps[seed], queue[end] = seed, 0, seed
        end += 1
    while first < end:
        last, arcs = end, 0
        step += 1
        for vertex in queue[first:last]:
            reached[vertex] = True
            arcs += forward.starts[vertex + 1] - forward.starts[vertex]
        if 16 * arcs > len(forward.members) + count:
            for vertex in range(count):
                if not reached[vertex]:
                    for arc in range(backward.starts[vertex], backward.starts[vertex + 1]):
                        if reached[backward.members[arc]]:
                            seed_of[vertex] = seed_of[backward.members[arc]]
                            steps[vertex], queue[end] = step, vertex
                            end += 1
                            break
        else:
            for vertex in queue[first:last]:
                for arc in range(forward.starts[vertex], forward.starts[vertex + 1]):
                    head = forward.members[arc]
                    if not reached[head]:
                        reached[head], seed_of[head] = True, seed_of[vertex]
                        steps[head], queue[end] = step, head
                        end += 1
        first = last
    return seed_of, steps


@compiled
def steps_from_each(forward: Adjacency, seeds: Array) -> Array:
    """For each vertex, the steps from each of up to `SEEDS_A_WORD` distinct seeds; or -1.

    Each seed is one bit of a word, so searches that arrive together read a list only once.
    """
    count = len(forward.starts) - 1
    steps = np.full((count, len(seeds)), -1, np.int32)
    reached, arriving = np.zeros(count, np.int64), np.zeros(count, np.int64)
    queue, end, step = np.empty(count, np.int32), 0, 0
    for seed in seeds:
        queue[end], arriving[seed], reached[seed] = seed, 1 << end, 1 << end
        end += 1
    while end:
        frontier, words = queue[:end].copy(), np.empty(end, np.int64)
        for slot, vertex in enumerate(frontier):
            words[slot], arriving[vertex] = arriving[vertex], 0
        end = 0
        for slot, vertex in enumerate(frontier):
            word, row = words[slot], steps[vertex]
            for bit in range(len(row)):
                row[bit] += (word >> bit & 1) * (step + 1)  # From -1, and without a branch.
            for arc in range(forward.starts[vertex], forward.starts[vertex + 1]):
                head = forward.members[arc]
                news = word & ~reached[head]
                if news:
                    if not arriving[head]:
                        queue[end] = head
                        end += 1
                    arriving[head] |= news
                    reached[head] |= news
        step += 1
    return steps
