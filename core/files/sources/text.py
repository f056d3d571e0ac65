"""Bytes in any usual encoding as numbered runs of whole UTF-8 lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .source import Source

if TYPE_CHECKING:
    from ...base.arrays import Progress

__all__ = [
    "CHUNK_BYTES",
    "MAX_LINE_BYTES",
    "Lines",
    "count_lines",
    "opening_text",
    "read_lines",
    "text_lines",
]

CHUNK_BYTES = 1 << 20
MAX_LINE_BYTES = 4 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western words have a few accents among plain letters. Other scripts have long runs of high
# bytes, and other Latin code pages put letters where Windows-1252 has symbols or nothing.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\x80-\xff]{5}|[\x81\x8d\x8f\x90\x9d]"
    rb"|[A-Za-z][\x82-\x84\x86-\x89\x8b\x9b\xa1-\xa9\xab\xac\xaf\xb1-\xb3\xb6\xb8\xb9\xbc-\xbf][a-z]"
)
_MARK_AT_LINE_START = re.compile(rb"(?<![^\r\n])(?:\xef\xbb\xbf)+(\n?)")
_UNDECODED = "hushgraph-undecoded"
# Byte FF is in no UTF-8 text, and this surrogate turns into it.
codecs.register_error(_UNDECODED, lambda error: ("\udcff", getattr(error, "end", 0)))


@dataclass
class Lines:
    """`count` whole lines from line `first` on. Unreadable ones are blank, and in `problems`."""

    data: bytes
    first: int
    count: int
    problems: list[tuple[int, str]] = field(default_factory=list)


def opening_text(source: Source) -> str:
    """The start of the file, decoded well enough to tell its format."""
    return source.head.decode(_stated_encoding(source) or "utf-8", "replace").lstrip("\ufeff")


def read_lines(
    source: Source,
    *,
    size: int = CHUNK_BYTES,
    max_line_bytes: int = MAX_LINE_BYTES,
    progress: Progress | None = None,
) -> Iterator[Lines]:
    """The whole file. Lines end in CR, LF or CRLF, as they did in it."""
    encoding = _stated_encoding(source)
    chunks = source.chunks(min(size, max_line_bytes), progress)
    if encoding not in (None, "utf-8"):
        chunks = _transcoded(source, chunks, str(encoding))
    decoder, first = _Decoder(source, encoding), 1
    for data in _whole_lines(chunks, max_line_bytes):
        if data is None:
            raise source.error(
                f"the line is longer than the limit of {max_line_bytes >> 20} MiB", first
            )
        lines = Lines(data, first, count_lines(data))
        first += lines.count
        yield decoder.clean(lines)


def text_lines(
    source: Source, progress: Progress | None = None, *, skip: int | None = None
) -> Iterator[tuple[int, str]]:
    """Each line with its number, after `--skip-lines`. An unreadable one is an error."""
    skip = source.options.skip_lines if skip is None else skip
    for lines in read_lines(source, size=1 << 16, progress=progress):
        problems = dict(lines.problems)
        for number, line in enumerate(lines.data.splitlines(), lines.first):
            if number > skip:
                if number in problems:
                    raise source.error(problems[number], number)
                yield number, line.decode()


def _stated_encoding(source: Source) -> str | None:
    """The encoding that a byte-order mark, the caller or the zeros of UTF-16 give away."""
    head = source.head
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    stated = source.options.encoding
    if stated in (None, "utf-16") and max(even, odd) > len(head) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return stated


def _transcoded(source: Source, chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)(_UNDECODED)
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode(errors="surrogateescape")
        yield decoder.decode(b"", True).encode(errors="surrogateescape")
    except UnicodeError as error:
        raise source.error(f"it is not {encoding} text ({error}); check --encoding") from None


def _whole_lines(chunks: Iterator[bytes], max_line_bytes: int) -> Iterator[bytes | None]:
    """Cut at line ends. None stands for a line that is too long."""
    held: list[bytes] = []
    for chunk in chunks:
        ends = [end for end in (chunk.find(b"\n"), chunk.find(b"\r")) if end >= 0]
        if sum(map(len, held)) + min(ends, default=len(chunk)) > max_line_bytes:
            yield None
        # A CR at the very end may be half of a CRLF.
        cut = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
        if cut:
            yield b"".join([*held, memoryview(chunk)[:cut]])
            held.clear()
        held.append(chunk[cut:])
    # DOS tools end a file with Ctrl-Z.
    if last := b"".join(held).removesuffix(b"\x1a"):
        yield last + b"\n"


def count_lines(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    feeds = codes == 10
    if b"\r" not in data:
        return int(np.count_nonzero(feeds))
    returns = codes == 13
    return int(np.count_nonzero(feeds | returns) - np.count_nonzero(returns[:-1] & feeds[1:]))


class _Decoder:
    """Tells UTF-8 from Windows-1252 at the first byte that is not ASCII, and holds to that."""

    def __init__(self, source: Source, stated: str | None) -> None:
        self._source = source
        self._stated = stated or "UTF-8"
        self._western = False if stated else None
        self._inferred = stated is None

    def clean(self, lines: Lines) -> Lines:
        if b"\0" in lines.data:
            if lines.first == 1 and re.search(rb"[\x01-\x08\x0e-\x19]", lines.data[:4096]):
                raise self._source.error(
                    "this is not text, Parquet or a spreadsheet; if it is text, give --encoding"
                )
            self._blank(lines, re.compile(b"\0").search, "the line holds a NUL byte")
        if lines.data.isascii():
            return lines
        if self._western is None:
            self._western = self._is_western(lines)
        if self._inferred and self._source.options.skip_bad:
            self._refuse_mixture(lines)
        if self._western:
            cause = "the line is not Windows-1252 like those before it; give --encoding"
            self._blank(lines, lambda line: _is_utf8(line) and not line.isascii(), cause)
            self._blank(lines, _NOT_WESTERN.search, cause)
            lines.data = lines.data.decode("cp1252").encode()
        elif not _is_utf8(lines.data):
            cause = f"the line is not valid {self._stated}; mend it, or give the right --encoding"
            self._blank(lines, lambda line: not _is_utf8(line), cause)
        if codecs.BOM_UTF8 in lines.data:
            # Files that were joined end to end each bring their own mark.
            lines.data = _MARK_AT_LINE_START.sub(lambda m: b" " + m[1] if m[1] else b"", lines.data)
        return lines

    def _refuse_mixture(self, lines: Lines) -> None:
        """Skipping lines in the other encoding would let one row decide which rows count."""
        if not self._western and _is_utf8(lines.data):
            return
        for number, line in enumerate(lines.data.splitlines(), lines.first):
            if line.isascii() or number <= self._source.options.skip_lines:
                continue
            western = not _is_utf8(line) and not _NOT_WESTERN.search(line)
            if western != self._western:
                raise self._source.error(
                    f"the line is not {'Windows-1252' if self._western else 'UTF-8'} like other"
                    " lines; give --encoding, such as utf-8 or cp1252",
                    number,
                )

    def _is_western(self, lines: Lines) -> bool:
        if _is_utf8(lines.data):
            return False
        text = lines.data.decode(errors="replace")
        broken = text.count("\ufffd")
        sound = len(text) - len(text.encode("ascii", "ignore")) - broken
        if 2 * sound >= broken:
            return False
        accented = [
            (number, line)
            for number, line in enumerate(lines.data.splitlines(), lines.first)
            if not line.isascii()
        ]
        for number, line in accented:
            if _NOT_WESTERN.search(line):
                raise self._source.error(
                    "the text is neither UTF-8 nor Windows-1252; save it as UTF-8, or give"
                    " --encoding, such as cp1250, cp1251, cp850, mac_roman or shift_jis",
                    number,
                )
        self._source.warn(
            f"line {accented[0][0]} is not UTF-8, so the file is read as Windows-1252;"
            " if accents come out wrong, save it as UTF-8 or give --encoding"
        )
        return True

    @staticmethod
    def _blank(lines: Lines, is_bad: Callable[[bytes], object], cause: str) -> None:
        rows = lines.data.splitlines(keepends=True)
        for index, row in enumerate(rows):
            if is_bad(row):
                lines.problems.append((lines.first + index, cause))
                rows[index] = b" \n"
        lines.data = b"".join(rows)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
