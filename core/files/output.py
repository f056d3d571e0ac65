"""Writing results without ever leaving half a file."""

from __future__ import annotations

import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, BinaryIO

from ..base.errors import InputError

if TYPE_CHECKING:
    from ..model.graph import Graph

__all__ = ["FORMULA_START", "open_output", "write_edge_lines", "write_edge_rows", "write_edges"]

# What a spreadsheet would run. Apostrophes count, so that guarding a name can be undone.
FORMULA_START = r"'* *[=+\-@\t\r\n＝＋－＠]"
_FORMULA = re.compile(FORMULA_START)
_NEEDS_QUOTES = re.compile(r"""[",;|\t\r\n]|^[\s#%'\ufeff]|\s$""")
_ROWS_AT_ONCE = 100_000


@contextmanager
def open_output(path: str | os.PathLike[str] | None) -> Iterator[BinaryIO]:
    """A binary stream whose contents replace `path` only if the block ends without an error.

    None and "-" are standard output. A device or a pipe is written directly, and a symbolic
    link keeps pointing at the new contents.
    """
    name = "-" if path is None else os.fspath(path)
    if name in ("-", "/dev/stdout"):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif name.startswith("/dev/fd/") or (os.path.exists(name) and not os.path.isfile(name)):
        with _create(name, name, os.O_APPEND) as out:
            yield out
    else:
        with _replacing(name) as out:
            yield out


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    if not os.path.basename(name):
        raise InputError(f"cannot write {name!r}: it is not the name of a file")
    target = os.path.realpath(name)
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {name}: Permission denied")
    folder = os.path.dirname(target)
    draft = os.path.join(folder, f".hushgraph-{secrets.token_hex(6)}.part")
    try:
        nameless = _create_nameless(folder)
        with nameless or _create(draft, name, os.O_CREAT | os.O_EXCL) as out:
            with suppress(FileNotFoundError, PermissionError):
                os.fchmod(out.fileno(), stat.S_IMODE(os.stat(target).st_mode))
            yield out
            out.flush()
            os.fsync(out.fileno())
            if nameless:
                # With a folder descriptor, unused here, Python follows the link in /proc.
                os.link(f"/proc/self/fd/{out.fileno()}", draft, src_dir_fd=out.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _create_nameless(folder: str) -> BinaryIO | None:
    """On Linux, a file that vanishes even if the process is killed."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_WRONLY | os.O_TMPFILE, 0o666), "wb")
    return None


def _create(path: str, shown: str, flags: int) -> BinaryIO:
    try:
        return os.fdopen(os.open(path, os.O_WRONLY | flags, 0o666), "wb")
    except OSError as error:
        raise InputError(f"cannot write {shown}: {error.strerror}") from None


def write_edges(graph: Graph, out: BinaryIO) -> None:
    """Write CSV with the header `u,v,w`.

    A name that a spreadsheet would run as a formula gets an apostrophe before it, which the
    reader takes off again.
    """
    out.write(b"u,v,w\n")
    write_edge_rows(graph, "", out)


def write_edge_rows(graph: Graph, prefix: str, out: BinaryIO) -> None:
    """The rows of `write_edges`, each after `prefix`."""
    write_edge_lines(graph, [_cell(name) for name in graph.names], prefix + "{},{},{}\n", out)


def write_edge_lines(graph: Graph, labels: Sequence[str], template: str, out: BinaryIO) -> None:
    """Fill `template` with each edge's two labels and its weight, which keeps every digit."""
    for first in range(0, graph.edge_count, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        u = map(labels.__getitem__, graph.u[rows].tolist())
        v = map(labels.__getitem__, graph.v[rows].tolist())
        w = (repr(weight).removesuffix(".0") for weight in graph.w[rows].tolist())
        out.write("".join(map(template.format, u, v, w)).encode())


def _cell(name: str) -> str:
    if _FORMULA.match(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name
