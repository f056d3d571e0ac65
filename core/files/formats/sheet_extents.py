"""How far a workbook's sheets reach, found before any is loaded.

A sheet is held as one rectangle, so a stray cell far away would take all the memory there is.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from typing import IO

from ..sources.source import Source

__all__ = ["check_extent"]

_MAX_CELLS = 100_000_000
# Past so many cells, one in so many must be filled.
_ANY_CELLS, _MOST_SPARSE = 5_000_000, 20
# An element that closes itself has a style and no value.
_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c [^<>]*?\br=["']([A-Z]{1,7})(\d{1,10})[^<>]*+(?<!/)>""")
_XLSX_VALUE = re.compile(rb"</(?:\w+:)?c>")
_XLSX_BARE_ROW = re.compile(rb"""<(?:\w+:)?row [^<>]*?\br=["'](\d{1,10})[^<>]*+>\s*<(?:\w+:)?c>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*+)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,18})""")


def check_extent(source: Source, stream: IO[bytes]) -> None:
    """Refuse a workbook with a sheet that spans too many cells."""
    if source.head.startswith(b"PK"):
        with zipfile.ZipFile(stream) as book:
            for spanned, filled in _extents(source, book):
                limit = min(_MAX_CELLS, max(_ANY_CELLS, _MOST_SPARSE * filled))
                if spanned > limit:
                    raise source.error(
                        f"a sheet spans {spanned:,} cells, and the limit for one that stores"
                        f" {filled:,} is {limit:,}; delete stray cells, or save it as CSV"
                    )
    stream.seek(0)


def _extents(source: Source, book: zipfile.ZipFile) -> Iterator[tuple[int, int]]:
    for name in book.namelist():
        try:
            if name.startswith("xl/worksheets/"):
                yield _xlsx_extent(_pieces(book, name))
            elif name == "content.xml":
                yield from _ods_extents(_pieces(book, name))
        except (NotImplementedError, RuntimeError) as error:
            raise source.error(f"it cannot be read as a spreadsheet ({error})") from None


def _pieces(book: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Cut before a tag, so that none is cut in two."""
    held = b""
    with book.open(name) as member:
        while xml := member.read(1 << 22):
            whole, mark, rest = (held + xml).rpartition(b"<")
            held = mark + rest[: 1 << 16]
            yield whole
    yield held


def _xlsx_extent(pieces: Iterator[bytes]) -> tuple[int, int]:
    rows, filled, letters = 1, 0, {b"A"}
    for xml in pieces:
        cells = _XLSX_CELL.findall(xml)
        letters.update(column for column, _ in cells)
        numbers = {row for _, row in cells}.union(_XLSX_BARE_ROW.findall(xml))
        rows = max([rows, *map(int, numbers)])
        filled += len(cells) or len(_XLSX_VALUE.findall(xml))
    widest = max(letters, key=lambda column: (len(column), column))
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(widest[::-1]))
    return rows * columns, filled


def _ods_extents(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    """One element may stand for a million rows. Empty ones at the end cost nothing."""
    row = column = rows = columns = filled = 0
    for xml in pieces:
        for tag, attributes in _ODS_TAG.findall(xml):
            count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
            if tag == b"table":
                yield rows * columns, filled
                row = rows = columns = filled = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes or b"formula" in attributes:
                    rows, columns, filled = row, max(columns, column), filled + 1
    yield rows * columns, filled
