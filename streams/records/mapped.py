"""Records of any shape and encoding, read into columns by a mapping."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from hushgraph.core.base.arrays import Ints

from ..kafka.record import Record
from .catalog import Catalog
from .columns import DEFAULT_WEIGHT, Columns
from .formats.base import UnusableError
from .formats.json import UNREADABLE, screened
from .mapping import RecordMapping
from .paths import MISSING, pick, show_path, wanted_by
from .registry import Registry
from .shortcut import Shortcut

__all__ = ["Mapper"]

_PLAIN_TYPES: dict[str, set[type]] = {
    "u": {str, int},
    "v": {str, int},
    "w": {float, int},
    "t": {float, int, str},
    "by": {str, int},
}
_DEFAULTS = {"w": DEFAULT_WEIGHT, "t": None}
_HANDFUL = 128  # so few records that all they decode to stays in the processor's cache


class Mapper:
    """Reads the fields `names` of records. Without a mapping, a tombstone is unusable."""

    def __init__(
        self, names: Sequence[str], mapping: RecordMapping | None, registry: Registry | None
    ) -> None:
        self._skips_tombstones = mapping is not None
        self._mapping = mapping = mapping or RecordMapping()
        self._paths = {name: mapping.path(name) for name in names}
        self._shortcut = Shortcut.of(mapping, names)
        self.catalog = Catalog(registry, wanted_by([*self._paths.values(), *mapping.where]))

    def read(self, records: Sequence[Record]) -> Columns:
        columns = Columns(records)
        columns.counts[:] = 0
        values = [value for record in records if (value := record.value) is not None]
        rows = np.arange(len(records))
        if len(values) < len(records):
            present = np.array([record.value is not None for record in records])
            if not self._skips_tombstones:
                for row in rows[~present].tolist():
                    columns.refuse(row, UnusableError("the record is null"))
            rows = rows[present]
        if self._shortcut and (picked := self._shortcut.read(self.catalog.unframed(values))):
            kept = rows if len(picked.columns["u"]) == len(rows) else rows[picked.chosen]
            columns.set_singles(kept, **picked.columns)
        else:
            self._read_any(columns, rows, values)
        empty = np.flatnonzero(columns.counts == 0).tolist()
        columns.skipped = [row for row in empty if row not in columns.unusable]
        return columns

    def _read_any(self, columns: Columns, rows: Ints, values: list[bytes]) -> None:
        chosen: list[bool] = []
        found: dict[str, list[Any]] = {name: [] for name in self._paths}
        for at in range(0, len(values), _HANDFUL):
            some = slice(at, at + _HANDFUL)
            documents = self._decode(columns, rows[some], values[some])
            passed = self._mapping.selects(documents, pick)
            if columns.unusable and not self._mapping.where:
                passed = [document is not MISSING for document in documents]
            if not all(passed):
                documents = list(compress(documents, passed))
            chosen += passed
            for name, path in self._paths.items():
                found[name] += pick(documents, path)
        if not all(chosen):
            rows = rows[chosen]
        kinds = {name: set(map(type, column)) for name, column in found.items()}
        for name in _DEFAULTS.keys() - self._mapping.paths.keys():
            if kinds[name] == {type(MISSING)}:
                del found[name], kinds[name]
        if any(kind & {type(MISSING), type(None), list} for kind in kinds.values()):
            self._add_one_by_one(columns, rows, found)
            kinds = {name: set(map(type, getattr(columns, name))) for name in found}
        else:
            absent = {name: [value] * len(rows) for name, value in _DEFAULTS.items()}
            columns.set_singles(rows, **absent | found)
        columns.well_typed = all(kinds[name] <= _PLAIN_TYPES[name] for name in kinds)

    def _decode(self, columns: Columns, rows: Ints, values: list[bytes]) -> list[Any]:
        """A document for each value, or `MISSING`. No Python loop runs between the bad ones."""
        documents: list[Any] = []
        if values and values[0].startswith(b"{"):
            attempts = map(self.catalog.json.quickly, screened(values))
        else:
            attempts = map(self.catalog.decode, values)
        while len(documents) < len(values):
            try:
                documents.extend(attempts)
            except (UnusableError, *UNREADABLE):
                done = len(documents)
                try:
                    documents.append(self.catalog.decode(values[done]))
                except UnusableError as error:
                    documents.append(MISSING)
                    columns.refuse(int(rows[done]), error)
        return documents

    def _add_one_by_one(self, columns: Columns, rows: Ints, found: dict[str, list[Any]]) -> None:
        columns.counts[rows] = 1
        for row, *values in zip(rows.tolist(), *found.values(), strict=True):
            try:
                columns.add(row, self._given(dict(zip(found, values, strict=True))))
            except UnusableError as error:
                columns.refuse(row, error)

    def _given(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Only a `w` or a `t` that the mapping does not name may be left out."""
        named = self._mapping.paths
        for name, value in list(fields.items()):
            if value is MISSING and name in _DEFAULTS and name not in named:
                del fields[name]
            elif value is MISSING or (value is None and name in named):
                state = "missing" if value is MISSING else "null"
                raise UnusableError(f"the field {show_path(self._paths[name])} is {state}")
        return fields
