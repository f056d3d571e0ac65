"""JSON back into releases."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from operator import itemgetter

import msgspec
import numpy as np

from hushgraph.core.base.errors import InputError
from hushgraph.core.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.vertices import VertexSet
from hushgraph.core.releases.encoding import FORMAT, HEADER_FIELDS
from hushgraph.core.releases.release import Privacy, Release, Spectrum, Window

__all__ = ["PartLabel", "decode_parts", "decode_release", "label_of"]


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
    window: Window | None = None
    checkpoints: int | None = None
    method: str | None = None
    engine: str | None = None
    estimator: str | None = None
    overlay: float | None = None
    filler_share: float | None = None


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


def decode_release(text: bytes | str) -> Release:
    """Read a whole release."""
    label = label_of(text)
    if label.parts != 1:
        raise InputError(
            f"this is one of {label.parts} parts of a release; `hushgraph consume` joins them"
        )
    return _join([_record(text)])


def decode_parts(parts: Iterable[bytes]) -> Release:
    """Join all the parts of one release, given in order. One part is unpacked at a time."""
    return _join(map(_record, parts))


def _record(text: bytes | str) -> _Record:
    try:
        return msgspec.json.decode(text, type=_Record)
    except _UNREADABLE as error:
        raise InputError(f"not a release: {error}") from None


def _join(records: Iterable[_Record]) -> Release:
    names: list[str] = []
    degrees: list[float] = []
    vertices = VertexSet(())
    placed: list[Events] = []
    # Our parts list every vertex first. Another writer's edges may have to wait for theirs.
    waiting: list[tuple[str, str, float]] = []
    header = None
    for record in records:
        header = {name: getattr(record, name) for name in HEADER_FIELDS}
        names += record.vertices
        degrees += record.degrees or ()
        if record.edges and not waiting:
            vertices = vertices if len(vertices) == len(names) else VertexSet(names)
            with suppress(InputError):
                placed.append(_place(record.edges, vertices))
                continue
        waiting += record.edges
    if header is None:
        raise InputError("a release needs at least one part")
    vertices = vertices if len(vertices) == len(names) else VertexSet(names)
    try:
        edges = Events.concatenate([*placed, _place(waiting, vertices)])
    except InputError:
        raise InputError("an edge of the release names a vertex that it does not list") from None
    if degrees and len(degrees) != len(names):
        raise InputError("the release does not have one degree for each vertex")
    network = Graph.from_pairs(vertices.names, edges.u, edges.v, edges.w)
    return Release(**header, network=network, degrees=np.array(degrees) if degrees else None)


def _place(edges: list[tuple[str, str, float]], vertices: VertexSet) -> Events:
    u, v, w = (map(itemgetter(column), edges) for column in range(3))
    return Events.from_names(vertices, u, v, np.fromiter(w, np.float64))
