"""The protected unit of a release, in words. Each claim here is one that docs/privacy.md proves."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..base.durations import largest_unit
from ..releases.release import Privacy, Window

__all__ = ["Unit", "is_counted", "unit_of"]

# Whose events a unit holds, and what a reader might take for protected that is not.
_CAPPED = {
    "pair": (
        "between any two participants",
        "A person: each tie is protected apart, so ten ties are covered only at {tenfold}, which is"
        " far weaker.",
    ),
    "sender": (
        "that any one sender sent",
        "What a person receives: those events belong to their senders, and ten senders are covered"
        " only at {tenfold}.",
    ),
    "owner": (
        "of any one owner",
        "What many owners do together, or one person under several ids: ten ids are covered only"
        " at {tenfold}.",
    ),
    "person": (
        "with any one person at either end",
        "What a group does as a whole, and who is in which group: the roster is public.",
    ),
}
_MANY_EVENTS = (
    "A person or a lasting tie: the releases may show who is busy, and who is close to whom. Ten"
    " times the protected weight is covered only at {tenfold}, which is far weaker."
)


class Unit(NamedTuple):
    """`name` is a few words, `change` the difference in the data that the releases hide, and
    `exposed` what they do not. `cap` says how the data was cut down before the noise.
    """

    name: str
    change: str
    exposed: str
    cap: str


def unit_of(privacy: Privacy, counted: bool, static: bool) -> Unit:
    """`counted` is for a count window, and `static` for a release without a window."""
    tenfold = "ten times ε and a far larger δ" if privacy.delta else "ten times ε"
    weight = f"{privacy.weight or 1:,.10g}"
    # A release of a static graph has always said `pair`, without a period, for one pair's weight.
    if privacy.protects in _CAPPED and not (
        static and privacy.protects == "pair" and privacy.period is None
    ):
        unit = _capped(privacy, weight, static)
    else:
        unit = _single(privacy, weight, counted or privacy.hides == "weight")
    return unit._replace(exposed=unit.exposed.replace("{tenfold}", tenfold))


def is_counted(window: Window | None) -> bool:
    """Older releases lack `privacy.hides`, so the window itself must tell."""
    return window is not None and window.unit == "events"


def _capped(privacy: Privacy, weight: str, static: bool) -> Unit:
    whose, exposed = _CAPPED[privacy.protects]
    who, every = f"one {privacy.protects}", f"each {privacy.protects}"
    if static or privacy.period == "all":
        name, span, each = every, "in the whole of the data", "in all"
    else:
        length = _length(privacy.period)
        name, span = f"{every}, {length} at a time", f"in one period of {length}"
        each = "in a period"
        exposed += (
            f" Each period has a budget of its own, so {who} over ten periods is covered only at"
            " {tenfold}."
        )
    cap = f"Before the noise, what {who} adds {each} was cut down to a weight of at most {weight}."
    return Unit(name, f"Adding or removing all the events {whose} {span}", exposed, cap)


def _single(privacy: Privacy, weight: str, only_weight: bool) -> Unit:
    if privacy.protects == "pair-hop":
        what = f"all that one pair did in one hop (capped at weight {weight})"
        name = "each pair, one hop at a time"
        cap = f"Before the noise, each pair's total in a hop was cut down to at most {weight}."
    elif privacy.protects == "event":
        what, name = f"any one interaction (of weight up to {weight})", "each interaction"
        cap = f"Before the noise, each interaction was cut down to a weight of at most {weight}."
    elif privacy.mechanism == "randomized-response":
        return Unit("each edge", "Adding or removing any one edge", _MANY_EVENTS, "")
    elif privacy.protects == "pair":
        change = f"Changing one pair's weight by up to {weight}"
        return Unit(f"a weight of {weight} on each pair", change, _MANY_EVENTS, "")
    else:
        change = f"A change to one unit of the kind {privacy.protects!r}, unknown to this version,"
        return Unit(f"one {privacy.protects}", change, "Anything larger than that unit.", "")
    if only_weight:
        change = f"Setting to 0 the weight of {what}, with every event still counted,"
        return Unit(f"the weight of {name}", change, _MANY_EVENTS, cap)
    return Unit(name, f"Adding or removing {what}", _MANY_EVENTS, cap)


def _length(period: int | str | None) -> str:
    if months := re.fullmatch(r"([0-9]+)mo", str(period)):
        return "1 month" if months[1] == "1" else f"{months[1]} months"
    if not isinstance(period, int) or period < 1:
        return str(period or "one hop")
    count, word = largest_unit(period)
    return f"1 {word}" if count == 1 else f"{count:,} {word}s"
