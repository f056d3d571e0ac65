"""A total budget and the runs that were charged to it. Epsilons add up, and so do deltas."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

import msgspec

from ..base.errors import InputError
from ..releases.contents import Privacy
from .unit import Unit

__all__ = ["Budget", "BudgetError", "Charge"]


class BudgetError(InputError):
    """A budget refuses a run, or its file cannot be used. Nothing was charged."""


class Charge(msgspec.Struct, frozen=True, omit_defaults=True):
    """One run: `time` of the charge in UTC, the `privacy` that it states, and its `run_id`."""

    time: str
    privacy: Privacy
    run_id: str | None = None


class Budget(msgspec.Struct, frozen=True):
    """The total `epsilon` and `delta` that the runs in `charges` and all later ones may spend."""

    epsilon: float
    delta: float
    charges: tuple[Charge, ...] = ()

    @property
    def spent(self) -> tuple[float, float]:
        """The epsilon and the delta of all charges together."""
        epsilon, delta = self._spent()
        return float(epsilon), float(delta)

    @property
    def left(self) -> tuple[float, float]:
        """The epsilon and the delta that are still free."""
        epsilon, delta = self._left()
        return float(epsilon), float(delta)

    @property
    def protects(self) -> str | None:
        """In words, what `spent` is the guarantee for. The first charge decides it."""
        if not self.charges:
            return None
        unit = Unit.of(self.charges[0].privacy)
        return f"{unit}: its weight, not its presence" if self.shows_presence else str(unit)

    @property
    def shows_presence(self) -> bool:
        """Whether a count window was charged, which shows how many events there were."""
        return any(charge.privacy.hides == "weight" for charge in self.charges)

    def charged(self, charge: Charge) -> Budget:
        """This budget with one more `charge`, or itself if it has that `run_id` already.

        Raises `BudgetError` if the run protects another unit, or would pass the total.
        """
        privacy = charge.privacy
        if self._holds(charge):
            return self
        if self.charges and (ours := Unit.of(self.charges[0].privacy)) != Unit.of(privacy):
            raise BudgetError(
                f"its runs protect {ours}, and this one protects {Unit.of(privacy)}. Their"
                " epsilons do not add up: protect the same unit, or use another budget file"
            )
        asked = privacy.epsilon, privacy.delta
        rows = zip(
            ("epsilon", "delta"), asked, self._left(), (self.epsilon, self.delta), strict=True
        )
        for name, amount, left, total in rows:
            if _total([amount]) > left:
                raise BudgetError(
                    f"this run needs {name} {amount:.15g}, and {float(left):.15g} of {total:.15g}"
                    " is left"
                )
        return msgspec.structs.replace(self, charges=(*self.charges, charge))

    def _holds(self, charge: Charge) -> bool:
        for earlier in self.charges:
            if charge.run_id is not None and earlier.run_id == charge.run_id:
                if _cost(earlier.privacy) != _cost(charge.privacy):
                    raise BudgetError(
                        f"run {charge.run_id!r} was charged with another epsilon, delta or unit"
                    )
                return True
        return False

    def _spent(self) -> tuple[Fraction, Fraction]:
        stated = [charge.privacy for charge in self.charges]
        return _total(p.epsilon for p in stated), _total(p.delta for p in stated)

    def _left(self) -> tuple[Fraction, Fraction]:
        epsilon, delta = self._spent()
        return _total([self.epsilon]) - epsilon, _total([self.delta]) - delta


def _cost(privacy: Privacy) -> tuple[float, float, Unit]:
    return privacy.epsilon, privacy.delta, Unit.of(privacy)


def _total(amounts: Iterable[float]) -> Fraction:
    # As the decimals that were typed, so that three runs of 0.1 fit in 0.3.
    return sum((Fraction(str(amount)) for amount in amounts), Fraction())
