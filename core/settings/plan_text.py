"""A plan in plain words, for a reader who knows no privacy."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TypeAlias

from ..budget.unit import Unit
from .capacity import format_bytes
from .plan import GROUP_EVENTS, Plan
from .plan_people import CAP_USED, GOOD_ERROR, Loss
from .window import WindowSettings

__all__ = ["describe_plan", "plan_warning"]

_Lines: TypeAlias = Iterator[tuple[str, str]]

_MOST_ADVISED_EPSILON = 3
_NO_GUARANTEE = 10
_ENGINES = {
    "dense": "every pair is measured",
    "sparse": "only heavy pairs are kept; the rest of each degree is filler",
}
_NOT_COVERED = {
    "sender": " What others send to them is not covered.",
    "owner": " Their part in other owners' events is not covered.",
}


def describe_plan(settings: WindowSettings, plan: Plan, events_per_day: float) -> _Lines:
    """Each subject, with what there is to say of it."""
    yield from _protection(settings, plan, events_per_day)
    if settings.timed:
        yield "Hops", _hops(settings)
    yield "Mechanism", plan.mechanism
    yield "Engine", f"{plan.engine}: {_ENGINES[plan.engine]}"
    yield from _noise(settings, plan)
    if settings.grouped:
        yield "Groups", _groups(settings, plan)
    else:
        yield "A typical edge", _typical_edge(plan)
    if plan.admitted_at is not None:
        capped = " Only events within the cap count." if settings.unit.spreads else ""
        yield (
            "A new name",
            f"is admitted half of the time with {plan.admitted_at:,} events in one hop, and 95% of"
            f" the time with {plan.surely_admitted_at:,}. Counts do not carry over to the next hop."
            f"{capped} The other figures are for all {settings.max_vertices:,} of --max-vertices.",
        )
    if settings.estimator == "fit" and not settings.grouped:
        yield "A release", f"has at most {plan.max_edges:,} edges"
    extra = ", and 100 bytes for each pair active in a hop" if plan.engine == "sparse" else ""
    yield "Memory", f"about {format_bytes(plan.memory_bytes)}{extra}"


def plan_warning(settings: WindowSettings, plan: Plan) -> str | None:
    """What will drown, if anything, and what to change. It never advises a weak epsilon."""
    changes = ["use a longer --hop in the same window"] if settings.hops_per_window > 1 else []
    if settings.unit.name != "event":
        flag = "--cap" if settings.unit.spreads else "--pair-cap"
        changes.append(f"lower {flag} towards what is typical")
    if plan.groups and plan.groups.too_small:
        fault = f"groups of {_short(plan.groups.size)} are too small to be helped"
        factor = plan.groups.error / GOOD_ERROR
        changes.insert(0, f"use groups of {plan.groups.size_needed:,} people, or fewer groups")
    elif plan.drowned and not settings.grouped:
        fault = "the noise will drown a typical edge"
        factor = plan.stands_out / (plan.typical_weight or 1)
        if settings.unit.name == "event":
            changes.append(f"make both --window and --hop {_short(factor)} times as long")
        changes.append("release flows between --groups")
    else:
        return None
    needed = settings.epsilon * factor
    if needed <= _MOST_ADVISED_EPSILON:
        changes.append(f"raise --epsilon to about {_short(needed)}")
    listed = "; ".join([*changes[:-1], f"or {changes[-1]}"]) if len(changes) > 1 else changes[0]
    hopeless = " An --epsilon that is large enough would protect little or nothing."
    return f"{fault}. What to change: {listed}.{hopeless * (needed > _MOST_ADVISED_EPSILON)}"


def _protection(settings: WindowSettings, plan: Plan, events_per_day: float) -> _Lines:
    kind = settings.unit.name
    budget = f"epsilon {settings.epsilon:g} and delta {settings.delta:g} for all releases together"
    if settings.timed:
        yield "Protects", f"{Unit.of(settings.privacy)}, at {budget}"
    else:
        thing = "one event" if kind == "event" else "one pair in one hop"
        yield (
            "Protects",
            f"the weight of {thing}, up to {settings.unit.cap:g}, at {budget}. A count window shows"
            " how many events there were, so it does not hide an event's presence. A time window"
            " does.",
        )
    if plan.unit_loss and kind in ("pair", "pair-hop"):
        yield "One pair loses", _losses(plan.unit_loss, settings)
    if plan.person_loss:
        who = ""
        if plan.person_loss.period is None:
            who = f"with {events_per_day:g} events a day (--events-per-day): "
        elif kind in ("pair", "pair-hop"):
            who = f"with {plan.partners:g} partners (--partners): "
        words = _losses(plan.person_loss, settings)
        yield "One person loses", who + words + _NOT_COVERED.get(kind, "")
    if not settings.unit.spreads:
        things = "events" if kind == "event" else "such totals"
        yield (
            f"Protecting {GROUP_EVENTS}",
            f"{GROUP_EVENTS} {things} together are protected at epsilon"
            f" {_short(plan.group_epsilon)}. Giving them epsilon {settings.epsilon:g} takes"
            f" {GROUP_EVENTS} times the noise; see --protect and --cap.",
        )


def _losses(loss: Loss, settings: WindowSettings) -> str:
    spans = {"a period": loss.period, "a day": loss.day, "a year": loss.year}
    if settings.period == "all":
        spans = {"a period, a day, a year and the whole run alike": loss.period}
    told = [f"{_short(e)} in {span} ({_meaning(e)})" for span, e in spans.items() if e is not None]
    words = f"epsilon {', '.join(told)}."
    if min(e for e in spans.values() if e is not None) <= _NO_GUARANTEE:
        words += " The percentage is how sure the releases can make someone who had even odds."
    if settings.discovers and settings.period != "all":
        words += " With discovery, an epsilon above the run's own comes with a far larger delta."
    return words


def _meaning(epsilon: float) -> str:
    if epsilon > _NO_GUARANTEE:
        return "no real guarantee"
    sure = 100 / (1 + math.exp(-epsilon))
    return f"at most {sure:.0f}% sure" if sure < 99 else "over 99% sure"


def _hops(settings: WindowSettings) -> str:
    timing = settings.timing
    number = timing.number_at(time.time() if settings.start is None else settings.start)
    try:
        begins, ends = (
            f"{datetime.fromtimestamp(timing.hops.at(k), timing.zone or UTC):%a %Y-%m-%d %H:%M:%S}"
            for k in (number, number + 1)
        )
    except (OverflowError, ValueError, OSError):
        return f"{settings.hops_per_window:,} in a window"
    which = "The one under way" if settings.start is None else "The first"
    uneven = timing.hop.unit == "mo" or (timing.zone and settings.hop_size >= 86_400)
    return (
        f"{settings.hops_per_window:,} in a window. {which} runs from {begins} to {ends}, in"
        f" {settings.timezone or 'UTC'}."
        + " They follow the calendar, and get the same noise whatever their length."
        * bool(uneven)
    )


def _noise(settings: WindowSettings, plan: Plan) -> _Lines:
    yield "Noise on a pair", f"{_short(plan.pair_noise)} (standard deviation over a full window)"
    yield "Noise on a degree", _short(plan.degree_noise)
    words = f"{_short(plan.cut_noise)} around a set of {plan.set_size:,} (--set-size)"
    if plan.cut_share is not None:
        words += f", or {_short(100 * plan.cut_share)}% of the weight at those vertices"
    if plan.engine == "sparse":
        words += ". That is from the degrees alone: light pairs inside the set count as crossing."
    elif not settings.grouped:
        words += ". That is the best unbiased estimate; a fitted release may be further off."
    yield "Error of a cut", words
    yield "Stands out", f"a pair with a weight of {_short(plan.stands_out)} or more in a window"


def _typical_edge(plan: Plan) -> str:
    partners = f"if each vertex has {plan.partners:g} partners (--partners)"
    if plan.typical_weight is None:
        needed = _short(plan.events_needed)
        return f"drowns unless a window has {needed} events (--events-per-window), {partners}"
    fate = "drowns, but heavier pairs and the degrees survive" if plan.drowned else "stands out"
    return f"weighs {_short(plan.typical_weight)} {partners}: it {fate}"


def _groups(settings: WindowSettings, plan: Plan) -> str:
    if plan.groups is None:
        return "give --events-per-window to see how far off their flows will be"
    groups = plan.groups
    words = (
        f"with {_short(groups.size)} people in each of {len(settings.vertices):,} (--group-size),"
        f" noise puts the flows off by about {_short(100 * groups.error)}% in all"
    )
    if plan.typical_weight is None:
        words += f", if people use {CAP_USED:.0%} of their cap (or give --events-per-window)"
    words += ". These groups are too small to be helped" * groups.too_small
    words += f". An error of {GOOD_ERROR:.0%} takes groups of {groups.size_needed:,}."
    return words + " What the cap cuts off comes on top." * (settings.unit.name != "event")


def _short(number: float) -> str:
    return f"{math.ceil(number):,}" if 100 <= number < 1e12 else f"{number:.3g}"
