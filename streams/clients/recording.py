"""Keep arriving releases in a file that only ever holds whole lines."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryFile
from typing import BinaryIO

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.output import open_output

from ..records.parts import ReleaseParts

__all__ = ["appending", "recording"]

_BLOCK_BYTES = 1 << 16
_RELEASE_START = b'{"format":'


@contextmanager
def recording(path: str | None) -> Iterator[Callable[[ReleaseParts], None]]:
    """A function that writes one release to `path`, or to standard output.

    A new file appears with the first release and then grows, so it can be watched and survives a
    crash. An existing file is replaced only if the block ends without an error.
    """
    new_file = path if path and path != "-" and not os.path.exists(path) else None
    with ExitStack() as stack:
        out: BinaryIO = stack.enter_context(open_output(path))

        def write(parts: ReleaseParts) -> None:
            if new_file and out.closed:
                _append(new_file, parts)
                return
            parts.write(out)
            out.flush()
            if new_file:
                stack.close()

        yield write


@contextmanager
def appending(path: str | None) -> Iterator[Callable[[ReleaseParts], None]]:
    """Like `recording`, for a reader that resumes: a file is added to, and each line is synced.

    A reader that was killed may have left half a line, or a whole one that it had not confirmed.
    The half is removed, and the whole is not written twice.
    """
    if path is None or path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        with recording(path) as write:
            yield write
        return
    try:
        with open(path, "a+b") as out:
            _drop_half_line(out, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    first = True

    def append(parts: ReleaseParts) -> None:
        nonlocal first
        if not (first and _ends_with(path, parts)):
            _append(path, parts)
        first = False

    yield append


def _append(path: str, parts: ReleaseParts) -> None:
    whole = os.path.getsize(path)
    try:
        with open(path, "ab") as out:
            parts.write(out)
            out.flush()
            os.fsync(out.fileno())
    except BaseException:
        os.truncate(path, whole)
        raise


def _drop_half_line(out: BinaryIO, path: str) -> None:
    start = out.seek(0, os.SEEK_END)
    while start > 0:
        block_start = out.seek(max(0, start - _BLOCK_BYTES))
        line_end = out.read(start - block_start).rfind(b"\n")
        start = block_start + line_end + 1
        if line_end >= 0:
            break
    out.seek(start)
    if not _RELEASE_START.startswith(out.read(len(_RELEASE_START))):
        raise InputError(f"{path} does not end with a release, so none can be added to it")
    out.truncate(start)


def _ends_with(path: str, parts: ReleaseParts) -> bool:
    with TemporaryFile() as line, open(path, "rb") as file:
        parts.write(line)
        file.seek(max(0, os.path.getsize(path) - line.tell()))
        line.seek(0)
        blocks = iter(lambda: line.read(_BLOCK_BYTES), b"")
        return all(block == file.read(len(block)) for block in blocks)
