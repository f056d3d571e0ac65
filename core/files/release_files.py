"""Files with one release on each line."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Unpack

from hushgraph.core.base.arrays import Progress
from hushgraph.core.base.errors import InputError
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.files.sources.options import ReadKeywords, ReadOptions
from hushgraph.core.files.sources.source import Source
from hushgraph.core.files.sources.text import opening_text, read_lines
from hushgraph.core.model.graph import Graph
from hushgraph.core.releases.decoding import decode_release, label_of
from hushgraph.core.releases.release import Release

__all__ = ["read_graph_or_release", "read_release", "read_releases", "release_in"]

# One line holds a whole graph, which may have a million vertices.
_MAX_RELEASE_BYTES = 4 << 30
_RELEASE_FIELD = re.compile(r'"(privacy|spectrum)"\s*:\s*\{|"error_bound"\s*:')


def read_releases(path: str | os.PathLike[str]) -> Iterator[Release]:
    """Each release of a file, one at a time. "-" is standard input."""
    with Source(path, ReadOptions()) as source:
        for number, line in _release_lines(source):
            yield _decode(source, number, line)


def read_release(path: str | os.PathLike[str], sequence: int | None = None) -> Release:
    """The release with this sequence number, or the last one."""
    with Source(path, ReadOptions()) as source:
        return _pick(source, sequence)


def read_graph_or_release(
    path: str | os.PathLike[str],
    *,
    sequence: int | None = None,
    simple: bool = False,
    signed: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadKeywords],
) -> Graph | Release:
    """One release if the file holds releases, and otherwise the graph of its edges."""
    with EdgeFile(path, progress=progress, **options) as edges:
        release = release_in(edges, sequence)
        if release is None:
            return edges.graph(simple=simple, signed=signed)
        if simple:
            raise edges.source.error("--simple is for a file of edges, and this holds releases")
        return release


def release_in(edges: EdgeFile, sequence: int | None = None) -> Release | None:
    """The chosen release, if what was opened as edges is really a file of releases."""
    opening = opening_text(edges.source).lstrip()
    if opening.startswith("{") and _RELEASE_FIELD.search(opening):
        return _pick(edges.source, sequence)
    if sequence is not None:
        raise edges.source.error("--sequence is for a file of releases, and this is not one")
    return None


def _release_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    for lines in read_lines(source, max_line_bytes=_MAX_RELEASE_BYTES):
        for number, cause in lines.problems:
            raise source.error(cause, number)
        for number, line in enumerate(lines.data.splitlines(), lines.first):
            if line and not line.isspace():
                yield number, line


def _pick(source: Source, sequence: int | None) -> Release:
    chosen: tuple[int, bytes] | None = None
    seen: list[int] = []
    for number, line in _release_lines(source):
        try:
            seen.append(label_of(line).sequence)
        except InputError as error:
            raise source.error(str(error), number) from None
        if sequence is None:
            chosen = number, line
        elif seen[-1] == sequence:
            if chosen and chosen[1] != line:
                _decode(source, number, line)  # Parts share a number, and have their own message.
                raise source.error(f"line {chosen[0]} also has sequence {sequence}", number)
            chosen = number, line
    if not seen:
        raise source.error("it holds no releases")
    if chosen is None:
        raise source.error(
            f"no release has sequence {sequence}; they run from {min(seen)} to {max(seen)}"
        )
    return _decode(source, *chosen)


def _decode(source: Source, number: int, line: bytes) -> Release:
    try:
        return decode_release(line)
    except InputError as error:
        raise source.error(str(error), number) from None
