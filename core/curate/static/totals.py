"""A static graph's rows as one hop, for the bounding and the noise that windows have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...base.arrays import Bools
from ...files.fold import fold
from ...model.events import Events
from ...model.graph import Graph
from ...model.pairs import pair_ends
from ...model.plain import plain_texts
from ...model.reading import OTHER, STRANGER
from ...settings.window import WindowSettings
from ..allowances import Allowances
from ..bounding import bound
from ..door import checked
from ..exact_hop import ExactHop, Totals
from .weights import check_weights, edge_steps

__all__ = ["SummedHop", "exact_graph", "filled_hop"]


def filled_hop(batches: Iterable[Events], settings: WindowSettings, *, simple: bool) -> ExactHop:
    """Check every row. Under discovery, keep those between the names that `settings` admitted."""
    rows: Iterable[Events] = (checked(batch, settings.reading) for batch in batches)
    if settings.discovers:
        rows = _admitted(rows, settings)
    if not settings.unit.spreads:
        return SummedHop(rows, settings, simple=simple)
    hop = ExactHop(settings)
    for batch in rows:
        hop.add(batch)
    return hop


def exact_graph(hop: ExactHop) -> Graph:
    """The graph between listed vertices, with each unit capped."""
    settings = hop.settings
    names = settings.vertices.names
    if isinstance(hop, SummedHop):
        return hop.between(len(names))
    cells = bound(hop.take(), settings, Allowances(settings))
    return Graph(names, *pair_ends(len(names), cells.pairs), settings.grid.weights(cells.totals))


class SummedHop(ExactHop):
    """Rows that are not clipped. Each pair of names is added up first, and rounded only then.

    So a change of `max_weight` in one pair moves one cell by at most `grid.total_sensitivity`,
    however many rows it is spread over. With `simple`, each pair weighs 0 or 1.
    """

    def __init__(self, rows: Iterable[Events], settings: WindowSettings, *, simple: bool) -> None:
        super().__init__(settings)
        self._other = len(settings.population.listed)
        self._loop = self._other + 1  # An edge to this place stands for a self-loop.
        totals = fold(range(self._loop + 1), map(self._placed, rows))  # type: ignore[arg-type]
        self._totals = replace(totals, w=np.sign(totals.w)) if simple else totals
        check_weights(self._totals)

    def between(self, count: int) -> Graph:
        """The graph of the first `count` places."""
        self._close()
        totals, kept = self._totals, self._totals.v < count
        return Graph(self.settings.vertices.names, totals.u[kept], totals.v[kept], totals.w[kept])

    def take(self) -> Totals:
        self._close()
        settings, totals = self.settings, self._totals
        steps = edge_steps(totals, settings.grid, summed=self._loop ** (1 + settings.grouped))
        names = None
        if settings.unknown == "other":
            names = plain_texts("names", [*settings.population.listed.names, OTHER])
        v = np.where(totals.v == self._loop, totals.u, totals.v)
        return Totals(totals.u[steps > 0], v[steps > 0], steps[steps > 0], names=names)

    def _close(self) -> None:
        self._require_open()
        self._taken = True

    def _placed(self, rows: Events) -> Events:
        u, v = (np.where(ends == STRANGER, self._other, ends) for ends in (rows.u, rows.v))
        same: Bools = u == v
        weights = rows.w
        if self.settings.self_loops == "drop":
            # Two strangers share a vertex, and yet their event is no self-loop.
            weights = weights * ~(same & ((u != self._other) | _same_names(rows)))
        return Events(u, np.where(same, self._loop, v), weights)


def _same_names(rows: Events) -> Bools | bool:
    if rows.u_names is None:
        return True
    from ..spelling import Spelling

    numbers = Spelling().numbers([rows.u_names, rows.v_names])
    same: Bools = np.equal(*numbers.reshape(2, -1))
    return same


def _admitted(rows: Iterable[Events], settings: WindowSettings) -> Iterator[Events]:
    for batch in rows:
        if len(settings.vertices):
            u, v = map(settings.vertices.column_positions, (batch.u_names, batch.v_names))
            yield replace(batch, u=u, v=v)[(u >= 0) & (v >= 0)]
