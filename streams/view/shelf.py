"""Where the text of a release lies on disk, so that memory need not hold it."""

from __future__ import annotations

import os
import tempfile
import weakref
import zlib
from typing import IO, NamedTuple

from hushgraph.core.base.errors import HushgraphError

__all__ = ["Handle", "OverwrittenError", "Place", "Shelf"]

_FILE_BYTES = 2**25


class OverwrittenError(HushgraphError):
    """The user's file no longer holds a release where it did."""


class Handle:
    """An open file, which is closed when the last place in it is forgotten."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        weakref.finalize(self, file.close)


class Place(NamedTuple):
    """Bytes of the user's file, or `packed` ones of a temporary file."""

    handle: Handle
    offset: int
    length: int
    checksum: int
    packed: bool = False

    def read(self) -> bytes:
        data = os.pread(self.handle.file.fileno(), self.length, self.offset)
        if zlib.crc32(data) != self.checksum:
            raise OverwrittenError("the file was written over; ask again in a moment")
        return zlib.decompress(data) if self.packed else data


class Shelf:
    """Keeps releases that came from a topic or a pipe, in nameless temporary files."""

    def __init__(self) -> None:
        self._handle: Handle | None = None

    def put(self, line: bytes) -> Place:
        if self._handle is None or self._handle.file.tell() > _FILE_BYTES:
            self._handle = Handle(tempfile.TemporaryFile())  # noqa: SIM115
        file, data = self._handle.file, zlib.compress(line, 1)
        offset = file.tell()
        file.write(data)
        file.flush()
        return Place(self._handle, offset, len(data), zlib.crc32(data), packed=True)
