"""Which hop an event goes to: the one rule for files, Python and the worker."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import HushgraphError
from ..model.events import Events
from ..settings.window import WindowSettings
from .exact_hop import ExactHop

__all__ = ["OpenHops"]


class OpenHops:
    """The hops that still take events, from `next_hop` on. A closed hop never opens again.

    An event's hop depends on its position, or on its own time, and on no other event.
    """

    def __init__(
        self, settings: WindowSettings, open_hop: Callable[[], ExactHop], next_hop: int = 0
    ) -> None:
        self.next_hop = next_hop
        self.filled = 0
        """How many events the next count hop holds."""
        self._settings = settings
        self._open_hop = open_hop
        self._open: dict[int, ExactHop] = {}

    @property
    def full(self) -> bool:
        """Whether the next count hop has all its events, and must be closed."""
        return self.filled == self._settings.hop_size

    def fill(self, events: Events) -> int:
        """Put the first of these events in the next count hop. Returns how many had room."""
        taken = events[: self._settings.hop_size - self.filled]
        self.add(self.next_hop, taken)
        self.filled += len(taken)
        return len(taken)

    def wanted(self, times: Floats) -> Bools:
        """Which times are inside the range, and in a hop that has not closed."""
        return self._settings.covers(times) & (times >= self._settings.hop_end(self.next_hop - 1))

    def by_time(self, times: Floats, among: Bools | None = None) -> Iterator[tuple[int, Ints]]:
        """Each hop that the `wanted` times fall in, in order, with its rows in rising order."""
        rows = np.flatnonzero(self.wanted(times) if among is None else self.wanted(times) & among)
        numbers = self._settings.hop_numbers(times[rows])
        order = np.argsort(numbers, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            if len(group):
                yield int(numbers[group[0]]), rows[group]

    def add(self, number: int, events: Events) -> None:
        """Put events in the hop that `by_time` gave for them."""
        if number < self.next_hop:
            raise HushgraphError(f"hop {number} has closed; more would spend the budget twice")
        if number not in self._open:
            self._open[number] = self._open_hop()
        self._open[number].add(events)

    def close(self) -> ExactHop:
        """The next hop, to be measured. It may be empty."""
        hop = self._open.pop(self.next_hop, None) or self._open_hop()
        self.next_hop, self.filled = self.next_hop + 1, 0
        return hop

    def regrow(self, settings: WindowSettings) -> None:
        """Let the open hops take the names that these settings add."""
        self._settings = settings
        for hop in self._open.values():
            hop.settings = settings

    def sizes(self) -> dict[int, int]:
        """About how many bytes each open hop holds."""
        return {number: hop.nbytes for number, hop in self._open.items()}

    def forget(self, number: int) -> None:
        """Drop what a time hop holds, so that its events can be read again later."""
        del self._open[number]
