"""Bottom-k sketches of what each vertex reaches, and of its ball of each radius (Cohen, 1997)."""

from __future__ import annotations

from functools import partial
from itertools import pairwise

import numpy as np

from ...linalg.compiling import compiled
from ..rows import starts_of
from ..storage import Array
from .adjacency import Adjacency
from .parallel import Workers, split
from .public_graph import PublicGraph

__all__ = ["ball_arrays", "reach_arrays"]

_ROWS_A_JOB = 2048


def reach_arrays(graph: PublicGraph, size: int, workers: Workers) -> dict[str, Array]:
    """One sketch for each strong component, since its vertices all reach the same set.

    Components are merged from the sinks upward, in O(edges × size) whatever the diameter.
    """
    labels = graph.strong_component
    populations = np.bincount(labels)
    count, size = len(populations), min(size, graph.vertex_count)
    # Without directions a component reaches only itself, and many small ones need little room.
    width = size if graph.directed else min(size, int(populations.max()))
    sketches, lengths = np.empty((count, width), np.int32), np.zeros(count, np.int32)
    _sketch_members(labels, sketches, lengths)
    if graph.directed:
        tails, heads = labels[graph.outgoing.tails()], labels[graph.outgoing.members]
        below = Adjacency.of_arcs(count, tails[tails != heads], heads[tails != heads])
        order, level_starts = _levels_from_sinks(below, below.reversed())
        absorb = partial(_absorb_successors, below, sketches, lengths)
        for first, last, wide in _runs_of_levels(level_starts):
            workers.report("sketching reach", first, count)
            run = order[first:last]
            pieces = split(len(run), _ROWS_A_JOB if wide else len(run))
            workers.map(absorb, [run[piece] for piece in pieces])
    return {
        "row_of": labels,
        "populations": populations.astype(np.int32),
        "starts": starts_of(lengths),
        "members": sketches[np.arange(width) < lengths[:, None]],
    }


def ball_arrays(graph: PublicGraph, size: int, limit: int, workers: Workers) -> dict[str, Array]:
    """For each vertex, whatever is in the sketch of any of its balls, and the steps to it.

    Round d passes on only what entered a sketch in round d - 1, and visits only the vertices
    that have such news from a neighbour. At most `limit` rounds are run.
    """
    count = graph.vertex_count
    everyone = np.arange(count, dtype=np.int32)
    sketches, lengths = np.empty((count, min(size, count)), np.int32), np.ones(count, np.int32)
    sketches[:, 0] = everyone
    rounds = [(everyone, lengths.copy(), everyone)]
    while len(rounds) <= limit:
        senders, amounts, members = rounds[-1]
        sent = np.zeros(count, np.int32)
        sent[senders] = amounts
        news = Adjacency(starts_of(sent), members)
        hearers = np.flatnonzero(_neighbours_of(graph.incoming, senders)).astype(np.int32)
        if not len(hearers):
            break
        results = workers.map(
            partial(_absorb_news, graph.outgoing, news, sketches, lengths),
            [hearers[piece] for piece in split(len(hearers), _ROWS_A_JOB)],
            f"sketching balls of radius {len(rounds)}",
        )
        amounts, members = (np.concatenate(column) for column in zip(*results, strict=True))
        rounds.append((hearers[amounts > 0], amounts[amounts > 0], members))
    return _by_vertex(rounds, count) | {"finished": np.array([len(rounds) <= limit], np.uint8)}


def _by_vertex(rounds: list[tuple[Array, Array, Array]], count: int) -> dict[str, Array]:
    totals = np.zeros(count, np.int64)
    for owners, amounts, _ in rounds:
        totals[owners] += amounts
    starts = starts_of(totals)
    members = np.empty(starts[-1], np.int32)
    steps = np.empty(starts[-1], np.uint8 if len(rounds) <= 256 else np.uint16)
    ends = starts[:-1].copy()
    for step, (owners, amounts, found) in enumerate(rounds):
        _append_round(owners, amounts, found, step, ends, members, steps)
    return {"starts": starts, "members": members, "steps": steps}


def _runs_of_levels(level_starts: Array) -> list[tuple[int, int, bool]]:
    """Each level that is wide enough to share among threads, and the runs between them."""
    wide = np.flatnonzero(np.diff(level_starts) > _ROWS_A_JOB)
    firsts = set(level_starts[wide].tolist())
    cuts = sorted({0, *firsts, *level_starts[wide + 1].tolist(), int(level_starts[-1])})
    return [(first, last, first in firsts) for first, last in pairwise(cuts)]


