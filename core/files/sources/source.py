"""A file or standard input as unpacked bytes that can be read more than once."""

from __future__ import annotations

import bz2
import copy
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tarfile
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, Self

from ...base.errors import HushgraphWarning, InputError
from .archives import choose_member, is_workbook
from .options import ReadOptions

if TYPE_CHECKING:
    from ...base.arrays import Progress
    from ...model.reading import Reading

__all__ = ["Source"]

# Any file may unpack to the allowance. Past it, only as far as real data compresses.
_STREAMED = 512 << 20, 200
_HELD = 32 << 20, 50
_MAX_LAYERS = 4
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_DAMAGE = (
    *(OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
    *(NotImplementedError, UnicodeDecodeError),  # from a zip file's version and names
)


class Source:
    """The bytes behind a path. Every error and warning about them goes through here.

    A pass for a `private` command refuses a guess that one row decides. `reading` says how that
    pass takes names, if it has vertices.
    """

    private = False
    reading: Reading | None = None
    _hushed = False
    _allowance, _max_ratio = _STREAMED

    def __init__(self, path: str | os.PathLike[str], options: ReadOptions) -> None:
        self._describe("standard input" if os.fspath(path) == "-" else os.fspath(path), options)
        self._looked_ahead = False
        try:
            self._file = _open_seekable(os.fspath(path))
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        self._size = os.fstat(self._file.fileno()).st_size

    def _describe(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        self._warned: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def privately(self, reading: Reading | None = None) -> Self:
        """The same source, for one pass of a private command."""
        twin = copy.copy(self)
        twin.private, twin.reading = True, reading
        return twin

    @property
    def capped_unit(self) -> str | None:
        """The protected unit, if it may have many rows: a pair, sender, owner or person."""
        unit = self.reading.unit if self.reading else None
        return None if unit in (None, "event") else str(unit).removesuffix("-hop")

    def require_direction(self, cause: str, line: int | None = None) -> None:
        """Refuse edges without a direction if `u` is taken for their sender."""
        if self.capped_unit == "sender":
            raise self.error(f"--protect sender needs edges with a direction, and {cause}", line)

    def unit_error(
        self, doubt: str, remedy: str, line: int | None = None, unit: str = "line"
    ) -> InputError:
        """The refusal of a guess that the rows of one capped unit could tip."""
        cause = f"the rows of one protected {self.capped_unit} could decide {doubt}; {remedy}"
        return self.error(cause, line, unit)

    def assuming(self, **options: Any) -> Self:
        """The same source, with these options where the caller gave none."""
        twin = copy.copy(self)
        unset = {key: value for key, value in options.items() if getattr(self.options, key) is None}
        twin.options = replace(self.options, **unset)
        return twin

    def held(self) -> Self:
        """The same source for a format that is held in memory, and so may unpack less far."""
        twin = copy.copy(self)
        twin._allowance, twin._max_ratio = _HELD
        twin._looked_ahead = False
        return twin

    def hushed(self) -> Self:
        """The same source without warnings, for trying a reading out."""
        twin = copy.copy(self)
        twin._hushed = True
        return twin

    def error(self, cause: str, line: int | None = None, unit: str = "line") -> InputError:
        place = self.name if line is None else f"{self.name}, {unit} {line}"
        return InputError(f"{place}: {cause}")

    def warn(self, message: str, *, topic: str | None = None) -> None:
        """Warn once on a topic, however often the file is read."""
        if not self._hushed and (topic or message) not in self._warned:
            self._warned.add(topic or message)
            warnings.warn(f"{self.name}: {message}", HushgraphWarning, stacklevel=2)

    @cached_property
    def head(self) -> bytes:
        """The first unpacked bytes."""
        with self._unpacked() as (stream, _):
            return stream.read(4096)

    def chunks(self, size: int, progress: Progress | None = None) -> Iterator[bytes]:
        """The unpacked bytes, from the start."""
        with self._unpacked() as (stream, cursor):
            unpacked = 0
            while chunk := stream.read(size):
                unpacked += len(chunk)
                if not isinstance(stream, io.BufferedReader):
                    self.check_unpacked(unpacked, cursor.tell())
                    if unpacked > self._max_ratio * cursor.tell():
                        self._look_ahead()
                if progress:
                    progress("reading", cursor.tell(), self._size)
                yield chunk

    @contextmanager
    def random_access(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes, for formats that are read out of order."""
        with self._unpacked() as (stream, _):
            if isinstance(stream, io.BufferedReader):
                yield stream
                return
            with tempfile.TemporaryFile() as scratch:
                scratch.writelines(self.chunks(1 << 20))
                scratch.seek(0)
                yield scratch

    def check_unpacked(self, unpacked: int, packed: int | None = None) -> None:
        """Refuse a decompression bomb. `packed` is the whole file's size unless it is given."""
        if (gigabytes := self.options.max_unpacked_gb) is not None:
            if unpacked > gigabytes * 1e9:
                raise self.error(f"it unpacks to more than --max-unpacked-gb {gigabytes:g}")
        elif unpacked > max(self._allowance, self._max_ratio * (packed or self._size)):
            raise self.error(
                f"it unpacks to over {self._allowance >> 20} MiB and over {self._max_ratio} times"
                " its size, which is the limit; if it is real data, set --max-unpacked-gb"
            )

    def _look_ahead(self) -> None:
        """Unpacking alone reaches the limit far sooner than reading rows would."""
        if not self._looked_ahead:
            self._looked_ahead = True
            for _ in self.chunks(1 << 20):
                pass

    @contextmanager
    def _unpacked(self) -> Iterator[tuple[IO[bytes], _Cursor]]:
        cursor = _Cursor(self._file.fileno(), self._size)
        try:
            with ExitStack() as stack:
                stream: IO[bytes] = io.BufferedReader(cursor)
                for _ in range(_MAX_LAYERS):
                    inner = self._unwrap(stream, stack)
                    if inner is None:
                        yield stream, cursor
                        return
                    stream = stack.enter_context(inner)
                limit = f"the limit of {_MAX_LAYERS - 1} layers"
                raise self.error(f"it is packed too many times over, past {limit}; unpack it first")
        except _DAMAGE as error:
            raise self.error(f"the file is damaged or cut short ({error})") from None

    def _unwrap(self, stream: IO[bytes], stack: ExitStack) -> Any:
        """What is inside one layer of packing, going by content and not by the file's name."""
        magic = stream.read(512)
        stream.seek(0)
        if magic.startswith(b"\x1f\x8b"):
            return gzip.GzipFile(fileobj=stream, mode="rb")
        if _BZIP2.match(magic):
            return bz2.BZ2File(stream)
        if magic.startswith(b"\xfd7zXZ\0"):
            return lzma.LZMAFile(stream)
        if magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._open_zip(stack.enter_context(zipfile.ZipFile(stream)))
        if magic[257:263] in (b"ustar\0", b"ustar ") and b"\0" in magic[:100]:
            return self._open_tar(stack.enter_context(tarfile.TarFile(fileobj=stream)))
        if magic.startswith((b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a", b"\x04\x22\x4d\x18")):
            raise self.error("this packing is not read; unpack it, or use gz, bz2, xz, zip or tar")
        return None

    def _open_zip(self, archive: zipfile.ZipFile) -> IO[bytes] | None:
        files = [entry for entry in archive.infolist() if entry.filename[-1:] not in "/"]
        if is_workbook([entry.filename for entry in files]):
            self.check_unpacked(sum(entry.file_size for entry in files))
            assert archive.fp is not None
            archive.fp.seek(0)
            return None
        entry = archive.getinfo(self._choose([entry.filename for entry in files]))
        self.check_unpacked(entry.file_size)
        if entry.flag_bits & 1:
            raise self.error("the archive needs a password; unpack it first")
        try:
            return archive.open(entry)
        except NotImplementedError as error:
            raise self.error(f"{error}; unpack it first") from None

    def _open_tar(self, archive: tarfile.TarFile) -> IO[bytes] | None:
        files = {}
        for entry in archive:
            self.check_unpacked(entry.offset_data + entry.size)
            if entry.isfile():
                files[entry.name] = entry
        return archive.extractfile(files[self._choose(list(files))])

    def _choose(self, names: list[str]) -> str:
        try:
            return choose_member(names, self.options.member)
        except InputError as error:
            raise self.error(str(error)) from None


class _Cursor(io.RawIOBase):
    """A position of its own in a shared file, so that one pass can start inside another."""

    def __init__(self, descriptor: int, size: int) -> None:
        self._descriptor, self._size, self._position = descriptor, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = (0, self._position, self._size)[whence] + offset
        if position < 0:
            raise OSError("it points before its own start")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        # Stopping at the first size keeps every pass alike while a log is being appended to.
        wanted = max(0, min(len(buffer), self._size - self._position))
        data = os.pread(self._descriptor, wanted, self._position)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _open_seekable(path: str) -> IO[bytes]:
    if path != "-" and os.path.isfile(path):
        return open(path, "rb")
    with ExitStack() as stack:
        stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        # The copy has no name and only its owner can read it: it holds raw events.
        scratch = stack.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(stream, scratch)
        scratch.flush()
        return os.fdopen(os.dup(scratch.fileno()), "rb")
