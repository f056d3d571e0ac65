"""Matrix Market files, read and written."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, BinaryIO

import msgspec
import numpy as np
import pyarrow as pa

from ...base.arrays import Ints, Progress
from ..columns.blocks import Block, Cells
from ..columns.numbers import NumberReader
from ..columns.roles import ColumnChoice
from ..output import write_edge_lines
from ..sources.separators import SPACES
from ..sources.source import Source
from ..sources.text import text_lines
from .delimited import DelimitedText
from .mirrors import mirror_images
from .numbered import NumberedEdges

if TYPE_CHECKING:
    from ...model.graph import Graph

__all__ = ["MATRIX_BANNER", "MatrixMarket", "write_matrix_market"]

MATRIX_BANNER = re.compile(r"\s*%%?\s?MatrixMarket\s", re.IGNORECASE)
_READABLE = re.compile(
    r"matrix coordinate (real|double|(?:unsigned-)?integer|pattern) (symmetric|general)"
)
_NAME_COMMENT = "% hushgraph-vertex "


def write_matrix_market(graph: Graph, out: BinaryIO) -> None:
    """The lower triangle of the weight matrix. Comments list the vertices' names in row order."""
    n = graph.vertex_count
    out.write(b"%%MatrixMarket matrix coordinate real symmetric\n")
    out.writelines(f"{_NAME_COMMENT}{json.dumps(name)}\n".encode() for name in graph.names)
    out.write(f"{n} {n} {graph.edge_count}\n".encode())
    write_edge_lines(graph, [str(row) for row in range(1, n + 1)], "{1} {0} {2}\n", out)


class MatrixMarket(NumberedEdges):
    """A square matrix in coordinate form. Its vertices are `1` to `n`, unless we wrote it."""

    def __init__(self, source: Source, choice: ColumnChoice) -> None:
        lines = ((line, text.strip()) for line, text in text_lines(source, skip=0) if text.strip())
        line, banner = next(lines, (1, ""))
        kind = " ".join(MATRIX_BANNER.sub("", banner + " ").lower().split())
        if not (match := _READABLE.fullmatch(kind)):
            cause = f"only real coordinate matrices, symmetric or general, are read: {kind[:60]!r}"
            raise source.error(cause, line)
        names, line, size = _read_preamble(source, lines)
        if size[0] != size[1]:
            raise source.error(
                f"the matrix is {size[0]} by {size[1]}, and a graph's is square", line
            )
        if names and not len(names) == len(set(names)) == size[0]:
            raise source.error("the comments above do not name each vertex once", line)
        table = DelimitedText(source, separator=SPACES)
        super().__init__(
            table, choice, line, size[0], size[2], width=2 if match[1] == "pattern" else 3
        )
        self._symmetric = match[2] == "symmetric"
        if self._symmetric:
            source.require_direction("this matrix is symmetric")
        self._names = pa.array(["", *names], pa.string()) if names else None
        self.declared = names or self.declared

    def blocks(
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        thinned = not (self._symmetric or directed or self.source.options.mirrored == "add")
        for block in self._entries(roles, progress):
            if thinned:
                block = block.keeping(~np.isin(block.lines, self._mirror_lines))
            for role in "uv":
                rows = block.columns[role]
                block.columns[role] = (
                    rows.cast(pa.string()) if self._names is None else self._names.take(rows)
                )
            yield block
            if directed and self._symmetric:
                yield block.mirrored()

    @cached_property
    def _mirror_lines(self) -> Ints:
        """The lines of a general matrix that only repeat an edge in the other direction."""
        blocks = list(self._entries(("u", "v", "w"), None))
        u, v = (np.concatenate([np.asarray(b.columns[role]) for b in blocks]) for role in "uv")
        lines = np.concatenate([block.lines for block in blocks])
        w = np.ones(len(lines))
        if "w" in blocks[0].columns:
            cells: list[Cells] = [(block.columns["w"], block.lines) for block in blocks]
            reader = NumberReader(self.source, None, cells.__iter__)
            w = np.concatenate([reader.read(*some) for some in cells])
        images = mirror_images(self.source, u, v, w, lines, self.unit)
        if images.any() and self.source.options.mirrored is None:
            self.source.warn(
                "the matrix lists each edge in both directions, which count once;"
                " --mirrored add sums them"
            )
        return lines[images]


def _read_preamble(
    source: Source, lines: Iterator[tuple[int, str]]
) -> tuple[list[str], int, list[int]]:
    """The names in the comments, and the number and contents of the line of sizes."""
    names = []
    for line, text in lines:
        if text.startswith(_NAME_COMMENT):
            try:
                names.append(msgspec.json.decode(text.removeprefix(_NAME_COMMENT), type=str))
            except msgspec.DecodeError:
                raise source.error("the vertex's name is not a JSON string", line) from None
        elif not text.startswith("%"):
            if not re.fullmatch(r"[0-9]{1,18}(\s+[0-9]{1,18}){2}", text):
                raise source.error("expected the numbers of rows, columns and entries", line)
            return names, line, [int(word) for word in text.split()]
    raise source.error("it ends before the numbers of rows, columns and entries")