@compiled
def _sketch_members(labels: Array, sketches: Array, lengths: Array) -> None:
    for vertex in range(len(labels)):
        row = labels[vertex]
        if lengths[row] < sketches.shape[1]:
            sketches[row, lengths[row]] = vertex
            lengths[row] += 1


@compiled
def _levels_from_sinks(below: Adjacency, above: Adjacency) -> tuple[Array, Array]:
    """An order of an acyclic graph in levels, each of which points only into earlier ones."""
    count = len(below.starts) - 1
    waiting, order = np.empty(count, np.int64), np.empty(count, np.int32)
    level_starts = np.zeros(count + 1, np.int64)
    end = levels = 0
    for row in range(count):
        waiting[row] = below.starts[row + 1] - below.starts[row]
        if waiting[row] == 0:
            order[end] = row
            end += 1
    while level_starts[levels] < end:
        levels += 1
        level_starts[levels] = end
        for row in order[level_starts[levels - 1] : end]:
            for parent in above.members[above.starts[row] : above.starts[row + 1]]:
                waiting[parent] -= 1
                if waiting[parent] == 0:
                    order[end] = parent
                    end += 1
    return order, level_starts[: levels + 1]


@compiled
def _merge(sketch: Array, length: int, other: Array, scratch: Array) -> int:
    """Keep in `sketch` the lowest of its first `length` and of `other`. Returns the new length."""
    size = len(sketch)
    if len(other) == 0 or (length == size and other[0] >= sketch[size - 1]):
        return length
    mine = theirs = merged = 0
    while merged < size and mine < length and theirs < len(other):
        a, b = sketch[mine], other[theirs]
        scratch[merged] = min(a, b)
        mine += a <= b
        theirs += b <= a
        merged += 1
    from_mine = min(length - mine, size - merged)
    for place in range(from_mine):
        scratch[merged + place] = sketch[mine + place]
    merged += from_mine
    from_theirs = min(len(other) - theirs, size - merged)
    for place in range(from_theirs):
        scratch[merged + place] = other[theirs + place]
    for place in range(merged + from_theirs):
        sketch[place] = scratch[place]
    return merged + from_theirs


@compiled
def _absorb_successors(below: Adjacency, sketches: Array, lengths: Array, rows: Array) -> None:
    scratch = np.empty(sketches.shape[1], np.int32)
    for row in rows:
        for child in below.members[below.starts[row] : below.starts[row + 1]]:
            other = sketches[child][: lengths[child]]
            lengths[row] = _merge(sketches[row], lengths[row], other, scratch)


@compiled
def _neighbours_of(adjacency: Adjacency, vertices: Array) -> Array:
    marks = np.zeros(len(adjacency.starts) - 1, np.bool_)
    for vertex in vertices:
        for arc in range(adjacency.starts[vertex], adjacency.starts[vertex + 1]):
            marks[adjacency.members[arc]] = True
    return marks


@compiled
def _absorb_news(
    outgoing: Adjacency, news: Adjacency, sketches: Array, lengths: Array, vertices: Array
) -> tuple[Array, Array]:
    """Merge the neighbours' news into each sketch. Returns how many entered each, and which."""
    size = sketches.shape[1]
    before, scratch = np.empty(size + 1, np.int32), np.empty(size, np.int32)
    amounts, entered = np.zeros(len(vertices), np.int32), np.empty(len(vertices) * size, np.int32)
    end = 0
    for slot in range(len(vertices)):
        vertex = vertices[slot]
        sketch, length = sketches[vertex], lengths[vertex]
        for place in range(length):
            before[place] = sketch[place]
        before[length] = -1
        for head in outgoing.members[outgoing.starts[vertex] : outgoing.starts[vertex + 1]]:
            told = news.members[news.starts[head] : news.starts[head + 1]]
            lengths[vertex] = _merge(sketch, lengths[vertex], told, scratch)
        old = 0
        for member in sketch[: lengths[vertex]]:
            if member == before[old]:
                old += 1
            else:
                entered[end] = member
                end += 1
        amounts[slot] = lengths[vertex] - old
    return amounts, entered[:end].copy()


@compiled
def _append_round(
    owners: Array,
    amounts: Array,
    found: Array,
    step: int,
    ends: Array,
    members: Array,
    steps: Array,
) -> None:
    taken = 0
    for slot in range(len(owners)):
        end = ends[owners[slot]]
        for place in range(amounts[slot]):
            members[end + place], steps[end + place] = found[taken + place], step
        ends[owners[slot]] += amounts[slot]
        taken += amounts[slot]
