"""Files with one release on each line."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Unpack

import msgspec

from ..base.arrays import Progress
from ..base.errors import InputError
from ..model.graph import Graph
from ..releases.decoding import decode_release, label_of
from ..releases.encoding import FORMAT
from ..releases.release import Release
from .edges import EdgeFile
from .release_series import Heading, Series
from .sources.options import ReadKeywords, ReadOptions
from .sources.source import Source
from .sources.text import opening_text, read_lines

__all__ = [
    "HeadingReader",
    "SeriesFile",
    "read_graph_or_release",
    "read_release",
    "read_releases",
    "release_in",
    "release_lines",
]

# One line holds a whole graph, which may have a million vertices.
_MAX_RELEASE_BYTES = 4 << 30
_RELEASE_FIELD = re.compile(r'"(privacy|spectrum)"\s*:\s*\{|"error_bound"\s*:')


def read_releases(path: str | os.PathLike[str]) -> Iterator[Release]:
    """Each release of a file, one at a time. "-" is standard input."""
    with Source(path, ReadOptions()) as source:
        for number, line in release_lines(source):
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


class _Outline(Heading, frozen=True, kw_only=True):
    format: int
    vertices: msgspec.Raw
    edges: msgspec.Raw
    parts: int = 1


class HeadingReader:
    """Reads lines without building their edges, and the names only when they change."""

    def __init__(self) -> None:
        self._text = b"[]"
        self._names: Sequence[str] = []

    def read(self, line: bytes) -> tuple[Heading, Sequence[str]]:
        """The heading and the vertices. Raises `InputError` if the line is no whole release."""
        if not line[:64].lstrip().startswith(b"{") and not line[:64].isspace():
            raise InputError("not a release, which is a line of JSON as `window` writes it")
        try:
            outline = msgspec.json.decode(line, type=_Outline)
            if (text := bytes(outline.vertices)) != self._text:
                self._names, self._text = msgspec.json.decode(text, type=list[str]), text
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            decode_release(line)  # It knows the better message for a foreign format or a part.
            raise InputError(f"not a release: {error}") from None
        if outline.format != FORMAT or outline.parts != 1:
            decode_release(line)
        return Heading.of(outline), self._names


class SeriesFile:
    """A file that holds one run's releases, all checked before the first is given out.

    Repeats are left out. `vertices` are those of the last release, and so of all. `headings` has
    one for each release. Raises `InputError`, with the line, for an empty file or two runs.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._wanted: set[int] = set()
        self.headings: list[Heading] = []
        self.vertices: Sequence[str] = ()
        series, reader = Series(), HeadingReader()
        for number, line in release_lines(source):
            try:
                heading, names = reader.read(line)
                if series.admits(heading, names):
                    self._wanted.add(number)
                    self.headings.append(heading)
                    self.vertices = names
            except InputError as error:
                raise source.error(str(error), number) from None
        if not self._wanted:
            raise source.error("it holds no releases")

    @staticmethod
    @contextmanager
    def open(path: str | os.PathLike[str]) -> Iterator[SeriesFile]:
        with Source(path, ReadOptions()) as source:
            yield SeriesFile(source)

    def __len__(self) -> int:
        return len(self._wanted)

    def __iter__(self) -> Iterator[Release]:
        for number, line in release_lines(self._source):
            if number in self._wanted:
                yield _decode(self._source, number, line)


def release_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """Each line that is not blank, with its number."""
    for lines in read_lines(source, max_line_bytes=_MAX_RELEASE_BYTES):
        for number, cause in lines.problems:
            raise source.error(cause, number)
        for number, line in enumerate(lines.data.splitlines(), lines.first):
            if line and not line.isspace():
                yield number, line


def _pick(source: Source, sequence: int | None) -> Release:
    chosen: tuple[int, bytes] | None = None
    seen: list[int] = []
    for number, line in release_lines(source):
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
