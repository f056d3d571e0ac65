"""A batch of raw events. These are secret."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hushgraph.core.base.arrays import Bools, Floats, Ints
from hushgraph.core.base.errors import InputError
from hushgraph.core.model.vertices import VertexSet

__all__ = ["Events"]


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """Events in columns: positions in the vertex set, weights, and Unix seconds if known."""

    u: Ints
    v: Ints
    w: Floats
    t: Floats | None = None

    @classmethod
    def from_names(
        cls,
        vertices: VertexSet,
        u: Iterable[str | int],
        v: Iterable[str | int],
        w: ArrayLike | None = None,
        t: ArrayLike | None = None,
    ) -> Events:
        """From columns of names. Weights default to 1. An unknown name raises `InputError`."""
        first, second = (_positions(vertices, list(names)) for names in (u, v))
        weights = np.ones(len(first)) if w is None else np.asarray(w, np.float64)
        return cls(first, second, weights, None if t is None else np.asarray(t, np.float64))

    @classmethod
    def concatenate(cls, batches: Sequence[Events]) -> Events:
        """Join one or more batches in order. Times are kept if every batch has them."""
        times = [batch.t for batch in batches if batch.t is not None]
        return cls(
            np.concatenate([batch.u for batch in batches]),
            np.concatenate([batch.v for batch in batches]),
            np.concatenate([batch.w for batch in batches]),
            np.concatenate(times) if len(times) == len(batches) else None,
        )

    def __len__(self) -> int:
        return len(self.w)

    def __getitem__(self, rows: slice | Ints | Bools) -> Events:
        return Events(
            self.u[rows], self.v[rows], self.w[rows], None if self.t is None else self.t[rows]
        )


def _positions(vertices: VertexSet, names: Sequence[str | int]) -> Ints:
    positions = vertices.positions(names)
    if (positions < 0).any():
        raise InputError(f"unknown vertex {names[int(np.argmin(positions))]!r}")
    return positions
