"""Finding a static graph's names privately. docs/static-privacy.md has the proof."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...base.arrays import Ints
from ...base.errors import HushgraphError
from ...files.fold import fold
from ...model.events import Events
from ...settings.window import WindowSettings
from ..allowances import Allowances
from ..bounding import Cells, bound
from ..discovery import admit
from ..door import checked
from ..exact_hop import ExactHop
from ..randomness import Randomness
from .weights import edge_steps

__all__ = ["NameCounts"]

_PLACES = 2**31  # more than the names that fit in memory


class NameCounts:
    """How often each name appears. Making it checks every row, and draws no noise."""

    def __init__(
        self, batches: Iterable[Events], settings: WindowSettings, *, simple: bool
    ) -> None:
        self._settings = settings
        self._cells: Cells | None
        if settings.unit.spreads:
            hop = ExactHop(settings)
            for batch in batches:
                hop.add(batch)
            self._cells = bound(hop.take(), settings, Allowances(settings))
        else:
            self._cells = _by_weight(batches, settings, simple)

    def admit(self, randomness: Randomness) -> list[str]:
        """The names whose noisy counts are high enough, sorted. It is (ε, δ)-private, once."""
        cells, self._cells = self._cells, None
        if cells is None:
            raise HushgraphError("the names have had their noise; more would spend it twice")
        return admit(cells, self._settings, randomness)


def _by_weight(batches: Iterable[Events], settings: WindowSettings, simple: bool) -> Cells:
    """A pair counts once for each `max_weight` of its total, or part of one, for both its ends."""
    from ..spelling import Spelling

    spelling = Spelling()

    def numbered() -> Iterator[Events]:
        for batch in batches:
            rows = checked(batch, settings.reading)
            u, v = spelling.numbers([rows.u_names, rows.v_names]).reshape(2, -1).astype(np.int64)
            if settings.self_loops == "keep":
                v = np.where(u == v, _PLACES - 1, v)
            yield Events(u, v, rows.w)

    totals = fold(range(_PLACES), numbered())  # type: ignore[arg-type]
    if simple:
        totals = replace(totals, w=np.sign(totals.w))
    grid = settings.grid
    # A count in steps must fit in 64 bits, by a limit that does not depend on the data.
    steps = np.minimum(edge_steps(totals, grid), 2**62 // _PLACES)
    events = -(-steps // grid.total_sensitivity)
    counts = np.zeros(len(spelling.names) + 1, np.int64)
    for ends in totals.u, totals.v:
        np.add.at(counts, np.minimum(ends, len(spelling.names)), events)
    counts = counts[:-1]
    counted = np.flatnonzero(counts)
    nothing: Ints = np.empty(0, np.int64)
    return Cells(nothing, nothing, nothing, nothing, spelling.names.take(counted), counts[counted])
