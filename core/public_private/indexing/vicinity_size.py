"""The default size of the distance oracle's vicinities: doubled until sampled pairs are served.

Hubs serve a social graph with small vicinities. Citations and tight communities need large ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hushgraph.core.public_private.answering.landmarks import STRETCH, Landmarks
from hushgraph.core.public_private.indexing.adjacency import Adjacency
from hushgraph.core.public_private.indexing.search import SEEDS_A_WORD, steps_from_each

__all__ = ["is_accurate", "joined_pairs", "sizes_to_try"]

_FIRST_CELLS = 8_000_000
_FIRST_SIZES = 32, 1024
_MOST_CELLS = 60_000_000
_PAIRS = 500
_GOOD_SHARE = 0.975


class _Pair(NamedTuple):
    source: int
    target: int
    steps: int


def sizes_to_try(count: int) -> list[int]:
    """Rising sizes for a graph of `count` vertices. If there is room to grow, the last fills it."""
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
    joined = np.flatnonzero(steps > 0)
    drawn = rng.choice(joined, min(_PAIRS, len(joined)), replace=False).tolist()
    return [
        _Pair(int(sources[cell % len(sources)]), cell // len(sources), int(steps.flat[cell]))
        for cell in drawn
    ]


def is_accurate(landmarks: Landmarks, pairs: Sequence[_Pair]) -> bool:
    served = sum(
        landmarks.shortest_relayed({source: 0}, target) <= STRETCH * steps
        for source, target, steps in pairs
    )
    return served >= _GOOD_SHARE * len(pairs)
