"""How many vertices a user reaches, from the union of bottom-k sketches."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np

from ...base.errors import InputError
from ..rows import firsts
from ..storage import Array
from .private_graph import Arc, PrivateGraph
from .tables import Tables

__all__ = ["check_agreement", "count_reach", "public_reach", "reach_sketch", "size_of"]

_AGREEMENT = 0.05


def count_reach(private: PrivateGraph) -> int:
    tables, sources = private.tables, set(private.steps)
    if not private.distant:
        return _count(tables, sources)
    while True:
        sketch = reach_sketch(tables, sources)
        reached = sources.union(sketch.tolist())
        found = {head for tail, head in private.distant if tail in reached} - sources
        if not found:
            break
        sources |= found
    count = _count(tables, sources)
    doubtful = [arc for arc in private.distant if arc[1] not in sources]
    if doubtful and len(sketch) == tables.settings.sketch_size:
        most = _count(tables, sources.union(head for _, head in doubtful))
        check_agreement(private, doubtful[0], count, most)
    return count


def check_agreement(private: PrivateGraph, arc: Arc, without: float, nearest: float) -> None:
    """Refuse to answer if it matters how far away the tails of distant edges are."""
    if abs(nearest - without) > _AGREEMENT * without:
        raise InputError(
            f"{private.describe(arc)} is outside the model: it is not within two outgoing steps"
            " of the user, and the index cannot tell what such edges add"
        )


def reach_sketch(tables: Tables, sources: Iterable[int]) -> Array:
    """The lowest-numbered public vertices that public edges reach from any source."""
    rows = tables.rows["reach"]
    sketches = [rows[row] for row in _strong_components(tables, sources)]
    if len(sketches) < 2:
        return sketches[0] if sketches else rows.members[:0]
    members = np.concatenate(sketches)
    members.sort()
    return members[firsts(members)][: tables.settings.sketch_size]


def size_of(tables: Tables, lowest: Array) -> int:
    """The size of a set of public vertices, from its lowest numbers in rising order.

    This is the bottom-k estimate, (k - 1) / (the k-th lowest rank), with ranks `number / n`.
    """
    size = tables.settings.sketch_size
    if len(lowest) < size:
        return len(lowest)
    return max(size, round((size - 1) * tables.vertex_count / int(lowest[size - 1])))


def public_reach(tables: Tables, sources: Iterable[int]) -> int:
    if tables.directed:
        return size_of(tables, reach_sketch(tables, sources))
    # Components do not overlap, so their sizes can be added exactly.
    populations = tables.parts["reach"]["populations"].data
    return sum(populations[row] for row in _strong_components(tables, sources))


def _count(tables: Tables, sources: Collection[int]) -> int:
    return public_reach(tables, sources) + sum(v >= tables.vertex_count for v in sources)


def _strong_components(tables: Tables, sources: Iterable[int]) -> set[int]:
    row_of, count = tables.parts["reach"]["row_of"].data, tables.vertex_count
    return {row_of[source] for source in sources if source < count}
