"""The length of the shortest path that the landmarks and neighbour lists show."""

from __future__ import annotations

from hushgraph.core.public_private.answering.private_graph import PrivateGraph, Steps
from hushgraph.core.public_private.answering.tables import Tables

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
    public = [source for source in sources if source < count]
    if target >= count or not public:
        return best
    landmarks = tables.landmarks
    for source, length in zip(public, landmarks.lengths(public, target), strict=True):
        if length < landmarks.no_path and sources[source] + length < best:
            best = sources[source] + length
    # A vicinity holds only some of a hub's neighbours. Looking for a path of two steps is dearer,
    # and is done only where missing it would make the estimate more than 1.5 times too long.
    outgoing, incoming = tables.followed
    for source in public:
        steps = sources[source]
        if steps + 1 < best and outgoing.has(source, target):
            best = steps + 1
        elif 1.5 * (steps + 2) < best and outgoing.meets(source, incoming[target]):
            best = steps + 2
    return best
