"""The length of the shortest path that the landmarks and neighbour lists show."""

from __future__ import annotations

from .landmarks import NO_PATH, STRETCH
from .private_graph import PrivateGraph, Steps
from .tables import Tables

__all__ = ["estimate_distance"]


def estimate_distance(private: PrivateGraph, target: int) -> int | None:
    """Every candidate is the length of a real path, so the estimate is never under the truth."""
    tables, sources = private.tables, private.steps
    if target in sources:
        return sources[target]
    if private.distant:
        sources = _follow_distant_edges(private)
    steps = _steps_to(tables, sources, target)
    return steps if steps < NO_PATH else None


def _follow_distant_edges(private: PrivateGraph) -> Steps:
    """Dijkstra's algorithm on the distant edges, with estimates for the public steps between."""
    tables, sources = private.tables, dict(private.steps)
    heads: dict[int, list[int]] = {}
    for tail, head in private.distant:
        heads.setdefault(tail, []).append(head)
    waiting, news = dict.fromkeys(heads, NO_PATH), private.steps
    while news and waiting:
        waiting = {t: min(steps, _steps_to(tables, news, t)) for t, steps in waiting.items()}
        news = {}
        while not news and (nearest := min(waiting.values(), default=NO_PATH)) < NO_PATH:
            for tail in [tail for tail, steps in waiting.items() if steps == nearest]:
                del waiting[tail]
                news |= {head: nearest + 1 for head in heads[tail] if head not in sources}
        sources |= news
    return sources


def _steps_to(tables: Tables, sources: Steps, target: int) -> int:
    count = tables.vertex_count
    best = sources.get(target, NO_PATH)
    public = {source: steps for source, steps in sources.items() if source < count}
    if target >= count or not public:
        return best
    landmarks = tables.landmarks
    best = min(best, landmarks.shortest(public, target))
    # A vicinity holds only some of a hub's neighbours, so the lists settle one and two steps.
    # Each dearer look-up is made only where the estimate could still be too long without it.
    outgoing, incoming = tables.followed
    for source, steps in public.items():
        if steps + 1 < best and outgoing.has(source, target):
            best = steps + 1
        elif STRETCH * (steps + 2) < best and outgoing.meets(source, incoming[target]):
            best = steps + 2
    if best == NO_PATH:
        in_doubt = incoming.length(target) > 0 and any(map(outgoing.length, public))
    else:
        in_doubt = tables.needs_relays and STRETCH * (min(public.values()) + 3) < best
    return min(best, landmarks.shortest_relayed(public, target)) if in_doubt else best
