"""Columns of numbers, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Floats, Ints
from ..sources.source import Source
from .blocks import Cells, shown
from .witnesses import Units, Witnesses

__all__ = [
    "NumberReader",
    "could_be_measures",
    "is_count",
    "is_number",
    "is_zero",
    "map_distinct",
    "number_text",
]

_GAPS = " '’\u00a0\u202f\u2009"
_STYLES = {
    name: re.compile(
        rf"[-+−]?(([1-9]\d{{0,2}}([{group}{_GAPS}]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+]?\d+)?",
        re.ASCII,
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_PLAIN = {
    "point": str.maketrans("−", "-", "," + _GAPS),
    "comma": str.maketrans("−,", "-.", "." + _GAPS),
}
_MARKS = {"point": ".", "comma": ","}
_ZERO = re.compile(r"[-+]?(0+[.,]?0*|[.,]0+)([eE][-+]?\d+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return is_count(text) or bool(_styles_of(text) or _NOT_FINITE.fullmatch(text))


def could_be_measures(cells: Mapping[str, str]) -> bool:
    """Whether a row's cells for `w` and `t`, where it has them, could be an event's."""
    return is_number(cells.get("w", "1").strip()) and any(map(str.isdigit, cells.get("t", "0")))


def is_count(text: str) -> bool:
    """Whether the text is plain digits, few enough for 64 bits."""
    return text.isascii() and text.isdigit() and len(text) < 19


def is_zero(text: str) -> bool:
    """Whether the text is 0, however it is written."""
    return text == "0" or bool(_ZERO.fullmatch(text))


def number_text(number: float, decimal: str | None) -> str:
    """A number that was stored as one, spelt so that `--decimal` reads it back."""
    return repr(number).replace(".", _MARKS[decimal or "point"])


def map_distinct(column: Any, convert: Callable[[str], float]) -> Floats:
    """Convert a column of strings, calling Python once for each distinct value."""
    encoded = column.fill_null("").dictionary_encode()
    values = np.fromiter(map(convert, encoded.dictionary.to_pylist()), np.float64)
    return np.asarray(values[np.asarray(encoded.indices)])


class NumberReader:
    """Reads one column, block by block, with one decimal mark for all of it.

    `scan` goes over the whole column. It is called only if a value such as `1,234` has to be
    settled by the others. Without `--decimal`, a value that goes against the mark stops the
    reading, so that no row can choose between two readings of another. For the same reason,
    a private command needs rows of two of its `units` to settle such a value.
    """

    def __init__(
        self,
        source: Source,
        separator: str | None,
        scan: Callable[[], Iterator[Cells]],
        units: Units | None = None,
    ) -> None:
        self._units = units
        self._source, self._separator, self._scan = source, separator, scan
        self._mark = source.options.decimal
        self._usual = "comma" if separator == ";" else "point"
        self._proved = bool(self._mark) or units is None or not source.private

    def read(self, column: Any, lines: Ints, unit: str = "line") -> Floats:
        """The numbers, with NaN for whatever is not one."""
        if not pa.types.is_string(column.type):
            return np.asarray(column.cast(pa.float64(), safe=False).fill_null(math.nan))
        text = (column.buffers()[2] or pa.py_buffer(b"")).to_pybytes()
        points, commas = b"." in text, b"," in text
        if points or commas:
            self._settle(doubtful=commas or self._separator == ";")
        if not self._proved and (points if self._separator == ";" else commas):
            self._require_proof(column, lines, unit)
        if not (points if self._mark == "comma" else commas):
            plain = pc.replace_substring(column, ",", ".") if commas else column
            with suppress(pa.ArrowInvalid):
                return np.asarray(plain.cast(pa.float64()).fill_null(math.nan))
        if self._source.options.decimal is None and (points or commas):
            for row in np.flatnonzero(map_distinct(column, self._conflicts))[:1]:
                raise self._source.error(
                    f"{shown(column[row].as_py())} goes against the decimal {self._mark} of other"
                    " rows; give --decimal point or --decimal comma",
                    int(lines[row]),
                    unit,
                )
        return map_distinct(column, self.parse)

    def parse(self, text: str) -> float:
        mark, text = self._mark or "point", text.strip()
        return float(text.translate(_PLAIN[mark])) if _STYLES[mark].fullmatch(text) else math.nan

    def explain(self, value: object) -> str:
        """Why this value did not give a finite number, to follow the name of what it is."""
        text = "" if value is None else str(value).strip()
        if not text:
            return "is missing"
        if _NOT_FINITE.fullmatch(text) or math.isinf(self.parse(text)):
            return f"{shown(text)} is not finite"
        if _styles_of(text):
            return f"{shown(text)} does not have the file's decimal {self._mark}; see --decimal"
        return f"{shown(text)} is not a number"

    def _conflicts(self, text: str) -> bool:
        """Whether the value, alone in such a file, would be read with the other mark."""
        styles = _styles_of(text.strip())
        if len(styles) == 2:
            return self._mark != self._usual and _MARKS[self._usual] in text
        return bool(styles) and self._mark not in styles

    def _require_proof(self, column: Any, lines: Ints, unit: str) -> None:
        """See that two units show the mark, if some value here depends on it."""
        assert self._units is not None
        unusual = r"\." if self._separator == ";" else ","
        unclear = (row for row in _marked((column, lines), unusual + r"\d{3}") if len(row[2]) == 2)
        for line, text, _ in islice(unclear, 1):
            witnesses = Witnesses(self._units)
            for cells in self._scan():
                for number, _, styles in _marked(cells, "[.,]"):
                    if len(styles) == 1:
                        witnesses.add(number)
                    if witnesses.enough:
                        self._proved = True
                        return
            raise self._source.error(
                f"{shown(text)} could have a decimal mark or a thousands mark, and no two rows"
                f"{self._units.apart} show which; give --decimal point or --decimal comma",
                line,
                unit,
            )

    def _settle(self, *, doubtful: bool) -> None:
        if self._mark is None:
            self._mark = self._search() if doubtful else "point"

    def _search(self) -> str:
        unclear: dict[str, tuple[int, str]] = {}
        for cells in self._scan():
            for line, text, styles in _marked(cells, "[.,]"):
                if len(styles) == 1:
                    return styles[0]
                if styles:
                    unclear.setdefault("." if "." in text else ",", (line, text))
        if self._separator == ";" and "." not in unclear:
            return "comma"
        if self._separator != ";" and "," not in unclear:
            return "point"
        line, text = min(unclear.values())
        raise self._source.error(
            f"{shown(text)} could have a decimal mark or a thousands mark;"
            " give --decimal point or --decimal comma",
            line,
        )


def _marked(cells: Cells, pattern: str) -> Iterator[tuple[int, str, list[str]]]:
    """The line, the text and the possible marks of each value that holds the pattern."""
    column, lines = cells
    rows = np.flatnonzero(pc.match_substring_regex(column, pattern).fill_null(False))
    for line, text in zip(lines[rows].tolist(), column.take(rows).to_pylist(), strict=True):
        yield line, text, _styles_of(text.strip())


def _styles_of(text: str) -> list[str]:
    return [name for name, style in _STYLES.items() if style.fullmatch(text)]
