"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice
from typing import IO

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from hushgraph.core.files.columns.blocks import Record, Table
from hushgraph.core.files.columns.numbers import number_text
from hushgraph.core.files.sources.source import Source

__all__ = ["Sheet"]

# A sheet is held as one rectangle, so a stray cell far away would take all the memory there is.
_MAX_CELLS = 100_000_000
_FAR_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{2,3})\d""")
_ROW = re.compile(rb"""<(?:\w+:)?row [^>]*?\br=["'](\d{1,10})""")


class Sheet(Table):
    """One sheet, with each cell as text. Lines are the sheet's own row numbers."""

    unit = "row"

    def __init__(self, source: Source, is_header: Callable[[list[str]], object]) -> None:
        super().__init__(source)
        with source.random_access() as stream:
            self._check_extent(stream)
            try:
                self._sheet = self._choose(CalamineWorkbook.from_filelike(stream), is_header)
            except CalamineError as error:
                raise source.error(f"it cannot be read as a spreadsheet ({error})") from None

    def records(self) -> Iterator[Record]:
        marks = () if self.source.options.comments is False else ("#", "%")
        for line, fields in _rows(self._sheet, self.source.options.decimal):
            if line > self.source.options.skip_lines:
                yield Record(line, fields, fields[0].startswith(marks))

    def _choose(
        self, book: CalamineWorkbook, is_header: Callable[[list[str]], object]
    ) -> CalamineSheet:
        listed, wanted = ", ".join(book.sheet_names), self.source.options.sheet
        if wanted is not None:
            if wanted not in book.sheet_names:
                raise self.source.error(f"it has no sheet {wanted!r}, only {listed}")
            return book.get_sheet_by_name(wanted)
        sheets = [
            book.get_sheet_by_name(sheet.name)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        sheets = [sheet for sheet in sheets if next(_rows(sheet), None)]
        if not sheets:
            raise self.source.error("it holds no rows")
        if len(sheets) > 1:
            sheets = [s for s in sheets if any(is_header(row) for _, row in islice(_rows(s), 30))]
            if len(sheets) != 1:
                raise self.source.error(f"it has the sheets {listed}; choose one with --sheet")
            self.source.warn(f"reading the sheet {sheets[0].name!r}; --sheet chooses another")
        return sheets[0]

    def _check_extent(self, stream: IO[bytes]) -> None:
        if self.source.head.startswith(b"PK"):
            with zipfile.ZipFile(stream) as book:
                for name in book.namelist():
                    if name.startswith("xl/worksheets/") and _extent(book, name) > _MAX_CELLS:
                        raise self.source.error(
                            f"a sheet spans more than the limit of {_MAX_CELLS:,} cells;"
                            " delete stray cells, or save it as CSV"
                        )
        stream.seek(0)


def _extent(book: zipfile.ZipFile, name: str) -> int:
    rows, letters = 1, {b"Z"}
    with book.open(name) as sheet:
        while xml := sheet.read(1 << 22):
            rows = max(rows, *map(int, _ROW.findall(xml)), 1)
            letters.update(_FAR_CELL.findall(xml))
    widest = max(letters, key=lambda column: (len(column), column))
    return rows * sum((letter - 64) * 26**place for place, letter in enumerate(widest[::-1]))


def _rows(sheet: CalamineSheet, decimal: str | None = None) -> Iterator[tuple[int, list[str]]]:
    if sheet.start is None:
        return
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if any(fields := [_text(cell, decimal) for cell in cells]):
            yield line, fields


def _text(cell: object, decimal: str | None) -> str:
    # A sheet has only floats, so the vertex 7 is stored as 7.0.
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else number_text(cell, decimal)
    return cell.isoformat() if isinstance(cell, date) else str(cell).strip()
