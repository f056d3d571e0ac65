"""JSON records, whole or in parts, back into the fields of a release."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from operator import itemgetter
from typing import Any

import msgspec
import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..model.graph import Graph
from ..model.vertices import VertexSet
from .contents import Noise, Privacy, Spectrum, Total, Window
from .encoding import FORMAT, HEADER_FIELDS, VERTEX_FIELDS

__all__ = ["PartLabel", "label_of", "read_parts", "read_whole"]


class PartLabel(msgspec.Struct, frozen=True):
    """Which part of which release a record is."""

    format: int
    graph: str = ""
    sequence: int = 0
    part: int = 0
    parts: int = 1


class _Record(msgspec.Struct, kw_only=True):
    graph: str
    sequence: int
    privacy: Privacy
    error_bound: float
    spectrum: Spectrum
    vertices: list[str]
    edges: list[tuple[str, str, float]]
    degrees: list[float] | None = None
    within: list[float] | None = None
    window: Window | None = None
    filling: bool | None = None
    checkpoints: int | None = None
    method: str | None = None
    engine: str | None = None
    estimator: str | None = None
    overlay: float | None = None
    filler_share: float | None = None
    total: Total | None = None
    structure: bool | None = None
    noise: Noise | None = None


_UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)


def label_of(text: bytes | str) -> PartLabel:
    """Identify a record without building its edges."""
    try:
        label = msgspec.json.decode(text, type=PartLabel)
    except _UNREADABLE as error:
        raise InputError(f"not a release: {error}") from None
    if label.format != FORMAT:
        raise InputError(
            f"the release has format {label.format}, and this Hushgraph reads format {FORMAT}"
        )
    return label


def read_whole(text: bytes | str) -> dict[str, Any]:
    """Read a whole release."""
    label = label_of(text)
    if label.parts != 1:
        raise InputError(
            f"this is one of {label.parts} parts of a release; `hushgraph consume` joins them"
        )
    return _join([_record(text)])


def read_parts(parts: Iterable[bytes]) -> dict[str, Any]:
    """Join all the parts of one release, given in order. One part is unpacked at a time."""
    return _join(map(_record, parts))


def _record(text: bytes | str) -> _Record:
    try:
        return msgspec.json.decode(text, type=_Record)
    except _UNREADABLE as error:
        raise InputError(f"not a release: {error}") from None


def _join(records: Iterable[_Record]) -> dict[str, Any]:
    names: list[str] = []
    by_vertex: dict[str, list[float]] = {}
    vertices = VertexSet(())
    placed: list[tuple[Ints, Ints, Floats]] = []
    # Our parts list every vertex first. Another writer's edges may have to wait for theirs.
    waiting: list[tuple[str, str, float]] = []
    header = None
    for record in records:
        header = {name: getattr(record, name) for name in HEADER_FIELDS}
        names += record.vertices
        for name in VERTEX_FIELDS:
            if (values := getattr(record, name)) is not None:
                by_vertex.setdefault(name, []).extend(values)
        if record.edges and not waiting:
            vertices = vertices if len(vertices) == len(names) else VertexSet(names)
            with suppress(InputError):
                placed.append(_place(record.edges, vertices))
                continue
        waiting += record.edges
    if header is None:
        raise InputError("a release needs at least one part")
    vertices = vertices if len(vertices) == len(names) else VertexSet(names)
    u, v, w = map(np.concatenate, zip(*placed, _place(waiting, vertices), strict=True))
    for name, values in by_vertex.items():
        if len(values) == len(names):
            header[name] = np.array(values, np.float64)
        elif values:
            raise InputError(f"the release does not have one {VERTEX_FIELDS[name]} for each vertex")
    network = Graph.from_pairs(vertices.names, u, v, w)
    return header | {"network": network}


def _place(edges: list[tuple[str, str, float]], vertices: VertexSet) -> tuple[Ints, Ints, Floats]:
    u, v, w = (map(itemgetter(column), edges) for column in range(3))
    first, second = vertices.positions(list(u)), vertices.positions(list(v))
    if (first < 0).any() or (second < 0).any():
        raise InputError("an edge of the release names a vertex that it does not list")
    return first, second, np.fromiter(w, np.float64)
