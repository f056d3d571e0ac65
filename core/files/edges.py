"""The one reader of edges and events."""

from __future__ import annotations

import os
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hushgraph.core.base.arrays import Floats, Ints, Progress
from hushgraph.core.base.errors import PrivacyWarning
from hushgraph.core.events import Events
from hushgraph.core.files.bad_rows import BadRows, Fault
from hushgraph.core.files.columns.blocks import Block, Cells, EdgeFormat, shown
from hushgraph.core.files.columns.numbers import NumberReader
from hushgraph.core.files.columns.roles import ColumnChoice
from hushgraph.core.files.columns.time_columns import TimeReader
from hushgraph.core.files.formats.detect import open_edges
from hushgraph.core.files.sources.options import ReadKeywords, ReadOptions
from hushgraph.core.files.sources.source import Source
from hushgraph.core.model.totals import pair_totals
from hushgraph.core.model.vertices import VertexSet, sorted_names

if TYPE_CHECKING:
    from hushgraph.core.model.graph import Graph

__all__ = ["EdgeFile", "NamedEdges"]

_FOLD_ROWS = 1 << 20


@dataclass(frozen=True, eq=False, repr=False)
class NamedEdges:
    """Rows of a file. `u` and `v` are pyarrow arrays of strings, and `t` is in Unix seconds."""

    u: Any
    v: Any
    w: Floats | None
    t: Floats | None

    def __len__(self) -> int:
        return len(self.u)


