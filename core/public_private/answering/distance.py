"""The length of the shortest path that the landmarks and neighbour lists show."""

from __future__ import annotations

import numpy as np

from hushgraph.core.public_private.answering.private_graph import PrivateGraph, Steps
from hushgraph.core.public_private.answering.tables import Tables
from hushgraph.core.public_private.storage import Array

__all__ = ["estimate_distance"]

_NO_PATH = 1 << 40


def estimate_distance(private: PrivateGraph, target: int) -> int | None:
    """Every candidate is the length of a real path, so the estimate is never under the truth."""
    tables, sources = private.tables, private.steps
    if target in sources:
        return sources[target]
    if private.distant:
        sources = _follow_distant_edges(private)
    steps = _steps_to(tables, sources, target)
    return steps if steps < _NO_PATH else None


def _follow_distant_edges(private: PrivateGraph) -> Steps:
    """Dijkstra's algorithm on the distant edges, with estimates for the public steps between."""
    tables, sources = private.tables, dict(private.steps)
    heads: dict[int, list[int]] = {}
    for tail, head in private.distant:
        heads.setdefault(tail, []).append(head)
    waiting, news = dict.fromkeys(heads, _NO_PATH), private.steps
    while news and waiting:
        waiting = {t: min(steps, _steps_to(tables, news, t)) for t, steps in waiting.items()}
        news = {}
        while not news and (nearest := min(waiting.values(), default=_NO_PATH)) < _NO_PATH:
            for tail in [tail for tail, steps in waiting.items() if steps == nearest]:
                del waiting[tail]
                news |= {head: nearest + 1 for head in heads[tail] if head not in sources}
        sources |= news
    return sources


def _steps_to(tables: Tables, sources: Steps, target: int) -> int:
    count = tables.vertex_count
    best = sources.get(target, _NO_PATH)
    public = {source: steps for source, steps in sources.items() if source < count}
    if target >= count or not public:
        return best
    best = min(best, _through_landmarks(tables, public, target))
    # A detour through a landmark hurts short paths most, so those are looked up.
    outgoing, incoming = tables.followed
    for source, steps in public.items():
        if steps + 1 < best and outgoing.has(source, target):
            best = steps + 1
        elif steps + 2 < best and outgoing.meets(source, incoming[target]):
            best = steps + 2
    return best


def _through_landmarks(tables: Tables, sources: Steps, target: int) -> int:
    arrays = tables.parts["distance"]
    way = "to" if tables.directed else "from"
    rows = np.array(list(sources))
    outward, onward = arrays[f"{way}_steps"].take(rows, axis=0), arrays["from_steps"][target]
    shared = (outward != _unreached(outward)) & (onward != _unreached(onward))
    landmarks = arrays["from_landmarks"][target]
    shared[:, : len(landmarks)] &= arrays[f"{way}_landmarks"].take(rows, axis=0) == landmarks
    lengths = np.array(list(sources.values()), np.int64)[:, None] + outward + onward
    found = lengths[shared]
    return int(found.min()) if len(found) else _NO_PATH


def _unreached(steps: Array) -> int:
    return (1 << 8 * steps.itemsize) - 1
