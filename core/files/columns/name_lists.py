"""Cells that list several names, as the recipients of an email."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.arrays import Ints
from ...model.vertices import VertexSet
from ..sources.source import Source
from .blocks import shown

__all__ = ["list_text", "split_names", "split_remedy", "warn_of_lists"]

_ITEM = re.compile(r'(?:"[^"]*+"|[^,;])++')
_PYTHON_LIST = re.compile(r"\[(?:\s*'[^']*+'\s*,?)*+\]")


def list_text(names: Iterable[object]) -> str:
    """A list as the cell that `--split` takes apart."""
    return ";".join(f'"{name}"' for name in names if name is not None)


def split_names(cells: Any) -> tuple[Any, Ints]:
    """Every name in a column, and the row of each. A cell without a name gives one empty name."""
    cells = cells.fill_null("")
    if pc.any(pc.match_substring_regex(cells, r'["\[]')).as_py():
        lists = pa.array(
            [_items(cell) or [""] for cell in cells.to_pylist()], pa.list_(pa.string())
        )
    else:
        lists = pc.split_pattern(pc.replace_substring(cells, ";", ","), ",")
    names = pc.utf8_trim_whitespace(lists.flatten())
    rows = np.asarray(pc.list_parent_indices(lists), np.int64)
    kept = np.asarray(pc.binary_length(names)) > 0
    nameless = np.flatnonzero(np.bincount(rows[kept], minlength=len(cells)) == 0)
    kept[np.searchsorted(rows, nameless)] = True
    return names.filter(kept), rows[kept]


def split_remedy(name: str, end: str, known: VertexSet) -> str | None:
    """Advice, if the name looks like a list. `Lee, Ann` does only if a half is a `known` name."""
    items = [item for item in _items(name[:1000]) if item]
    if len(items) < 2:
        return None
    plain = ";" in name or len(items) > 3 or name[0] == "[" or all("@" in item for item in items)
    if plain or (len(known) and (known.positions(items) >= 0).any()):
        return f"if the cell lists several names, give --split {end}"
    return None


def warn_of_lists(source: Source, names: Any, end: str, known: VertexSet, *, most: int) -> None:
    """Warn if a name looks like a list. Only the first `most` with a separator are looked at."""
    for name in names.filter(pc.match_substring_regex(names, "[,;]"))[:most].to_pylist():
        if remedy := split_remedy(name, end, known):
            source.warn(f"{shown(name)} is read as one name; {remedy}", topic="split")


def _items(cell: str) -> list[str]:
    """Double quotes keep a name with a comma whole. pandas writes a list as `['a', 'b']`."""
    if _PYTHON_LIST.fullmatch(cell):
        return [item.strip() for item in re.findall(r"'([^']*)'", cell)]
    if cell.startswith("[") and cell.endswith("]") and cell.count("[") == 1:
        cell = cell[1:-1]
    return [re.sub(r'^"([^"]*)"$', r"\1", item.strip()) for item in _ITEM.findall(cell)]