class EdgeFile:
    """A file of edges in any format that Hushgraph reads. "-" is standard input.

    Each method is one pass from the start. A bad row raises `InputError` with its line; with
    `skip_bad` it is left out, and `skipped` counts those of the latest pass. The keywords are the
    reader's command-line options.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        progress: Progress | None = None,
        **options: Unpack[ReadKeywords],
    ) -> None:
        settled = ReadOptions(**options)
        self._choice = ColumnChoice.parse(settled.columns)
        self._progress = progress
        self.source = Source(path, settled)
        self.skipped = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.source.close()

    def events(self, vertices: VertexSet, *, timed: bool = False) -> Iterator[Events]:
        """Stream the rows in file order, self-loops and zeros too.

        A vertex outside `vertices` makes a bad row. Times are read only if `timed`, and then
        every row needs one.
        """
        for block in self._rows(times=timed, timed=timed, signed=False, vertices=vertices):
            yield _as_events(block)

    def batches(self, *, signed: bool = False) -> Iterator[NamedEdges]:
        """Stream the rows with their names, and with weights and times if the file has them."""
        for block in self._rows(times=True, signed=signed):
            columns = block.columns
            yield NamedEdges(columns["u"], columns["v"], _floats(block, "w"), _floats(block, "t"))

    def infer_vertices(self, *, timed: bool = False) -> VertexSet:
        """Every name in the file, sorted. Warns that a release then does not protect them."""
        names = _distinct(self._rows(times=timed, timed=timed, signed=False, quiet=True))
        vertices = self._vertex_set(names)
        if not vertices:
            raise self.source.error("it holds no edges to infer the vertices from")
        warnings.warn(
            "the vertices are inferred from the data, so who appears in it is not protected;"
            " give --vertices a number or a file of names to protect that",
            PrivacyWarning,
            stacklevel=2,
        )
        return vertices

    def table(self, *, signed: bool = False) -> tuple[VertexSet, Events]:
        """The whole file with its directions, on its own sorted names, and without times.

        An edge of a format that calls itself symmetric comes in both directions.
        """
        return self._whole(signed=signed, directed=True)

    def graph(
        self, vertices: VertexSet | None = None, *, simple: bool = False, signed: bool = False
    ) -> Graph:
        """The undirected graph. Repeated pairs add up, or weigh 1 if `simple`."""
        if vertices is None:
            vertices, rows = self._whole(signed=signed, directed=False)
            batches: Iterable[Events] = [rows]
        else:
            batches = map(_as_events, self._rows(times=False, signed=signed, vertices=vertices))
        graph = _fold(vertices.names, batches)
        if simple:
            return replace(graph, w=np.sign(graph.w))
        if not np.isfinite(graph.w).all():
            raise self.source.error("a pair's weights add up to more than a float can hold")
        return graph

    @cached_property
    def _format(self) -> EdgeFormat:
        return open_edges(self.source, self._choice)

    @cached_property
    def _weights(self) -> NumberReader:
        return NumberReader(self.source, self._format.separator, lambda: self._text_cells("w"))

    @cached_property
    def _times(self) -> TimeReader:
        return TimeReader(self._format, lambda: self._text_cells("t"))

    def _text_cells(self, role: str) -> Iterator[Cells]:
        for block in self._format.blocks(times=role == "t"):
            if role in block.columns and pa.types.is_string(block.columns[role].type):
                yield block.columns[role], block.lines

    def _whole(self, *, signed: bool, directed: bool) -> tuple[VertexSet, Events]:
        blocks = list(self._rows(times=False, signed=signed, directed=directed))
        vertices = self._vertex_set(_distinct(blocks))
        batches = [Events(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for block in blocks:
            block.columns |= {role: vertices.column_positions(block.columns[role]) for role in "uv"}
            batches.append(_as_events(block))
        return vertices, Events.concatenate(batches)

    def _vertex_set(self, names: list[str]) -> VertexSet:
        declared = self._format.declared
        if isinstance(declared, range):
            return VertexSet(declared, inferred=True)
        if twins := _look_alikes(names):
            self.source.warn(
                f"{twins[0]!a:.60} and {twins[1]!a:.60} look alike, and are two vertices"
            )
        return VertexSet(sorted_names({*names, *map(str, declared)}), inferred=True)

    def _rows(
        self,
        *,
        times: bool,
        signed: bool,
        timed: bool = False,
        directed: bool = False,
        vertices: VertexSet | None = None,
        quiet: bool = False,
    ) -> Iterator[Block]:
        """The good rows. `w` and `t` are NumPy floats, and with `vertices` names are positions."""
        if vertices is not None:
            self._format.check_header(vertices)
        bad = BadRows(self.source, self._format.unit)
        blocks = self._format.blocks(times=times, directed=directed, progress=self._progress)
        for block in blocks:
            columns = dict(block.columns)
            faults = _name_faults(columns, vertices)
            if "w" in columns:
                faults += self._weight_faults(columns, block.lines, signed)
            if timed or "t" in columns:
                faults += self._time_faults(columns, block)
            good = bad.sift(block, faults)
            self.skipped = bad.count
            checked = Block(columns, block.lines)
            checked = checked if good is None else checked.keeping(good)
            if len(checked.lines):
                yield checked
        bad.finish(quiet=quiet)

    def _weight_faults(self, columns: dict[str, Any], lines: Ints, signed: bool) -> list[Fault]:
        cells, reader = columns["w"], self._weights
        columns["w"] = w = reader.read(cells, lines, self._format.unit)
        faults: list[Fault] = [
            (~np.isfinite(w), lambda row: f"the weight {reader.explain(cells[row].as_py())}")
        ]
        if not signed:
            faults.append((w < 0, lambda row: f"the weight {w[row]:g} is negative"))
        return faults

    def _time_faults(self, columns: dict[str, Any], block: Block) -> list[Fault]:
        if "t" not in columns:
            if not self._format.rows_vary:
                raise self.source.error(
                    "it has no column of times; name one with --columns, such as u,v,t or t=NAME"
                )
            return [(np.ones(len(block.lines), np.bool_), lambda _: "the time is missing")]
        cells, reader = columns["t"], self._times
        columns["t"] = t = reader.read(cells, block.lines, block.time_header)
        return [
            (
                np.isnan(t),
                lambda row: reader.explain(cells[row : row + 1].cast(pa.string())[0].as_py()),
            )
        ]


def _name_faults(columns: dict[str, Any], vertices: VertexSet | None) -> list[Fault]:
    """Replaces names by positions in `columns`, if there are `vertices`."""
    u, v = columns["u"], columns["v"]
    if vertices is None:
        lengths = [np.asarray(pc.binary_length(names).fill_null(0)) for names in (u, v)]
        return [(length == 0, lambda _: "a vertex name is missing") for length in lengths]
    columns["u"], columns["v"] = vertices.column_positions(u), vertices.column_positions(v)
    return [
        (columns["u"] < 0, lambda row: _unknown(u[row].as_py(), vertices)),
        (columns["v"] < 0, lambda row: _unknown(v[row].as_py(), vertices)),
    ]


def _unknown(name: str | None, vertices: VertexSet) -> str:
    if not name:
        return "a vertex name is missing"
    listed = [shown(known) for known in vertices.names[:2]]
    listed += [*["..."] * (len(vertices) > 3), *map(shown, vertices.names[2:][-1:])]
    return f"unknown vertex {shown(name)}; --vertices has {', '.join(listed)}"


def _look_alikes(names: list[str]) -> tuple[str, str] | None:
    """Two names that differ only in how an accent or a space is stored."""
    plain = {unicodedata.normalize("NFKC", name): name for name in names if not name.isascii()}
    for name in names if plain else ():
        if (twin := plain.get(unicodedata.normalize("NFKC", name), name)) != name:
            return name, twin
    return None


def _as_events(block: Block) -> Events:
    u, v, w = block.columns["u"], block.columns["v"], _floats(block, "w")
    return Events(u, v, np.ones(len(u)) if w is None else w, _floats(block, "t"))


def _fold(names: Sequence[str], batches: Iterable[Events]) -> Graph:
    """Total the pairs as rows arrive, so that memory follows the graph and not the file."""
    from hushgraph.core.model.graph import Graph

    held = [Events(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    pairs = waiting = 0
    for batch in batches:
        if waiting > max(_FOLD_ROWS, pairs):
            rows = Events.concatenate(held)
            u, v, totals, rests = pair_totals(len(names), rows.u, rows.v, rows.w)
            held = [Events(u, v, totals), Events(u, v, rests)[rests != 0]]
            pairs, waiting = len(u), 0
        held.append(batch)
        waiting += len(batch)
    rows = Events.concatenate(held)
    return Graph.from_pairs(names, rows.u, rows.v, rows.w)


def _floats(block: Block, role: str) -> Floats | None:
    values: Floats | None = block.columns.get(role)
    # What pyarrow lends is read-only, and callers may clip in place.
    return values if values is None or values.flags.writeable else values.copy()


def _distinct(blocks: Iterable[Block]) -> list[str]:
    seen, waiting, count = pa.array([], pa.string()), [], 0
    for block in blocks:
        waiting += [block.columns["u"], block.columns["v"]]
        count += len(block.lines)
        if count > 2 * len(seen):
            seen, waiting, count = pa.chunked_array([seen, *waiting]).unique(), [], 0
    names: list[str] = pa.chunked_array([seen, *waiting]).unique().to_pylist()
    return names
