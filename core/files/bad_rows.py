"""What happens to a bad row: it stops the command, or is skipped and counted."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..base.arrays import Bools
from .columns.blocks import Block
from .sources.source import Source

__all__ = ["BadRows", "Fault"]

Fault = tuple[Bools, Callable[[int], str]]
"""Which rows of a block fail one check, and the cause for any one of them."""


class BadRows:
    """The bad rows of one pass over a file."""

    def __init__(self, source: Source, unit: str) -> None:
        self.count = 0
        self._source, self._unit = source, unit
        self._first: tuple[int, str] | None = None
        self._any_good = False

    def sift(self, block: Block, faults: Sequence[Fault]) -> Bools | None:
        """The good rows, or None if all are. Without `--skip-bad`, raises for the first bad one."""
        failed = [(rows, cause) for rows, cause in faults if rows.any()]
        good = ~np.logical_or.reduce([rows for rows, _ in failed]) if failed else None
        kept = len(block.lines) if good is None else int(good.sum())
        self._any_good |= kept > 0
        self.count += len(block.problems) + len(block.lines) - kept
        if self.count and self._first is None:
            firsts = [(int(rows.argmax()), cause) for rows, cause in failed]
            found = [(int(block.lines[row]), cause(row)) for row, cause in firsts]
            self._first = line, cause = min(block.problems + found, key=lambda fault: fault[0])
            if not self._source.options.skip_bad:
                raise self._source.error(cause, line, self._unit)
        return good

    def finish(self, *, quiet: bool = False) -> None:
        """Say how many rows were skipped. A file with nothing but bad rows is an error."""
        if self._first is None:
            if not self._any_good and not quiet:
                self._source.warn("it has no rows of data")
            return
        line, cause = self._first
        if not self._any_good:
            raise self._source.error(f"{cause} (and no row is good)", line, self._unit)
        if not quiet:
            rows = "1 bad row" if self.count == 1 else f"{self.count} bad rows"
            self._source.warn(
                f"skipped {rows}; the first is {self._unit} {line}: {cause}", topic="skipped"
            )
