"""Where the extreme eigenvectors of a large irregular graph live.

The largest sit on the hubs. The smallest sit where a random walk gets stuck: on light vertices,
dangling trees and tight groups with little weight to the outside.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from hushgraph.core.arrays import Floats, Ints

__all__ = ["heavy_region", "slow_region"]

_WALK_STEPS = 10
_RINGS = 8


def heavy_region(
    laplacian: sparse.csr_array[np.float64], score: Floats, seeds: int, size: int
) -> Ints:
    """The `seeds` vertices of highest score and their surroundings, `size` vertices in all."""
    return _grown(laplacian, _highest(score, seeds), score, size)


def slow_region(
    laplacian: sparse.csr_array[np.float64], size: int, rng: np.random.Generator
) -> Ints:
    """The `size` vertices in and around the places that a random walk is slowest to leave."""
    degrees = laplacian.diagonal()
    # Column 0 is the time that a walk takes for its steps. The others are noise, which
    # averaging over neighbours wipes out everywhere but in tight groups.
    probes = rng.standard_normal((len(degrees), 4), dtype=np.float32)
    probes[:, 0] = 0
    stay = (degrees.min() / degrees).astype(np.float32)
    lazy = sparse.eye_array(len(degrees)) - sparse.diags_array(0.7 / degrees) @ laplacian
    walk = sparse.csr_array(lazy).astype(np.float32)
    for _ in range(_WALK_STEPS):
        probes = walk @ probes
        probes[:, 0] += stay
    waiting = probes[:, 0].astype(np.float64)
    surviving = np.square(probes[:, 1:]).sum(axis=1).astype(np.float64)
    seeds = np.union1d(_highest(waiting, size // 6), _highest(surviving, size // 6))
    return _grown(laplacian, seeds, waiting, size)


def _grown(laplacian: sparse.csr_array[np.float64], region: Ints, score: Floats, size: int) -> Ints:
    for _ in range(_RINGS):
        pull: Floats = np.asarray(abs(laplacian[region]).sum(axis=0))
        pull[region] = 0
        ring = np.flatnonzero(pull)
        region = np.concatenate([region, ring[_highest(pull[ring], size - len(region))]])
        if len(region) == size:
            return np.sort(region)
    spare = score.copy()
    spare[region] = -np.inf
    return np.sort(np.concatenate([region, _highest(spare, size - len(region))]))


def _highest(score: Floats, count: int) -> Ints:
    if count >= len(score):
        return np.arange(len(score))
    return np.argpartition(-score, count)[:count]
