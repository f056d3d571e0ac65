"""A hop's exact totals. They are secret: only the curator reads them."""

from __future__ import annotations

import numpy as np

from hushgraph.core.base.arrays import Ints
from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.events import Events
from hushgraph.core.model.pairs import add_by_pair, pair_count, pair_numbers
from hushgraph.core.window.settings import WindowSettings

__all__ = ["ExactHop", "check_events"]

_LEAST_BACKLOG = 1 << 18
_MOST_BATCHES = 4096


class ExactHop:
    """Each pair's total in whole grid steps, so that order and batching cannot change it."""

    def __init__(self, settings: WindowSettings) -> None:
        self._settings = settings
        # The first arrays are the totals so far; the rest wait to be added to them.
        self._pairs = [np.empty(0, np.int64)]
        self._steps = [np.empty(0, np.int64)]
        self._backlog = 0
        self._taken = False

    def add(self, events: Events) -> None:
        """Clip and round each weight, and add it to its pair. Self-loops add nothing."""
        settings = self._settings
        check_events(events, len(settings.vertices))
        low = np.minimum(events.u, events.v, dtype=np.int64)
        high = np.maximum(events.u, events.v, dtype=np.int64)
        steps = settings.grid.round(np.minimum(events.w, settings.max_weight))
        proper = low != high
        pairs = pair_numbers(len(settings.vertices), low, high)
        self.add_steps(pairs[proper], np.minimum(steps[proper], settings.grid.steps))

    def add_steps(self, pairs: Ints, steps: Ints) -> None:
        """Add whole steps to numbered pairs, as they are."""
        self._require_open()
        self._pairs.append(pairs)
        self._steps.append(steps)
        self._backlog += len(pairs)
        crowded = self._backlog > max(_LEAST_BACKLOG, len(self._pairs[0]))
        if crowded or len(self._pairs) > _MOST_BATCHES:
            self._settle()

    def take(self) -> tuple[Ints, Ints]:
        """The sorted pair numbers and their capped totals. A hop can be taken only once."""
        self._require_open()
        self._settle()
        self._taken = True
        pairs, totals = self._pairs.pop(), self._steps.pop()
        if self._settings.pair_cap is not None:
            totals = np.minimum(totals, self._settings.grid.steps)
        return pairs, totals

    def _require_open(self) -> None:
        if self._taken:
            raise HushgraphError("this hop has had its noise; more would spend the budget twice")

    def _settle(self) -> None:
        every_pair = pair_count(len(self._settings.vertices))
        if every_pair <= 8 * self._backlog:
            table = np.zeros(every_pair, np.int64)
            for pairs, steps in zip(self._pairs, self._steps, strict=True):
                np.add.at(table, pairs, steps)
            pairs = np.flatnonzero(table)
            totals = table[pairs]
        else:
            pairs, totals = add_by_pair(self._pairs, self._steps)
            pairs, totals = pairs[totals > 0], totals[totals > 0]
        self._pairs, self._steps, self._backlog = [pairs], [totals], 0


def check_events(events: Events, vertex_count: int, *, timed: bool = False) -> None:
    """Refuse events that the privacy proofs do not cover."""
    if not len(events.u) == len(events.v) == len(events.w):
        raise InputError("the columns u, v and w must have the same length")
    if timed and (
        events.t is None or len(events.t) != len(events) or not np.isfinite(events.t).all()
    ):
        raise InputError("a time window needs a finite time for each event")
    if not len(events):
        return
    for ends in events.u, events.v:
        if ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= vertex_count:
            raise InputError(f"an event's vertex is not a position in 0..{vertex_count - 1}")
    if not (events.w.min() >= 0 and events.w.max() < np.inf):
        raise InputError("an event's weight is negative or not finite")
