"""Generated streams, for demonstrations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from .events import Events

__all__ = ["shifting_communities"]


def shifting_communities(
    vertex_count: int,
    phases: Sequence[tuple[int, int]],
    *,
    mixing: float = 0.05,
    rng: np.random.Generator | None = None,
) -> Events:
    """Events of weight 1 in a network whose communities change.

    Each phase is (number of events, number of communities). Communities are runs of consecutive
    vertices, of nearly equal size. An event joins a random vertex to another of its community,
    or, with probability `mixing`, to any other vertex.
    """
    if not phases or any(not 1 <= count <= vertex_count // 2 for _, count in phases):
        raise InputError("each phase needs a community or more, of at least two vertices")
    if not 0 <= mixing <= 1:
        raise InputError("mixing must be between 0 and 1")
    rng = rng or np.random.default_rng()
    return Events.concatenate([_phase(vertex_count, *phase, mixing, rng) for phase in phases])


def _phase(
    vertex_count: int, events: int, communities: int, mixing: float, rng: np.random.Generator
) -> Events:
    bounds = np.arange(communities + 1) * vertex_count // communities
    u = rng.integers(vertex_count, size=events)
    community = np.searchsorted(bounds, u, "right") - 1
    anywhere = rng.random(events) < mixing
    first = np.where(anywhere, 0, bounds[community])
    size = np.where(anywhere, vertex_count, np.diff(bounds)[community])
    v = first + (u - first + rng.integers(1, size)) % size
    return Events(u, v, np.ones(events))
