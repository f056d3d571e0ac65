"""METIS: the numbers of vertices and edges, and then a line of neighbours for each vertex."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import InputError
from ...model.vertices import MAX_VERTICES
from ..columns.numbers import is_count
from ..sources.source import Source
from ..sources.text import text_lines
from .mirrors import Entries, EntryEdges, unmirrored

__all__ = ["METIS", "looks_like_metis"]

_LINES_TRIED = 500


class METIS(EntryEdges):
    """The vertices are `1` to `n`. Both counts are checked, and so is each edge's mirror."""

    def entries(self) -> Entries:
        self.source.require_direction("METIS is undirected")
        lines = _Lines(self.source)
        entries = Entries(range(1, lines.vertex_count + 1))
        for row in lines.rows():
            entries.add(*row)
        if len(entries.u) != 2 * lines.edge_count:
            raise self.source.error(
                f"this line declares {lines.edge_count} edges, each listed at both ends,"
                f" and {len(entries.u)} neighbours follow",
                lines.size_line,
            )
        return entries

    def images(self, u: Ints, v: Ints, w: Floats, lines: Ints) -> Bools:
        usable = np.isfinite(w).all()  # A bad weight has a better message of its own.
        for row in np.flatnonzero(np.logical_or(*unmirrored(u, v, w)))[:1] if usable else ():
            cause = f"vertex {v[row] + 1} does not list this edge back with the same weight"
            raise self.source.error(cause, int(lines[row]))
        images: Bools = (u > v) & np.isfinite(w)
        return images


def looks_like_metis(source: Source) -> bool:
    """Whether the first lines list each other back, as those of a list of edges never would."""
    try:
        lines = _Lines(source)
        rows = [neighbours for _, _, neighbours, _ in islice(lines.rows(), _LINES_TRIED)]
    except InputError:
        return False
    arcs = {(u, v) for u, neighbours in enumerate(rows) for v in neighbours}
    near = {(u, v) for u, v in arcs if v < len(rows)}
    if any((v, u) not in near for u, v in near):
        return False
    if len(rows) < _LINES_TRIED:
        return bool(near) and len(near) == len(arcs) == 2 * lines.edge_count
    return bool(near) or len(set(map(len, rows))) > 2


class _Lines:
    """An empty line is a vertex without neighbours."""

    def __init__(self, source: Source) -> None:
        self._source = source
        lines = ((line, text.split()) for line, text in text_lines(source))
        self._lines = (row for row in lines if not (row[1] and row[1][0][0] in "%#"))
        self.size_line, sizes = next((row for row in self._lines if row[1]), (1, []))
        code = "".join(sizes[2:3]).zfill(3)
        if not (2 <= len(sizes) <= 4 and all(map(is_count, sizes))) or code.strip("01") or code[3:]:
            cause = "expected METIS's numbers of vertices and edges, and perhaps a code such as 001"
            raise source.error(cause, self.size_line)
        self.vertex_count, self.edge_count = map(int, sizes[:2])
        if self.vertex_count > MAX_VERTICES:
            cause = f"{self.vertex_count:,} vertices are more than the limit of {MAX_VERTICES:,}"
            raise source.error(cause, self.size_line)
        # A vertex's size and its own weights come before its neighbours.
        self._lead = int(code[0]) + int(code[1]) * int(sizes[3] if sizes[3:] else 1)
        self._weighted = code[2] == "1"

    def rows(self) -> Iterator[tuple[int, int, list[int], list[str]]]:
        """Each line, its vertex and its neighbours counted from 0, and their weights."""
        count = self.vertex_count
        for vertex, (line, words) in enumerate(self._lines):
            if vertex >= count:
                if words:
                    raise self._source.error(f"only {count} vertices are declared", line)
                continue
            ends, weights = words[self._lead :], []
            if self._weighted:
                ends, weights = ends[::2], ends[1::2]
                if len(ends) != len(weights):
                    raise self._source.error("a neighbour has no weight", line)
            neighbours = [int(end) - 1 if is_count(end) else -1 for end in ends]
            if not all(0 <= other < count and other != vertex for other in neighbours):
                cause = f"a neighbour is not the number of another vertex, from 1 to {count}"
                raise self._source.error(cause, line)
            yield line, vertex, neighbours, weights
