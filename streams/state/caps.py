"""What a reset must do so that no protected unit gets a second cap in one period."""

from __future__ import annotations

import time

from hushgraph.core.base.errors import InputError
from hushgraph.core.curate.allowances import Allowances
from hushgraph.core.settings.window import WindowSettings

from ..config import GraphConfig
from .schema import FOREVER, Head

__all__ = ["can_carry", "capped_until", "check_wait", "fresh_caps_from", "latest", "unproved_until"]

# Any other setting could change what a unit is, or what its cap is worth.
_FREE = {"window", "start", "input", "output", "vertices", "groups"}


def latest(*moments: float | None) -> float | None:
    return max((moment for moment in moments if moment is not None), default=None)


def capped_until(settings: WindowSettings, next_hop: int) -> float | None:
    """When the period of the last sealed hop ends, if units have a cap in it."""
    if not (settings.unit.spreads and next_hop):
        return None
    return min(settings.period_end(next_hop - 1), FOREVER)


def unproved_until(settings: WindowSettings) -> float | None:
    """`capped_until` for a graph that may have sealed hops of any length up to now."""
    return capped_until(settings.starting_at(time.time()), 1) if settings.unit.spreads else None


def fresh_caps_from(settings: WindowSettings, until: float) -> float:
    """When a run with these settings may hand out caps, if old ones were spent up to `until`.

    Its own periods may lie differently, and the one that holds `until` has had a cap already.
    A period of `all` begins with its run, and so with the first whole hop.
    """
    if until >= FOREVER or not settings.unit.spreads:
        return until
    before = settings.starting_at(until - 1)
    return before.hop_end(0) if settings.period == "all" else before.period_end(0)


def can_carry(graph: GraphConfig, old: Head, start: float | None) -> bool:
    """Whether what units have spent means the same to a run that begins at `start`."""
    settings, changed = graph.settings, old.changed_settings(graph.fingerprint())
    if start is None or changed - _FREE or not Allowances.needed(settings):
        return False
    until = old.capped_until
    return until is None or (
        fresh_caps_from(settings, until) == until
        and (start >= until or capped_until(settings.starting_at(start), 1) == until)
    )


def check_wait(graph: GraphConfig, until: float) -> None:
    """Raise `InputError` unless the graph can begin again once the period has ended."""
    cause = f"what units have spent in {graph.name} is lost, or was counted under other settings,"
    if until >= FOREVER:
        raise InputError(
            f"{cause} and the period `all` never ends, so a reset would give each a second cap."
            " Put the settings back, or begin a graph with a new name and output, whose budget"
            " adds to this one's"
        )
    if not graph.settings.timed and (left := until - time.time()) > 0:
        raise InputError(
            f"{cause} and a count window cannot leave out the rest of their period."
            f" Reset when that has ended, in {left:,.0f} s, or use a time window"
        )
