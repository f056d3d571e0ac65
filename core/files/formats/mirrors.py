"""Formats that may list an edge twice, at `i,j` and at `j,i`, where a list of arcs adds up."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from ...base.arrays import Bools, Floats, Ints, Progress
from ..columns.blocks import BLOCK_ROWS, Block, Cells, EdgeFormat
from ..columns.numbers import NumberReader
from ..columns.roles import ColumnChoice
from ..sources.source import Source

__all__ = ["Entries", "EntryEdges", "mirror_images", "unmirrored"]


def unmirrored(u: Ints, v: Ints, w: Floats) -> tuple[Bools, Bools]:
    """The entries whose pair is not listed in both directions, and those where the two differ."""
    _, pair = np.unique(np.minimum(u, v) << 32 | np.maximum(u, v), return_inverse=True)
    upper, lower = np.bincount(pair, w * (u < v)), np.bincount(pair, w * (u > v))
    both = (np.bincount(pair, u < v) > 0) & (np.bincount(pair, u > v) > 0)
    return ~both[pair], (both & ~np.isclose(upper, lower, rtol=1e-9, atol=0))[pair]


def mirror_images(source: Source, u: Ints, v: Ints, w: Floats, lines: Ints, unit: str) -> Bools:
    """The entries that only repeat an edge in the other direction.

    They are the whole upper triangle or nothing, so no entry depends on its own mirror.
    """
    proper = (u != v) & np.isfinite(w)
    if source.options.mirrored == "add" or not proper.any():
        return np.zeros(len(u), np.bool_)
    single, unequal = unmirrored(u[proper], v[proper], w[proper])
    symmetric = not (single.any() or unequal.any())
    if source.options.mirrored == "once" or not single.all():
        source.require_direction(
            "a mirrored pair has none; give --mirrored add if each row is a sender"
        )
    if source.options.mirrored == "once":
        if not symmetric:
            source.warn(
                "the matrix is not symmetric, and only its lower triangle is read;"
                " --mirrored add reads every entry"
            )
    elif single.all():
        return np.zeros(len(u), np.bool_)
    elif not symmetric:
        raise source.error(
            "this pair is listed in both directions, but the matrix is not symmetric; give"
            " --mirrored add to sum the two, or --mirrored once for the lower triangle",
            int(lines[proper][unequal if unequal.any() else ~single][0]),
            unit,
        )
    images: Bools = proper & (u < v)
    return images


@dataclass
class Entries:
    """Positions among `names`, with each entry's line, and its weight as text if it has one."""

    names: Sequence[str] | range = ()
    u: list[int] = field(default_factory=list)
    v: list[int] = field(default_factory=list)
    w: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def add(
        self, line: int, u: int, neighbours: Sequence[int], weights: Sequence[str] = ()
    ) -> None:
        self.u += [u] * len(neighbours)
        self.v += neighbours
        self.w += weights
        self.lines += [line] * len(neighbours)


class EntryEdges(EdgeFormat):
    """A format with a row of entries for each vertex. It is held in memory, to find the mirrors."""

    def __init__(self, source: Source, choice: ColumnChoice) -> None:
        super().__init__(source.held())
        if choice.positions or choice.headers:
            raise source.error("it has a row for each vertex, so --columns does not apply")

    @abstractmethod
    def entries(self) -> Entries:
        """The whole file."""

    def images(self, u: Ints, v: Ints, w: Floats, lines: Ints) -> Bools:
        """The entries to leave out of an undirected graph."""
        return mirror_images(self.source, u, v, w, lines, self.unit)

    def blocks(
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        block = self._whole
        if not directed:
            cells: list[Cells] = [(block.columns.get("w"), block.lines)]
            w = np.ones(len(block.lines))
            if "w" in block.columns:
                reader = NumberReader(self.source, self.separator, cells.__iter__)
                w = reader.read(*cells[0], self.unit)
            block = block.keeping(
                ~self.images(block.columns["u"], block.columns["v"], w, block.lines)
            )
        names = self.declared
        for start in range(0, len(block.lines), BLOCK_ROWS):
            some = block.keeping(np.arange(start, min(start + BLOCK_ROWS, len(block.lines))))
            for end in "uv":
                some.columns[end] = pa.array([str(names[i]) for i in some.columns[end].tolist()])
            yield some

    @cached_property
    def _whole(self) -> Block:
        entries = self.entries()
        self.declared = entries.names
        columns = {"u": np.array(entries.u, np.int64), "v": np.array(entries.v, np.int64)}
        weights = {"w": pa.array(entries.w, pa.string())} if entries.w else {}
        return Block(columns | weights, np.array(entries.lines, np.int64))
