"""The rows that prove a guess about a column, such as its decimal mark.

A guess is refused if any row goes against it. So it holds for a file's neighbours too, as long as
they keep one row that shows it: one that the protected unit cannot take away.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Hashable

import numpy as np

from ..sources.source import Source
from .blocks import Block
from .name_lists import split_names

__all__ = ["Units", "Witnesses"]


class Units:
    """Which protected units a line belongs to. `block` is the one that a scan has reached."""

    def __init__(self, source: Source) -> None:
        self._source, self._kind = source, source.capped_unit
        self.block: Block | None = None

    @property
    def apart(self) -> str:
        """What a message adds to "two rows"."""
        return f" of different {self._kind}s" if self._kind else ""

    def of(self, line: int) -> set[Hashable]:
        if not self._source.private:
            return set()
        if self.block is None or self._kind is None:
            return {line}
        rows = slice(*np.searchsorted(self.block.lines, [line, line + 1]))
        if self._kind == "owner":
            return {*self._names("by", rows)}
        senders, receivers = self._names("u", rows), self._names("v", rows)
        if self._kind == "pair":
            return {frozenset((u, v)) for u in senders for v in receivers}
        return {*senders} if self._kind == "sender" else {*senders, *receivers}

    def _names(self, role: str, rows: slice) -> set[str]:
        assert self.block is not None
        if role not in self.block.columns:
            return {""}
        cells = self.block.columns[role][rows]
        cells = split_names(cells)[0] if role == self._source.options.split else cells
        return {unicodedata.normalize("NFKC", name or "") for name in cells.to_pylist()}


class Witnesses:
    """The lines that show one thing. They are `enough` once no one unit has a part in them all."""

    def __init__(self, units: Units) -> None:
        self._units = units
        self._common: set[Hashable] | None = None

    def add(self, line: int) -> None:
        units = self._units.of(line)
        self._common = units if self._common is None else self._common & units

    @property
    def enough(self) -> bool:
        return self._common is not None and not self._common
