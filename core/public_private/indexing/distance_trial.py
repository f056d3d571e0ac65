"""Trying the distance oracle on sampled pairs, to learn how much this graph needs of it.

Hubs serve a social graph. Citations and tight communities need relays and large vicinities.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..answering.landmarks import STRETCH
from .adjacency import Adjacency
from .search import SEEDS_A_WORD, steps_from_each

__all__ = ["is_accurate", "joined_pairs", "sizes_to_try"]

_FIRST_CELLS = 8_000_000
_FIRST_SIZES = 32, 1024
_MOST_CELLS = 60_000_000
_PAIRS = 500
_MOST_TARGETS = 50_000
_GOOD_SHARE = 0.975


class _Pair(NamedTuple):
    source: int
    target: int
    steps: int


def sizes_to_try(count: int) -> list[int]:
    """Rising vicinity sizes for `count` vertices. If there is room to grow, the last fills it."""
    sizes = [min(int(np.clip(_FIRST_CELLS // count, *_FIRST_SIZES)), count)]
    most = min(_MOST_CELLS // count, count)
    while 2 * sizes[-1] <= most:
        sizes.append(2 * sizes[-1] if 4 * sizes[-1] <= most else most)
    return sizes


def joined_pairs(outgoing: Adjacency, rng: np.random.Generator) -> list[_Pair]:
    """Random pairs that have a path, and its exact length."""
    tails = np.flatnonzero(outgoing.degrees()).astype(np.int32)
    sources = rng.choice(tails, min(SEEDS_A_WORD, len(tails)), replace=False)
    steps = steps_from_each(outgoing, sources)
    # A large graph has too many joined pairs to list, so they come from every few targets.
    every = len(steps) // _MOST_TARGETS + 1
    targets, columns = np.nonzero(steps[::every] > 0)
    drawn = rng.choice(len(targets), min(_PAIRS, len(targets)), replace=False)
    targets, columns = targets[drawn] * every, columns[drawn]
    rows = np.column_stack([sources[columns], targets, steps[targets, columns]])
    return [_Pair(*row) for row in rows.tolist()]


def is_accurate(estimate: Callable[[dict[int, int], int], int], pairs: Sequence[_Pair]) -> bool:
    served = sum(estimate({pair.source: 0}, pair.target) <= STRETCH * pair.steps for pair in pairs)
    return served >= _GOOD_SHARE * len(pairs)
