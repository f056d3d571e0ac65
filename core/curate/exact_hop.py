"""A hop's exact totals. They are secret: only the curator reads them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import HushgraphError
from ..model.events import Events
from ..settings.window import WindowSettings
from .door import checked
from .tally import Columns, add_up

if TYPE_CHECKING:
    from .spelling import Spelling

__all__ = ["ExactHop", "Totals"]

_LEAST_BACKLOG = 1 << 18
_MOST_BATCHES = 4096
_MOST_EVENT_STEPS = 2**31 - 1


@dataclass(frozen=True, eq=False, repr=False)
class Totals:
    """One row for each owner `by` and pair of ends, sorted so, with its total in grid steps.

    The ends are places among the listed names, or in `names` if that is given. They keep their
    direction for a sender, and else u ≤ v. `events` counts a row's events, under discovery.
    """

    u: Ints
    v: Ints
    steps: Ints
    by: Ints | None = None
    events: Ints | None = None
    names: Any = None
    owners: Any = None


class ExactHop:
    """Adds up whole grid steps, so that order and batching cannot change the result."""

    def __init__(self, settings: WindowSettings) -> None:
        self.settings = settings
        self._names = _spelling() if settings.reading.keeps_names else None
        self._owners = _spelling() if settings.reading.owners else None
        self._keys: Columns = [np.empty(0, np.int32)] * (3 if self._owners else 2)
        self._values: Columns = [np.empty(0, np.int64)] * (2 if settings.discovers else 1)
        self._waiting: list[dict[str, Any]] = []
        self._backlog = 0
        self._taken = False

    @property
    def nbytes(self) -> int:
        """About how much memory it holds."""
        names = [spelling.names for spelling in (self._names, self._owners) if spelling]
        waiting = [column for batch in self._waiting for column in batch.values()]
        return sum(column.nbytes for column in (*self._keys, *self._values, *names, *waiting))

    def add(self, events: Events) -> None:
        """Clip and round each weight, and add it to its row."""
        self._require_open()
        events = checked(events, self.settings.reading)
        columns: dict[str, Any] = {"steps": self._clip(events.w)}
        if self._names:
            columns |= {"u": _own(events.u_names), "v": _own(events.v_names)}
        else:
            columns |= {"u": events.u.astype(np.int32), "v": events.v.astype(np.int32)}
        self._waiting.append(columns | ({"by": _own(events.by)} if self._owners else {}))
        self._backlog += len(events)
        crowded = self._backlog > max(_LEAST_BACKLOG, 3 * len(self._values[0]))
        if crowded or len(self._waiting) > _MOST_BATCHES:
            self._settle()

    def take(self) -> Totals:
        """The totals. A hop can be taken only once."""
        self._require_open()
        self._taken = True
        self._settle()
        keys, values, self._keys, self._values = self._keys, self._values, [], []
        if self._names and self.settings.unit.spreads:
            renumbered = self._names.sort()
            keys[-2:] = self._ends(renumbered[keys[-2]], renumbered[keys[-1]])
            keys, values = add_up(keys, values)
        return Totals(
            keys[-2],
            keys[-1],
            values[0],
            by=keys[0] if self._owners else None,
            events=values[1] if len(values) > 1 else None,
            names=self._names and self._names.names,
            owners=self._owners and self._owners.names,
        )

    def _clip(self, weights: Floats) -> Ints:
        """The only place where an event's weight is bounded."""
        settings = self.settings
        # A larger unit is capped later, as a whole.
        most = settings.grid.steps if settings.unit.name == "event" else _MOST_EVENT_STEPS
        steps = settings.grid.round(np.minimum(weights, settings.max_weight))
        return np.minimum(steps, most).astype(np.int32)

    def _ends(self, u: Ints, v: Ints) -> Columns:
        directed = self.settings.unit.name == "sender"
        return [u, v] if directed else [np.minimum(u, v), np.maximum(u, v)]

    def _require_open(self) -> None:
        if self._taken:
            raise HushgraphError("this hop has had its noise; more would spend the budget twice")

    def _settle(self) -> None:
        if not self._waiting:
            return
        waiting, self._waiting, self._backlog = self._waiting, [], 0

        def column(name: str, spelling: Spelling | None = None) -> Ints:
            join = spelling.numbers if spelling else np.concatenate
            return np.asarray(join([batch.pop(name) for batch in waiting]))

        keys = self._ends(column("u", self._names), column("v", self._names))
        values = [column("steps")]
        if self.settings.self_loops == "drop":
            values[0][keys[0] == keys[1]] = 0
        if self._owners:
            keys.insert(0, column("by", self._owners))
        if self.settings.discovers:
            values.append(np.minimum(values[0], 1))
        keys, values = _stacked(self._keys, keys), _stacked(self._values, values)
        self._keys, self._values = add_up(keys, values)


def _stacked(old: Columns, new: Columns) -> Columns:
    if not len(old[0]):
        return new
    return [np.concatenate([old.pop(0), new.pop(0)]) for _ in range(len(old))]


def _spelling() -> Spelling:
    from .spelling import Spelling  # It loads pyarrow, which listed names do not need.

    return Spelling()


def _own(texts: Any) -> Any:
    """A copy, so that a slice does not keep its whole batch alive."""
    import pyarrow as pa

    return pa.concat_arrays([texts])
