"""Releases as JSON, whole or in parts that fit a Kafka record."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hushgraph.core.base.arrays import Floats, Ints
from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.releases.release import Release

__all__ = ["FORMAT", "HEADER_FIELDS", "encode_parts", "encode_release"]

FORMAT = 1
HEADER_FIELDS = (
    "graph",
    "sequence",
    "window",
    "privacy",
    "method",
    "engine",
    "estimator",
    "checkpoints",
    "error_bound",
    "overlay",
    "filler_share",
    "spectrum",
)
_PART_OVERHEAD_BYTES = 100


def encode_release(release: Release) -> bytes:
    """The release as one JSON object."""
    lists = _lists(release)
    return _object(_header(release), {name: items.cut(0, None) for name, items in lists.items()})


def encode_parts(release: Release, max_bytes: int) -> list[bytes]:
    """The release as one or more JSON objects of at most `max_bytes`, with `part` and `parts`.

    Each repeats the other fields and holds a slice of `vertices`, `edges` and `degrees`.
    """
    header, lists = _header(release), _lists(release)
    room = max_bytes - len(msgspec.json.encode(header)) - _PART_OVERHEAD_BYTES
    slices = list(_fill(lists, room))
    return [
        _object({**header, "part": part, "parts": len(slices)}, contents)
        for part, contents in enumerate(slices)
    ]


class _Items:
    """The JSON texts of a list's items, each followed by a comma, end to end in one buffer."""

    def __init__(self, *pieces: Any) -> None:
        texts = [pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in pieces]
        joined = pc.binary_join_element_wise(*texts, pa.scalar("", pa.large_string()))
        _, offsets, data = joined.buffers()
        self.offsets: Ints = np.frombuffer(offsets, np.int64, len(joined) + 1)
        self._data = memoryview(data or b"")

    def cut(self, first: int, end: int | None) -> memoryview:
        return self._data[self.offsets[first] : self.offsets[-1 if end is None else end]][:-1]


def _header(release: Release) -> dict[str, Any]:
    fields = {name: getattr(release, name) for name in HEADER_FIELDS}
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in fields.items()}
    return {"format": FORMAT} | {name: value for name, value in plain.items() if value is not None}


def _lists(release: Release) -> dict[str, _Items]:
    network = release.network
    quoted = pa.array(list(map(msgspec.json.encode, network.names)), pa.large_string())
    first, second = quoted.take(network.u), quoted.take(network.v)
    lists = {
        "vertices": _Items(quoted, ","),
        "edges": _Items("[", first, ",", second, ",", _numbers(network.w), "],"),
    }
    if release.degrees is not None:
        lists["degrees"] = _Items(_numbers(release.degrees), ",")
    return lists


def _numbers(values: Floats) -> Any:
    if not np.isfinite(values).all():
        raise HushgraphError("a release holds a weight that is not finite")
    return pa.array(values).cast(pa.large_string())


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
