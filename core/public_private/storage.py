"""The index file: an opening, the arrays, a directory of them in JSON, and a closing.

The directory comes last, so each array can be written and freed as soon as it is built.
"""

from __future__ import annotations

import math
import mmap
import os
import stat
import struct
import zlib
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, BinaryIO, Literal, TypeAlias

import msgspec
import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .settings import IndexSettings

__all__ = ["FORMAT", "Array", "Arrays", "Description", "IndexWriter", "map_index"]

Array: TypeAlias = NDArray[Any]
Arrays: TypeAlias = Mapping[str, Array]
_Size: TypeAlias = Annotated[int, msgspec.Meta(ge=0)]

FORMAT = 1
_MAGIC = b"HUSHGRAPH-PP"
_OPENING = struct.Struct("<12sI")  # magic, format
_CLOSING = struct.Struct("<QI12s")  # where the directory starts, its checksum, magic
_ALIGNMENT = 64
_STRETCH_BYTES = 1 << 20
_MOST_DIRECTORY_BYTES = 1 << 26


class Description(msgspec.Struct, frozen=True):
    """What an index was built from, and how."""

    vertex_count: _Size
    edge_count: _Size
    directed: bool
    settings: IndexSettings


class _Entry(msgspec.Struct, frozen=True):
    dtype: Literal["|u1", "<u2", "<u4", "<u8", "<i4", "<i8", "<f4"]
    shape: list[_Size]
    start: _Size

    @property
    def end(self) -> int:
        return self.start + math.prod(self.shape) * np.dtype(self.dtype).itemsize


class _Directory(msgspec.Struct, frozen=True):
    description: Description
    arrays: dict[str, _Entry]
    checksums: list[int]  # Of each stretch of the bytes before the directory.


class IndexWriter:
    """Writes an index to a stream from start to end, without seeking."""

    def __init__(self, out: BinaryIO) -> None:
        self._out = out
        self._written = 0
        self._entries: dict[str, _Entry] = {}
        self._checksums: list[int] = []
        self._write(_OPENING.pack(_MAGIC, FORMAT))

    def add(self, part: str, arrays: Arrays) -> None:
        for name, array in arrays.items():
            self._write(bytes(-self._written % _ALIGNMENT))
            stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            dtype: Any = stored.dtype.str
            self._entries[f"{part}.{name}"] = _Entry(dtype, list(stored.shape), self._written)
            self._write(stored.reshape(-1).view(np.uint8).data)

    def finish(self, description: Description) -> None:
        directory = msgspec.json.encode(_Directory(description, self._entries, self._checksums))
        self._out.write(directory + _CLOSING.pack(self._written, zlib.crc32(directory), _MAGIC))

    def _write(self, data: bytes | memoryview) -> None:
        while data:
            filled = self._written % _STRETCH_BYTES
            if not filled:
                self._checksums.append(0)
            piece, data = data[: _STRETCH_BYTES - filled], data[_STRETCH_BYTES - filled :]
            self._checksums[-1] = zlib.crc32(piece, self._checksums[-1])
            self._out.write(piece)
            self._written += len(piece)


def map_index(path: str, *, verify: bool) -> tuple[Description, dict[str, dict[str, Array]]]:
    """An index's description, and the read-only arrays of each part, mapped from the file."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise InputError(f"{path} is not a regular file, so it cannot be mapped as an index")
        with open(path, "rb") as file:
            directory, start = _read_directory(file, path)
            if verify:
                _verify(file.fileno(), directory.checksums, start, path)
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    parts: dict[str, dict[str, Array]] = {}
    for label, entry in directory.arrays.items():
        part, _, name = label.partition(".")
        flat = np.frombuffer(mapped, entry.dtype, math.prod(entry.shape), entry.start)
        parts.setdefault(part, {})[name] = flat.reshape(entry.shape)
    return directory.description, parts


def _read_directory(file: BinaryIO, path: str) -> tuple[_Directory, int]:
    """The directory, and where it starts."""
    opening = file.read(_OPENING.size)
    if not opening or not _MAGIC.startswith(opening[: len(_MAGIC)]):
        raise InputError(f"{path} is not an index; `hushgraph pp build` makes one")
    closing_at = os.fstat(file.fileno()).st_size - _CLOSING.size
    if closing_at < _OPENING.size:
        raise _unusable(path, "cut off")
    if (version := _OPENING.unpack(opening)[1]) != FORMAT:
        raise _unusable(path, f"in format {version}, and this Hushgraph reads format {FORMAT}")
    file.seek(closing_at)
    start, checksum, magic = _CLOSING.unpack(file.read())
    if magic != _MAGIC:
        raise _unusable(path, "cut off, or its end is damaged")
    file.seek(min(start, closing_at))
    text = file.read(min(max(closing_at - start, 0), _MOST_DIRECTORY_BYTES))
    if zlib.crc32(text) != checksum:
        raise _unusable(path, "damaged: its directory fails its checksum")
    try:
        directory = msgspec.json.decode(text, type=_Directory)
    except msgspec.DecodeError as error:
        raise _unusable(path, f"damaged: {error}") from None
    if any(entry.end > start for entry in directory.arrays.values()):
        raise _unusable(path, "damaged: its directory points outside the file")
    return directory, start


def _verify(descriptor: int, checksums: list[int], end: int, path: str) -> None:
    # Reading, rather than going through the map, keeps the file out of this process's memory.
    def checksum(first: int) -> int:
        return zlib.crc32(os.pread(descriptor, min(_STRETCH_BYTES, end - first), first))

    with ThreadPoolExecutor(min(8, os.cpu_count() or 1)) as pool:
        if list(pool.map(checksum, range(0, end, _STRETCH_BYTES))) != checksums:
            raise _unusable(path, "damaged: it fails its checksums")


def _unusable(path: str, cause: str) -> InputError:
    return InputError(f"{path}: the index is {cause}; build it again")
