"""Keep arriving releases in a file that only ever holds whole lines."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import BinaryIO

from hushgraph.core.files.output import open_output
from hushgraph.streams.records.parts import ReleaseParts

__all__ = ["recording"]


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


def _append(path: str, parts: ReleaseParts) -> None:
    whole = os.path.getsize(path)
    try:
        with open(path, "ab") as out:
            parts.write(out)
    except BaseException:
        os.truncate(path, whole)
        raise
