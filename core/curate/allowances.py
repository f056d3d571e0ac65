"""What each unit has spent in the period under way. It is secret, and sealed with each hop."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Ints
from ..base.errors import HushgraphError, InputError
from ..base.storage import pack, unpack
from ..settings.window import WindowSettings
from .unit_ids import merged, places_among, unit_ids

__all__ = ["MAX_UNITS", "Allowances", "UnitLimitError"]

MAX_UNITS = 5_000_000
_KIND = "allowances"
_FORMAT = 1


class UnitLimitError(InputError):
    """A period has more units than can be remembered."""


class Allowances:
    """For each hop, call `begin`, then `left` and `charge` once, then `end`.

    A unit is known by a keyed hash of its name, so that it keeps its place when vertices grow.
    """

    _ids: NDArray[np.uint8]
    _spent: NDArray[np.int32]

    def __init__(self, settings: WindowSettings, saved: bytes = b"") -> None:
        self._settings = settings
        self._carries = self._last = False
        self._forget()
        if saved:
            fields, arrays = unpack(_KIND, _FORMAT, saved)
            if fields["unit"] != self._unit:
                raise HushgraphError("what units have spent was counted for another unit or cap")
            self._key, self._until = fields["key"], fields["until"]
            self._ids, self._spent = arrays["ids"].reshape(-1, 16), arrays["spent"]

    @staticmethod
    def needed(settings: WindowSettings) -> bool:
        """Whether anything is kept from one hop to the next."""
        timing = settings.timing
        return settings.unit.spreads and settings.timed and timing.period != timing.hop

    def begin(self, settings: WindowSettings, sequence: int) -> None:
        self._settings, self._carries = settings, self.needed(settings)
        if self._carries:
            if self._until <= settings.hop_end(sequence - 1):
                self._forget()
            self._until = max(self._until, settings.period_end(sequence))
            self._last = self._until <= settings.hop_end(sequence)

    def left(self, names: Any, units: list[Ints]) -> Ints:
        """The steps that each unit has left. It is one or two places in `names`, or in the list."""
        left = np.full(len(units[0]), self._settings.grid.steps)
        if self._carries:
            from .spelling import composed  # It loads pyarrow.

            names = self._settings.population.listed.column if names is None else names
            self._asked = unit_ids(self._key, [composed(names.take(column)) for column in units])
            self._places = places_among(self._asked, self._ids)
            known = self._places >= 0
            left[known] -= self._spent[self._places[known]]
        return left

    def charge(self, steps: Ints) -> None:
        """Note what the units that `left` was last asked about have spent."""
        if not self._carries or self._last:
            return
        known = self._places >= 0
        new = ~known & (steps > 0)
        if len(self._spent) + new.sum() > MAX_UNITS:
            raise UnitLimitError(
                f"a period has more than {MAX_UNITS:,} units, the most whose caps can be"
                " remembered; this hop was not measured. Use a shorter period"
            )
        self._spent[self._places[known]] += steps[known].astype(np.int32)
        self._ids, order = merged(self._ids, self._asked[new])
        self._spent = np.concatenate([self._spent, steps[new].astype(np.int32)])[order]

    def end(self) -> None:
        if self._carries and self._last:
            self._forget()

    def save(self) -> bytes:
        fields = {"unit": self._unit, "key": self._key, "until": self._until}
        return pack(_KIND, _FORMAT, fields, {"ids": self._ids.ravel(), "spent": self._spent})

    @property
    def _unit(self) -> list[object]:
        return [self._settings.unit.name, self._settings.unit.cap, self._settings.grid.steps]

    def _forget(self) -> None:
        self._key, self._until = os.urandom(16), -math.inf
        self._ids = np.empty((0, 16), np.uint8)
        self._spent = np.empty(0, np.int32)
        self._asked, self._places = self._ids, np.empty(0, np.int64)
