"""A batch of raw events. These are secret."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import InputError
from .plain import plain_numbers, plain_texts, plain_times
from .reading import BAD, LEFT_OUT, Reading
from .vertices import VertexSet

__all__ = ["TEXT_COLUMNS", "Events"]

TEXT_COLUMNS = "by", "u_names", "v_names"


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """Events in columns.

    `u` and `v` are positions among the listed names: the vertices, or with `groups` the roster's
    people. `w` are weights, and `t` Unix seconds if known. `by` names each event's owner.
    `u_names` and `v_names` spell the ends out where some are not listed. Those three are pyarrow
    arrays of strings. `zoneless` marks the times that were given without a zone.
    """

    u: Ints
    v: Ints
    w: Floats
    t: Floats | None = None
    by: Any = None
    u_names: Any = field(default=None, kw_only=True)
    v_names: Any = field(default=None, kw_only=True)
    zoneless: Bools | None = field(default=None, kw_only=True)

    @classmethod
    def from_names(
        cls,
        vertices: VertexSet | Reading,
        u: Iterable[str | int],
        v: Iterable[str | int],
        w: ArrayLike | None = None,
        t: ArrayLike | None = None,
        by: Iterable[str | int] | None = None,
    ) -> Events:
        """From columns of names. `vertices` is the attribute of that name of the settings.

        Weights `w` default to 1. Times `t` are Unix seconds, ISO 8601 text, or datetimes of any
        unit or zone. `by` names the owners. An unknown name is treated as the settings say, and by
        default raises `InputError`, as a column of the wrong type does.
        """
        reading = Reading.of(vertices)
        (first, u_names), (second, v_names) = _ends(reading, "u", u), _ends(reading, "v", v)
        weights = np.ones(len(first)) if w is None else plain_numbers("w", w)
        times, zoneless = (None, None) if t is None else plain_times(t)
        owners = None if by is None else plain_texts("by", _sized(by))
        events = cls(
            first, second, weights, times, owners,
            u_names=u_names, v_names=v_names, zoneless=zoneless,
        )  # fmt: skip
        if reading.unknown != "drop":
            return events
        events.check_lengths()
        return events[(first != LEFT_OUT) & (second != LEFT_OUT)]

    @classmethod
    def concatenate(cls, batches: Sequence[Events]) -> Events:
        """Join `batches` in order. A column is kept if every batch with events has it."""
        batches = [batch for batch in batches if len(batch)] or batches
        columns: dict[str, Any] = {}
        for name in ("u", "v", "w", "t", *TEXT_COLUMNS):
            parts = [getattr(batch, name) for batch in batches]
            if all(part is not None for part in parts):
                columns[name] = _joined(name, parts)
        if "t" in columns and any(batch.zoneless is not None for batch in batches):
            columns["zoneless"] = np.concatenate(
                [np.zeros(len(b), np.bool_) if b.zoneless is None else b.zoneless for b in batches]
            )
        return cls(**columns)

    def check_lengths(self) -> None:
        """Raise `InputError` unless each column has one value for each event."""
        if len({len(column) for column in vars(self).values() if column is not None}) > 1:
            raise InputError("the columns u, v and w, and t and by, must have the same length")

    def __len__(self) -> int:
        return len(self.w)

    def __getitem__(self, rows: slice | Ints | Bools) -> Events:
        given = ((name, column) for name, column in vars(self).items() if column is not None)
        return Events(**{name: _rows(name, column, rows) for name, column in given})


def _sized(column: Iterable[str | int]) -> Any:
    return column if isinstance(column, Sized) else list(column)


def _ends(reading: Reading, role: str, given: Iterable[str | int]) -> tuple[Ints, Any]:
    texts = None
    if reading.unknown == "reject":
        names = given.to_pylist() if hasattr(given, "to_pylist") else list(given)
        positions = reading.listed.positions(names)
    else:
        texts = plain_texts(role, _sized(given))
        positions = reading.positions(texts)
    if len(bad := np.flatnonzero(positions == BAD)):
        name = names[bad[0]] if texts is None else texts[bad[0]].as_py()
        raise InputError(
            (texts is not None and reading.why_bad(name)) or f"unknown vertex {name!r}"
        )
    return positions, texts if reading.keeps_names else None


def _rows(name: str, column: Any, rows: slice | Ints | Bools) -> Any:
    if isinstance(rows, slice) or name not in TEXT_COLUMNS:
        return column[rows]
    texts = plain_texts(name, column)
    return texts.filter(rows) if rows.dtype == np.bool_ else texts.take(rows)


def _joined(name: str, parts: list[Any]) -> Any:
    if name in TEXT_COLUMNS:
        import pyarrow as pa

        return pa.concat_arrays([plain_texts(name, part) for part in parts])
    # NumPy's own function would drop a mask, and so bring a missing value back.
    masked = any(isinstance(part, np.ma.MaskedArray) for part in parts)
    join: Any = np.ma.concatenate if masked else np.concatenate
    return join(parts)
