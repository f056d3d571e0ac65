"""The one bounding step: from a hop's totals to cells in which no unit has more than its cap.

Removing all events of one unit in one period changes the cells of all hops together by at most
`grid.steps`. docs/privacy.md, "Bounding a unit", has the proof.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Ints
from ..model.pairs import pair_numbers
from ..settings.window import WindowSettings
from .allowances import Allowances
from .exact_hop import Totals
from .tally import add_up, run_starts

__all__ = ["Cells", "bound", "share_out"]


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    """What gets noise, in grid steps: the `totals` of sorted, numbered `pairs`, and the rest.

    Under discovery, `strangers` are the names that are not yet vertices, with their `counts`.
    """

    pairs: Ints
    totals: Ints
    degrees: Ints
    within: Ints
    strangers: Any = None
    counts: Ints | None = None


def bound(rows: Totals, settings: WindowSettings, allowances: Allowances) -> Cells:
    """Cap each unit, charge `allowances`, and add the rows up by vertex."""
    places = _places(rows, settings)
    u, v = (rows.u, rows.v) if places is None else (places[rows.u], places[rows.v])
    steps, events = rows.steps, rows.events
    if events is not None:
        known = (u >= 0) & (v >= 0)
        steps, events = steps * known, events * ~known
        u, v = u * known, v * known

    if settings.unit.name == "person":
        from .person import person_cells

        u, v, steps = person_cells(rows, u, v, settings)
    elif settings.unit.name != "event":
        steps, events = _capped(rows, steps, events, settings, allowances)

    if places is not None or settings.unit.name in ("sender", "owner"):
        keys, values = [np.minimum(u, v), np.maximum(u, v)], [steps]
        del steps
        (u, v), (steps,) = add_up(keys, values)
    strangers = (None, None) if events is None else _strangers(rows, places, events)
    return Cells(*_by_vertex(u, v, steps, len(settings.vertices)), *strangers)


def share_out(amounts: Ints, starts: Ints, left: Ints) -> Ints:
    """Scale down alike the rows of each unit whose total is more than it has `left`.

    A unit's rows begin at its entry in `starts`. Its running total is what is rounded down, so
    that each row is within one of its share, and they add up to exactly what was left.
    """
    totals, sizes = np.add.reduceat(amounts, starts), np.diff(starts, append=len(amounts))
    over = totals > left
    if not over.any():
        return amounts
    rows, sizes, totals, left = np.repeat(over, sizes), sizes[over], totals[over], left[over]
    running = np.cumsum(amounts[rows])
    running -= np.repeat(np.cumsum(totals) - totals, sizes)
    if int(totals.max()) * int(left.max()) >= 2**63:
        running = running.astype(object)
    running *= np.repeat(left, sizes)
    running //= np.repeat(totals, sizes)
    running += np.repeat(np.cumsum(left) - left, sizes)
    shared = amounts.copy()
    shared[rows] = np.diff(running, prepend=0)
    return shared


def _capped(
    rows: Totals, steps: Ints, events: Ints | None, settings: WindowSettings, allowances: Allowances
) -> tuple[Ints, Ints | None]:
    names = rows.names
    if rows.by is not None:
        names, keys = rows.owners, [rows.by]
    else:
        keys = [rows.u] if settings.unit.name == "sender" else [rows.u, rows.v]
    starts = run_starts(*keys)
    left = allowances.left(names, [key[starts] for key in keys])
    steps = share_out(steps, starts, left)
    spent = np.add.reduceat(steps, starts)
    if events is not None:
        # What the graph leaves over pays for the events of strangers, each at its full price.
        price = settings.admission().event_steps
        events = share_out(events, starts, (left - spent) // price)
        spent += price * np.add.reduceat(events, starts)
    allowances.charge(spent)
    return steps, events


def _places(rows: Totals, settings: WindowSettings) -> Ints | None:
    """The vertex of each end's number, or −1 for a stranger. None if they are the same."""
    population = settings.population
    if rows.names is None:
        return population.group_places
    places = np.full(len(rows.names), -1)
    if len(population.listed):
        places = population.listed.column_positions(rows.names)
    vertices = places if population.group_places is None else population.group_places[places]
    return np.where(places >= 0, vertices, -1 if settings.discovers else len(settings.vertices) - 1)


def _strangers(rows: Totals, places: Ints | None, events: Ints) -> tuple[Any, Ints]:
    assert places is not None
    counts = np.zeros(len(places), np.int64)
    np.add.at(counts, rows.u, events)
    np.add.at(counts, rows.v, events * (rows.u != rows.v))
    counted = np.flatnonzero((counts > 0) & (places < 0))
    return rows.names.take(counted), counts[counted]


def _by_vertex(u: Ints, v: Ints, steps: Ints, size: int) -> tuple[Ints, Ints, Ints, Ints]:
    degrees, within = np.zeros(size, np.int64), np.zeros(size, np.int64)
    if (loops := u == v).any():
        within[u[loops]] = steps[loops]
        u, v, steps = u[~loops], v[~loops], steps[~loops]
    for ends in u, v:
        np.add.at(degrees, ends, steps)
    return pair_numbers(size, u.astype(np.int64), v.astype(np.int64)), steps, degrees, within
