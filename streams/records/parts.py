"""The parts of one release, as they came from Kafka."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import BinaryIO

import msgspec

from hushgraph.core.base.errors import InputError
from hushgraph.core.releases.decoding import PartLabel, decode_parts, label_of
from hushgraph.core.releases.encoding import VERTEX_FIELDS
from hushgraph.core.releases.release import Release

__all__ = ["ReleaseParts", "read_label"]

_IN_MEMORY_BYTES = 2**21
_LISTS = ("vertices", "edges", *VERTEX_FIELDS)


class _Shape(msgspec.Struct):
    """What each part must have. The lists are skipped over, not built."""

    graph: str
    sequence: int
    privacy: msgspec.Raw
    vertices: msgspec.Raw
    edges: msgspec.Raw
    degrees: msgspec.Raw = msgspec.Raw(b"[]")
    within: msgspec.Raw = msgspec.Raw(b"[]")


def read_label(value: bytes) -> PartLabel:
    """Which part of which release a record is. Raises `InputError` if it is none."""
    label = label_of(value)
    try:
        shape = msgspec.json.decode(value, type=_Shape)
    except msgspec.DecodeError as error:
        raise InputError(f"not a release: {error}") from None
    for name in _LISTS:
        if memoryview(getattr(shape, name))[0] != ord("["):
            raise InputError(f"not a release: `{name}` is not a list")
    if not 0 <= label.part < label.parts:
        raise InputError(f"not a release: there is no part {label.part} of {label.parts}")
    return label


class ReleaseParts:
    """Parts in any order. Those of a large release wait in a temporary file.

    `offsets` has the offset of its first part in each partition that holds one.
    """

    def __init__(self, label: PartLabel) -> None:
        self.graph = label.graph
        self.sequence = label.sequence
        self.count = label.parts
        self.size = 0
        self.offsets: dict[int, int] = {}
        self.digests: dict[int, bytes] = {}
        self._places: dict[int, tuple[int, int]] = {}
        self._store = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._store.close)

    @property
    def complete(self) -> bool:
        return len(self._places) == self.count

    def add(self, part: int, value: bytes, digest: bytes) -> None:
        self._store.write(value)
        self._places[part] = (self.size, len(value))
        self.digests[part] = digest
        self.size += len(value)

    def release(self) -> Release:
        try:
            return decode_parts(self._values())
        except InputError as error:
            raise InputError(f"release {self.sequence} of {self.graph!r}: {error}") from None

    def write(self, out: BinaryIO) -> None:
        """Write the joined release as one line, holding one part at a time.

        The text is spliced, so numbers, and fields that this version does not know, stay as is.
        """
        first = _fields(next(self._values()))
        header = {k: v for k, v in first.items() if k not in (*_LISTS, "part", "parts")}
        out.write(msgspec.json.encode(header)[:-1])
        for name in _LISTS:
            if name in first:
                out.write(f',"{name}":['.encode())
                for index, items in enumerate(self._slices(name)):
                    out.write(b"," + items if index else items)
                out.write(b"]")
        out.write(b"}\n")

    def _slices(self, name: str) -> Iterator[bytes]:
        for value in self._values():
            if items := bytes(_fields(value).get(name, b""))[1:-1].strip():
                yield items

    def _values(self) -> Iterator[bytes]:
        for part in range(self.count):
            start, length = self._places[part]
            self._store.seek(start)
            yield self._store.read(length)


def _fields(value: bytes) -> dict[str, msgspec.Raw]:
    # In valid JSON a line end can only be white space.
    one_line = value.replace(b"\n", b" ").replace(b"\r", b" ")
    return msgspec.json.decode(one_line, type=dict[str, msgspec.Raw])
