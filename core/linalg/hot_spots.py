"""Where the extreme eigenvectors of a large irregular graph live.

The largest sit on the hubs. The smallest sit where a random walk gets stuck: on light vertices,
dangling trees and tight groups with little weight to the outside.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..base.arrays import Floats, Ints

__all__ = ["grown", "heavy_region", "highest", "slow_region"]

_WALK_STEPS = 10
_RINGS = 8


def heavy_region(
    laplacian: sparse.csr_array[np.float64], score: Floats, seeds: int, size: int
) -> Ints:
    """The `seeds` vertices of highest score and their surroundings, `size` vertices in all."""
    return grown(laplacian, highest(score, seeds), score, size)


def slow_region(
    laplacian: sparse.csr_array[np.float64], size: int, rng: np.random.Generator
) -> Ints:
    """The `size` vertices in and around the places that a random walk is slowest to leave."""
    degrees = laplacian.diagonal()
    # Single precision keeps a vector of a million vertices in the processor's cache.
    shares = laplacian.data * np.repeat(0.7 / degrees, np.diff(laplacian.indptr))
    indices, starts = laplacian.indices.astype(np.int32), laplacian.indptr.astype(np.int32)
    leaving = sparse.csr_array((shares.astype(np.float32), indices, starts), laplacian.shape)

    def walk(values: NDArray[np.float32], added: NDArray[np.float32] | int) -> Floats:
        for _ in range(_WALK_STEPS):
            values = values - leaving @ values + added
        return values.astype(np.float64)

    stay = (degrees.min() / degrees).astype(np.float32)
    waiting = walk(stay, stay)
    # Averaging over neighbours wipes out noise everywhere but in tight groups.
    noise = rng.standard_normal((3, len(degrees)), dtype=np.float32)
    surviving = np.square([walk(row, 0) for row in noise]).sum(axis=0)
    # The commonest tight group is a pair, whose weight to the outside needs no luck to find.
    outside = np.repeat(degrees, np.diff(starts)) + degrees[indices] + 2 * laplacian.data
    pairs = indices[highest(-outside, size // 20)]
    spots = highest(waiting, size // 10), highest(surviving, size // 6), pairs
    seeds = np.unique(np.concatenate(spots)).astype(np.int64)
    return grown(laplacian, seeds, waiting, size)


def grown(laplacian: sparse.csr_array[np.float64], region: Ints, score: Floats, size: int) -> Ints:
    for _ in range(_RINGS):
        pull: Floats = np.asarray(abs(laplacian[region]).sum(axis=0))
        pull[region] = 0
        ring = np.flatnonzero(pull)
        region = np.concatenate([region, ring[highest(pull[ring], size - len(region))]])
        if len(region) == size:
            return np.sort(region)
    spare = score.copy()
    spare[region] = -np.inf
    return np.sort(np.concatenate([region, highest(spare, size - len(region))]))


def highest(score: Floats, count: int) -> Ints:
    if count >= len(score):
        return np.arange(len(score))
    return np.argpartition(-score, count)[:count]
