"""Releases as JSON, whole or in parts that fit a Kafka record."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..base.arrays import Floats, Ints
from ..base.errors import HushgraphError, InputError
from ..model.graph import Graph
from .contents import Contents

__all__ = ["FORMAT", "HEADER_FIELDS", "VERTEX_FIELDS", "encode_parts", "encode_release"]

FORMAT = 1
HEADER_FIELDS = (
    "graph",
    "sequence",
    "window",
    "filling",
    "privacy",
    "method",
    "engine",
    "estimator",
    "checkpoints",
    "error_bound",
    "overlay",
    "filler_share",
    "total",
    "structure",
    "noise",
    "spectrum",
)
VERTEX_FIELDS = {"degrees": "degree", "within": "weight in `within`"}
"""The lists that have a number for each vertex, and what a message calls one."""
_PART_OVERHEAD_BYTES = 120
_EDGES_AT_ONCE = 1 << 15  # few enough to stay in the processor's cache


def encode_release(release: Contents) -> bytes:
    """The release as one JSON object."""
    lists = _lists(release)
    return _object(_header(release), {name: items.cut(0, None) for name, items in lists.items()})


def encode_parts(release: Contents, max_bytes: int) -> list[bytes]:
    """The release as one or more JSON objects of at most `max_bytes`, with `part` and `parts`.

    Each repeats the other fields and holds a slice of `vertices`, `edges`, `degrees` and `within`.
    """
    header, lists = _header(release), _lists(release)
    room = max_bytes - len(msgspec.json.encode(header)) - _PART_OVERHEAD_BYTES
    slices = list(_fill(lists, room))
    return [
        _object({**header, "part": part, "parts": len(slices)}, contents)
        for part, contents in enumerate(slices)
    ]


class _Items(NamedTuple):
    """The JSON texts of a list's items, each followed by a comma, end to end in one buffer."""

    offsets: Ints
    text: memoryview

    @classmethod
    def of(cls, texts: Any) -> _Items:
        _, offsets, data = texts.buffers()
        return cls(np.frombuffer(offsets, np.int64, len(texts) + 1), memoryview(data or b""))

    def cut(self, first: int, end: int | None) -> memoryview:
        return self.text[self.offsets[first] : self.offsets[-1 if end is None else end]][:-1]


def _header(release: Contents) -> dict[str, Any]:
    fields = {name: getattr(release, name) for name in HEADER_FIELDS}
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in fields.items()}
    return {"format": FORMAT} | {name: value for name, value in plain.items() if value is not None}


def _lists(release: Contents) -> dict[str, _Items]:
    names = _quoted(release.network.names)
    lists = {"vertices": _Items.of(names), "edges": _edges(release.network, names)}
    for name in VERTEX_FIELDS:
        if (values := getattr(release, name)) is not None:
            lists[name] = _Items.of(_followed_by(",", _finite(values)))
    return lists


def _edges(network: Graph, names: Any) -> _Items:
    """Each edge is three rows of one table: two names, and a weight that opens the next edge."""
    weights = pc.dictionary_encode(_finite(network.w))
    table = pa.concat_arrays([names, _followed_by("],[", weights.dictionary)])
    columns = network.u, network.v, np.asarray(weights.indices) + len(names)
    offsets, text = np.zeros(network.edge_count + 1, np.int64), bytearray(b"[")
    for first in range(0, network.edge_count, _EDGES_AT_ONCE):
        end = first + _EDGES_AT_ONCE
        rows = np.stack([column[first:end] for column in columns], axis=1).ravel()
        piece = _Items.of(table.take(rows))
        offsets[first + 1 : end + 1] = piece.offsets[3::3] + (len(text) - 1)
        text += piece.text[: piece.offsets[-1]]
    return _Items(offsets, memoryview(text))


def _quoted(names: Sequence[str]) -> Any:
    """Each name as a JSON string and a comma, cut from the text of the whole list if it can be."""
    text = msgspec.json.encode(names if isinstance(names, list | tuple) else list(names))
    marks = np.flatnonzero(np.frombuffer(text, np.uint8) == ord('"'))
    if b"\\" in text or len(marks) != 2 * len(names) or not len(marks):
        return _followed_by(",", pa.array(list(map(msgspec.json.encode, names)), pa.large_string()))
    buffers = np.append(marks[::2], len(text)), text[:-1] + b","
    return pa.LargeStringArray.from_buffers(len(names), *map(pa.py_buffer, buffers))


def _followed_by(end: str, items: Any) -> Any:
    ends = pa.array([end, ""], pa.large_string())
    return pc.binary_join_element_wise(items.cast(pa.large_string()), ends[0], ends[1])


def _finite(values: Floats) -> Any:
    if not np.isfinite(values).all():
        raise HushgraphError("a release holds a weight that is not finite")
    return pa.array(values)


def _fill(lists: dict[str, _Items], room: int) -> Iterator[dict[str, memoryview]]:
    """Pour the lists, one after the other, into parts of `room` bytes."""
    done = dict.fromkeys(lists, 0)
    while True:
        left, contents = room, {}
        for name, items in lists.items():
            first = done[name]
            fitting = np.searchsorted(items.offsets, items.offsets[first] + left, "right")
            done[name] = max(first, int(fitting) - 1)
            contents[name] = items.cut(first, done[name])
            left -= int(items.offsets[done[name]] - items.offsets[first])
        finished = all(done[name] == len(items.offsets) - 1 for name, items in lists.items())
        if left == room and not finished:
            raise InputError("a vertex name is too long to fit in one part of a release")
        yield contents
        if finished:
            return


def _object(header: dict[str, Any], lists: dict[str, memoryview]) -> bytes:
    pieces: list[bytes | memoryview] = [msgspec.json.encode(header)[:-1]]
    for name, items in lists.items():
        pieces += [f',"{name}":['.encode(), items, b"]"]
    return b"".join([*pieces, b"}"])
