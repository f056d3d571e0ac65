"""Excel and OpenDocument workbooks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from ..columns.blocks import Record, Table
from ..columns.numbers import number_text
from ..sources.source import Source
from .sheet_extents import check_extent

__all__ = ["Sheet"]


class Sheet(Table):
    """One sheet, with each cell as text. Lines are the sheet's own row numbers."""

    unit = "row"

    def __init__(self, source: Source, is_header: Callable[[list[str]], object]) -> None:
        super().__init__(source)
        with source.random_access() as stream:
            check_extent(source, stream)
            try:
                self._sheet = self._choose(CalamineWorkbook.from_filelike(stream), is_header)
            except BaseException as error:
                # Some damage makes the library panic, which is no ordinary exception.
                if (
                    not isinstance(error, CalamineError)
                    and type(error).__name__ != "PanicException"
                ):
                    raise
                raise source.error(f"it cannot be read as a spreadsheet ({error})") from None

    def records(self) -> Iterator[Record]:
        marks = () if self.source.options.comments is False else ("#", "%")
        settled = None  # Rows start at the first used column, so any row can move the others.
        for line, fields in _rows(self._sheet, self.source.options.decimal):
            if settled is None:
                settled = bool(fields[0]) or not self.source.private
            elif not (settled or fields[0]) and next(filter(None, fields)).startswith(marks):
                raise self.source.error(
                    "this would be a comment without the cells left of the table; delete those, or"
                    " give --comments no",
                    line,
                    self.unit,
                )
            if line > self.source.options.skip_lines:
                yield Record(line, fields, fields[0].startswith(marks))
            elif fields[0]:
                self.anchored = True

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
