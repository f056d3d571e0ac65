"""Feed a history from a file that grows, or from a pipe."""

from __future__ import annotations

import codecs
import os
import sys
import threading
import zlib
from typing import IO, Protocol

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.release_files import release_lines
from hushgraph.core.files.sources.options import ReadOptions
from hushgraph.core.files.sources.source import Source

from .history import History
from .shelf import Handle, OverwrittenError, Place

__all__ = ["Follower", "follower_of"]

_POLL_SECONDS = 0.25
_BUFFER_BYTES = 2**20


class Follower(Protocol):
    def follow(self, history: History, ready: threading.Event, stop: threading.Event) -> None:
        """Add releases until `stop`, and set `ready` once those that exist have been added.

        Before that, bad input raises. After it, it is left out and shown as a trouble.
        """


def follower_of(path: str) -> Follower:
    """Raises `InputError` if the file cannot be opened."""
    try:
        if path == "-":
            # A reader of its own, as Python cannot exit while a thread waits in `sys.stdin`.
            return _Pipe(open(sys.stdin.fileno(), "rb", closefd=False))
        if not os.path.isfile(path):
            return _Pipe(open(path, "rb"))
        with open(path, "rb") as file:
            opening = file.read(64).removeprefix(codecs.BOM_UTF8).lstrip()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return _GrowingFile(path) if opening[:1] in b"{" and b"\0" not in opening else _Packed(path)


class _GrowingFile:
    """Waits for the end of a half-written line, and starts again if the file is replaced."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._handle: Handle | None = None
        self._last: Place | None = None
        self._seen: tuple[int, int, int] | None = None
        self._position = self._lines = 0

    def follow(self, history: History, ready: threading.Event, stop: threading.Event) -> None:
        self._catch_up(history, strict=True)
        ready.set()
        while not stop.wait(_POLL_SECONDS):
            try:
                self._catch_up(history, strict=False)
                history.trouble("file", None)
            except OSError as error:
                history.trouble("file", "the file cannot be read; waiting for it", str(error))

    def _catch_up(self, history: History, *, strict: bool) -> None:
        status = os.stat(self._path)
        seen = status.st_ino, status.st_size, status.st_mtime_ns
        if seen == self._seen:
            return
        if self._handle is None or self._is_replaced(self._handle, status):
            self._handle = Handle(open(self._path, "rb", _BUFFER_BYTES))  # noqa: SIM115
            self._last, self._position, self._lines = None, 0, 0
            history.restart()
        handle = self._handle
        # A new reader, as the old one may have buffered a half line that was since taken back.
        with open(handle.file.fileno(), "rb", _BUFFER_BYTES, closefd=False) as file:
            file.seek(self._position)
            for line in file:
                if not self._take(history, handle, line, strict):
                    break
        self._seen = seen

    def _take(self, history: History, handle: Handle, line: bytes, strict: bool) -> bool:
        text = line.removeprefix(codecs.BOM_UTF8)
        place = Place(handle, self._position + len(line) - len(text), len(text), zlib.crc32(text))
        ended = line.endswith(b"\n")
        try:
            if text.strip():
                history.add(text, place)
                self._last = place
        except InputError as error:
            if not ended:
                return False
            cause = f"{self._path}, line {self._lines + 1}: {error}"
            if strict:
                raise InputError(cause) from None
            _leave_out(history, self._lines + 1, cause)
        self._position += len(line)
        self._lines += ended
        return True

    def _is_replaced(self, handle: Handle, status: os.stat_result) -> bool:
        if not os.path.samestat(status, os.fstat(handle.file.fileno())):
            return True
        try:
            if self._last:
                self._last.read()
        except OverwrittenError:
            return True
        return status.st_size < self._position


class _Pipe:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def follow(self, history: History, ready: threading.Event, stop: threading.Event) -> None:
        ready.set()
        with self._stream as lines:
            for number, line in enumerate(lines, 1):
                if stop.is_set():
                    return
                try:
                    if line.strip():
                        history.add(line)
                except InputError as error:
                    _leave_out(history, number, str(error))
        history.trouble("file", "the input has ended, so no more releases will come")


class _Packed:
    """A compressed file, or one in another encoding, is read once."""

    def __init__(self, path: str) -> None:
        self._path = path

    def follow(self, history: History, ready: threading.Event, stop: threading.Event) -> None:
        with Source(self._path, ReadOptions()) as source:
            for number, line in release_lines(source):
                try:
                    history.add(line)
                except InputError as error:
                    raise source.error(str(error), number) from None
        history.trouble("file", "this file is packed or is not UTF-8, so it is not followed")
        ready.set()


def _leave_out(history: History, number: int, cause: str) -> None:
    history.trouble("line", f"line {number} is no release, and is left out", cause)
