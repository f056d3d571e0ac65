"""A batch of raw events. These are secret."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hushgraph.core.arrays import Bools, Floats, Ints

__all__ = ["Events"]


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """Events in columns: positions in the vertex set, weights, and Unix seconds if known."""

    u: Ints
    v: Ints
    w: Floats
    t: Floats | None = None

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
