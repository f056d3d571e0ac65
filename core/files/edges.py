"""The one reader of edges and events."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, TypeAlias, Unpack

import numpy as np

from ..base.arrays import Floats, Progress
from ..base.checks import known_keys
from ..base.errors import InputError, PrivacyWarning
from ..model.events import Events
from ..model.reading import Reading
from ..model.vertices import VertexSet
from .checked_rows import CheckedRows
from .columns.blocks import Block
from .columns.roles import ColumnChoice
from .own_vertices import own_vertices
from .sources.frames import FrameSource, TableLike, is_table
from .sources.options import ReadKeywords, ReadOptions
from .sources.source import Source

if TYPE_CHECKING:
    from ..model.graph import Graph

__all__ = ["EdgeFile", "EventSource", "NamedEdges", "is_table", "open_events"]


@dataclass(frozen=True, eq=False, repr=False)
class NamedEdges:
    """Rows of a file. `u`, `v` and `by` are pyarrow arrays of strings, and `t` is Unix seconds."""

    u: Any
    v: Any
    w: Floats | None
    t: Floats | None
    by: Any = None

    def __len__(self) -> int:
        return len(self.u)


class EdgeFile:
    """Edges from a file in any format that Hushgraph reads, or from a table in memory.

    `path` is a file, "-" for standard input, a pandas, polars or Arrow table, or a dict of
    columns. The keywords are the reader's command-line options. Each method is one pass from the
    start. A bad row raises `InputError` with its line; with `skip_bad` it is left out, and
    `skipped` counts those of the latest pass.

    `events`, `infer_vertices` and `graph` with vertices serve the private commands: they refuse
    a guess about the file's form that a single row decides, or the rows of one protected unit.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | TableLike,
        *,
        progress: Progress | None = None,
        **options: Unpack[ReadKeywords],
    ) -> None:
        known_keys(options, ReadKeywords.__annotations__)
        settled = ReadOptions(**options)
        self._choice = ColumnChoice.parse(settled.columns)
        self._progress = progress
        self.skipped = 0
        if isinstance(path, str | os.PathLike):
            self.source = Source(path, settled)
        elif is_table(path):
            self.source = FrameSource(path, settled)
        else:
            raise InputError(
                f"cannot read edges from {type(path).__name__}; give a path, or a pandas, polars"
                " or Arrow table"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.source.close()

    def events(self, vertices: VertexSet | Reading, *, timed: bool = False) -> Iterator[Events]:
        """Stream the rows in file order, self-loops and zeros too.

        `vertices` is a vertex set, or the `reading` of some settings, which also says what becomes
        of an unlisted name, whether each row needs a `by`, and the zone of times without one.
        Times are read only if `timed`, and then every row needs one.
        """
        reading = Reading.of(vertices)
        needed = ("t",) * timed + ("by",) * reading.owners
        if reading.unit == "event":
            self._warn_of_split()
        yield from map(
            _as_events, self._read(self._pass(self.source.privately(reading), needed=needed))
        )

    def batches(self, *, signed: bool = False, private: bool = False) -> Iterator[NamedEdges]:
        """Stream the rows with their names, and with weights, times and owners if it has them.

        Weights may be negative if `signed`. Give `private` if the rows will feed a private release.
        """
        source = self.source.privately() if private else self.source
        if private:
            self._warn_of_split()
        for block in self._read(self._pass(source, wanted=("t", "by"), signed=signed)):
            u, v, by = map(block.columns.get, ("u", "v", "by"))
            yield NamedEdges(u, v, _floats(block, "w"), _floats(block, "t"), by)

    def infer_vertices(self, *, timed: bool = False) -> VertexSet:
        """Every name in the file, sorted. Warns that a release then does not protect them."""
        rows = self._pass(self.source.privately(), needed=("t",) * timed)
        vertices = own_vertices(rows.format, self._read(rows, quiet=True))
        if not vertices:
            raise self.source.error("it holds no edges to infer the vertices from")
        warnings.warn(
            "the vertices are inferred from the data, so who appears in it is not protected; give"
            " --vertices a number or a file of names, or in a window --vertices discover",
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
        from .fold import fold  # SciPy is slow to load, and windows may do without it.

        if vertices is None:
            vertices, rows = self._whole(signed=signed, directed=False)
            batches: Iterable[Events] = [rows]
        else:
            source = self.source.privately(Reading(vertices))
            batches = map(_as_events, self._read(self._pass(source, signed=signed)))
        graph = fold(vertices.names, batches)
        if simple:
            return replace(graph, w=np.sign(graph.w))
        if not np.isfinite(graph.w).all():
            raise self.source.error("a pair's weights add up to more than a float can hold")
        return graph

    def _warn_of_split(self) -> None:
        if end := self.source.options.split:
            unit = "--protect sender or --protect owner" if end == "v" else "--protect owner"
            warnings.warn(
                f"--split makes an event of each name, so where single events are protected, a row"
                f" with 10 names is hidden only at 10 times epsilon; {unit} hides whole rows",
                PrivacyWarning,
                stacklevel=3,
            )

    def _pass(self, source: Source, **what: Any) -> CheckedRows:
        return CheckedRows(source, self._choice, progress=self._progress, **what)

    def _read(self, rows: CheckedRows, *, quiet: bool = False) -> Iterator[Block]:
        for block in rows.read(quiet=quiet):
            self.skipped = rows.bad.count
            yield block
        self.skipped = rows.bad.count

    def _whole(self, *, signed: bool, directed: bool) -> tuple[VertexSet, Events]:
        # A table may be on its way to a private release, and has no command to say so.
        source = self.source.privately() if isinstance(self.source, FrameSource) else self.source
        rows = self._pass(source, signed=signed, directed=directed)
        blocks = list(self._read(rows))
        vertices = own_vertices(rows.format, blocks)
        batches = [Events(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for block in blocks:
            block.columns |= {role: vertices.column_positions(block.columns[role]) for role in "uv"}
            batches.append(_as_events(block))
        return vertices, Events.concatenate(batches)


EventSource: TypeAlias = EdgeFile | str | os.PathLike[str] | TableLike


def open_events(
    given: EventSource, *, progress: Progress | None = None, **options: Unpack[ReadKeywords]
) -> AbstractContextManager[EdgeFile]:
    """The `given` path, table or `EdgeFile` as an `EdgeFile`, for a `with` statement.

    The keywords are the reader's options. An `EdgeFile` has its own, and is left open. Raises
    `InputError` for anything else.
    """
    if not isinstance(given, EdgeFile):
        return EdgeFile(given, progress=progress, **options)
    if options:
        raise InputError(f"give {', '.join(options)} to the EdgeFile, which has its own options")
    return nullcontext(given)


def _as_events(block: Block) -> Events:
    columns, w = block.columns, _floats(block, "w")
    return Events(
        columns["u"],
        columns["v"],
        np.ones(len(block.lines)) if w is None else w,
        _floats(block, "t"),
        columns.get("by"),
        u_names=columns.get("u_names"),
        v_names=columns.get("v_names"),
    )


def _floats(block: Block, role: str) -> Floats | None:
    values: Floats | None = block.columns.get(role)
    # What pyarrow lends is read-only, and callers may clip in place.
    return values if values is None or values.flags.writeable else values.copy()
