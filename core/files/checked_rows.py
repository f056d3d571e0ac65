"""One pass over a file or a table, in which every row gets the same checks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..base.arrays import Bools, Progress
from ..model.reading import BAD, LEFT_OUT, LONGEST_NAME, Reading
from .bad_rows import BadRows, Fault
from .columns.blocks import Block, Cells, shown
from .columns.name_lists import split_names, split_remedy, warn_of_lists
from .columns.numbers import NumberReader
from .columns.roles import ColumnChoice
from .columns.time_columns import TimeReader
from .columns.witnesses import Units
from .formats.detect import open_edges
from .sources.source import Source

__all__ = ["CheckedRows"]

_ABSENT = {
    "t": ("the time is missing", "times; name one with --columns, such as u,v,t or t=NAME"),
    "by": (
        "the owner (by) is missing",
        "owners; name one with --columns, such as u,v,by or by=NAME",
    ),
}


class CheckedRows:
    """The good rows, as blocks in which `w` and `t` are NumPy floats.

    Besides `u`, `v` and `w`, the roles in `wanted` are read if the file has them, and every row
    must have those in `needed`. With `source.reading`, `u` and `v` are positions, and `u_names`
    and `v_names` stay if the reading keeps names.
    """

    def __init__(
        self,
        source: Source,
        choice: ColumnChoice,
        *,
        wanted: tuple[str, ...] = (),
        needed: tuple[str, ...] = (),
        signed: bool = False,
        directed: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self._source, self._needed, self._signed = source, needed, signed
        self.format = rows = open_edges(source, choice)
        self.bad = BadRows(source, rows.unit)
        roles = ("u", "v", "w", *wanted, *needed)
        self._blocks = rows.blocks(roles, directed=directed, progress=progress)
        self._units = units = Units(source)
        self._weights = NumberReader(source, rows.separator, lambda: self._text_cells("w"), units)
        self._times = TimeReader(rows, lambda: self._text_cells("t"), units)

    def read(self, *, quiet: bool = False) -> Iterator[Block]:
        """Unless `quiet`, say at the end how many rows were skipped."""
        for block in self._blocks:
            block = Block(dict(block.columns), block.lines, block.problems, block.time_header)
            faults = self._measure_faults(block)
            if role := self._source.options.split:
                block, faults = _split(block, faults, role)
            good = self.bad.sift(block, self._name_faults(block.columns) + faults)
            if self._source.reading and self._source.reading.unknown == "drop":
                kept = (block.columns["u"] != LEFT_OUT) & (block.columns["v"] != LEFT_OUT)
                good = kept if good is None else good & kept
            block = block if good is None else block.keeping(good)
            if len(block.lines):
                yield block
        self.bad.finish(quiet=quiet)

    def _text_cells(self, role: str) -> Iterator[Cells]:
        owners = ("by",) * ("by" in self._needed)
        for block in self.format.blocks(("u", "v", "w", role, *owners)):
            if role in block.columns and pa.types.is_string(block.columns[role].type):
                self._units.block = block
                yield block.columns[role], block.lines

    def _measure_faults(self, block: Block) -> list[Fault]:
        faults = self._weight_faults(block) if "w" in block.columns else []
        if "t" in block.columns:
            faults.append(self._time_fault(block))
        for role in self._needed:
            if role not in block.columns:
                if not self.format.rows_vary:
                    raise self._source.error(f"it has no column of {_ABSENT[role][1]}")
                faults.append(_fault(np.ones(len(block.lines), np.bool_), _ABSENT[role][0]))
            elif role == "by":
                faults += _owner_faults(block.columns["by"])
        return faults

    def _weight_faults(self, block: Block) -> list[Fault]:
        cells, reader = block.columns["w"], self._weights
        block.columns["w"] = w = reader.read(cells, block.lines, self.format.unit)
        faults: list[Fault] = [
            (~np.isfinite(w), lambda row: f"the weight {reader.explain(cells[row].as_py())}")
        ]
        if not self._signed:
            faults.append((w < 0, lambda row: f"the weight {w[row]:g} is negative"))
        return faults

    def _time_fault(self, block: Block) -> Fault:
        cells, reader = block.columns["t"], self._times
        t = reader.read(cells, block.lines, block.time_header)
        if (stamps := block.columns.pop("stamps", None)) is not None:
            t = np.where(stamps.is_valid(), reader.read(stamps, block.lines, block.time_header), t)
        block.columns["t"] = t
        return np.isnan(t), lambda row: reader.explain(cells[row : row + 1])

    def _name_faults(self, columns: dict[str, Any]) -> list[Fault]:
        reading = self._source.reading
        if reading is None:
            return [_fault(_sizes(columns[end]) == 0, "a vertex name is missing") for end in "uv"]
        return [self._look_up(columns, end, reading) for end in "uv"]

    def _look_up(self, columns: dict[str, Any], end: str, reading: Reading) -> Fault:
        names = columns[end]
        columns[end] = positions = reading.positions(names)
        if reading.keeps_names:
            columns[f"{end}_names"] = names
        if reading.unknown != "reject" and not self._source.options.split:
            warn_of_lists(self._source, names.filter(positions < 0), end, reading.listed, most=20)
        return positions == BAD, lambda row: _unknown(names[row].as_py(), end, reading)


def _split(block: Block, faults: list[Fault], role: str) -> tuple[Block, list[Fault]]:
    """One event for each name in a cell. Each has the faults of its row."""
    names, parents = split_names(block.columns.pop(role))
    block = block.keeping(parents)
    block.columns[role] = names

    def inherited(fault: Fault) -> Fault:
        return fault[0][parents], lambda row: fault[1](int(parents[row]))

    return block, list(map(inherited, faults))


def _owner_faults(owners: Any) -> list[Fault]:
    sizes = _sizes(owners)
    return [
        _fault(sizes == 0, _ABSENT["by"][0]),
        _fault(sizes > LONGEST_NAME, f"the owner (by) is longer than {LONGEST_NAME:,} bytes"),
    ]


def _fault(rows: Bools, cause: str) -> Fault:
    return rows, lambda _: cause


def _sizes(names: Any) -> Any:
    return np.asarray(pc.binary_length(names).fill_null(0))


def _unknown(name: str | None, end: str, reading: Reading) -> str:
    if cause := reading.why_bad(name):
        return cause
    if remedy := split_remedy(str(name), end, reading.listed):
        return f"unknown vertex {shown(name)}; {remedy}"
    names = reading.listed.names
    listed = [*map(shown, names[:2]), *["..."] * (len(names) > 3), *map(shown, names[2:][-1:])]
    return f"unknown vertex {shown(name)}; --vertices has {', '.join(listed)}"
