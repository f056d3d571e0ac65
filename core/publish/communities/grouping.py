"""Putting vertices into groups, hubs first, by their noisy weight into the groups so far."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...base.arrays import Ints

__all__ = ["grow_groups"]

_GROUPS = 10
_BATCHES = 200


def grow_groups(
    degrees: Ints, into_groups: Callable[[Ints, Ints, int], Ints], least_degree: float
) -> Ints:
    """The group of each vertex, numbered from 0 without gaps.

    `degrees` are noisy, and count as at least `least_degree`. `into_groups(batch, groups, count)`
    gives the noisy weight from each vertex of a batch into each group of earlier vertices.
    """
    sizes = np.maximum(degrees, least_degree).astype(np.float64)
    groups, volumes, whole = np.zeros(len(sizes), np.int64), np.zeros(_GROUPS), sizes.sum()
    for batch in _batches(np.argsort(-degrees, kind="stable")):
        # A vertex that is drawn to no group starts one: an empty group's excess is exactly 0.
        counts = np.maximum(into_groups(batch, groups, _GROUPS), 0) * (volumes > 0)
        groups[batch] = np.argmax(counts - np.outer(sizes[batch], volumes / whole), axis=1)
        volumes += np.bincount(groups[batch], sizes[batch], _GROUPS)
    return np.unique(groups, return_inverse=True)[1]


def _batches(order: Ints) -> Iterator[Ints]:
    """Vertices of one batch cannot see each other, so a batch is small beside those before it."""
    done = 0
    while done < len(order):
        size = max(1, min(done // 8, len(order) // _BATCHES))
        yield order[done : done + size]
        done += size
