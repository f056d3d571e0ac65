"""The settings of a run, as far as its releases and the user's options tell them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from ..base import checks
from ..base.errors import InputError
from ..base.times import time_zone
from ..model.reading import OTHER
from ..model.vertices import VertexSet
from ..releases.release import Release, Window
from ..settings.population import Population
from ..settings.schedule import DAY, Length
from ..settings.window import WindowSettings
from ..static.settings import UNCLIPPED, OneHop

__all__ = ["Repeated", "Run"]


@dataclass(frozen=True, kw_only=True)
class Repeated:
    """The options of `window` and `release` that a release does not record. See `evaluate`."""

    max_weight: float | None = None
    hop: int | str | timedelta | None = None
    start: float | str | date | None = None
    end: float | str | date | None = None
    simple: bool = False
    groups: Mapping[Any, Any] | str | os.PathLike[str] | None = None
    own_cap: float | None = None
    self_loops: str | None = None
    unknown: str | None = None
    timezone: str | None = None
    origin: float | str | date | None = None


class Run:
    """`opening` is the first two releases, or the only one. Raises `InputError` on a mismatch."""

    def __init__(self, opening: Sequence[Release], given: Repeated) -> None:
        self._opening, self.given = opening, given
        first = opening[0]
        self.privacy = first.privacy
        self.unit = first.window.unit if first.window else None
        self.discovers = self.privacy.vertices == "discovered"
        self.capped = self.privacy.protects == "pair-hop" or self.privacy.period is not None
        self.timezone = given.timezone or (first.window.timezone if first.window else None)
        self.zone = time_zone(self.timezone)
        self.start = checks.moment("start", given.start, self.zone)
        self.end = checks.moment("end", given.end, self.zone)
        gathers = len(first.vertices) > 0 and first.vertices[-1] == OTHER
        self.unknown = given.unknown or ("other" if gathers else "reject")
        checks.choice("unknown", self.unknown, ["reject", "drop", "other"])
        self.has_within = first.within is not None
        kept = self.has_within and given.groups is None
        self.self_loops = given.self_loops or ("keep" if kept else "drop")
        checks.choice("self_loops", self.self_loops, ["drop", "keep"])
        self.clip = self._clip()
        if given.simple and self.unit:
            raise InputError("simple is for a static release, and these are windows")
        if self.privacy.protects == "person" and given.groups is None:
            raise InputError("these releases are of groups; repeat --groups")

    def population(self, release: Release) -> Population:
        """Whose events count in this release, and for which vertex."""
        names = tuple(release.vertices)
        if self.unknown == "other" and names[-1:] != (OTHER,):
            raise InputError(f"the releases have no vertex {OTHER}, so were not made with it")
        if self.given.groups is not None:
            if tuple(self._roster.vertices.names) != names:
                raise InputError("the roster's groups are not the vertices of the releases")
            return self._roster
        listed = VertexSet(names[:-1] if self.unknown == "other" else names)
        return Population(listed, "discover" if self.discovers else self.unknown)

    def settings(self, population: Population, cap: float, hops: int = 1) -> WindowSettings:
        """Those of a capped run, but for this `cap` and a window of this many `hops`."""
        privacy, first = self.privacy, self._opening[0]
        options: dict[str, Any] = {
            "epsilon": privacy.epsilon,
            "delta": privacy.delta,
            "mechanism": "gaussian" if privacy.mechanism == "gaussian" else "laplace",
            "engine": first.engine or "auto",
            "estimator": first.estimator or "fit",
            "max_weight": self.clip,
            "self_loops": self.self_loops,
            "unknown": self.unknown,
        }
        if privacy.protects == "pair-hop":
            options["pair_cap"] = cap
        else:
            own = self.given.own_cap
            own = None if own is None else min(own * cap / (privacy.weight or 1), cap)
            options |= {"protect": privacy.protects, "cap": cap, "own_cap": own}
        if population.groups is not None:
            options["groups"] = dict(zip(population.listed.names, population.groups, strict=True))
        elif self.discovers:
            options |= {"vertices": "discover", "max_vertices": max(len(population.listed), 2)}
        else:
            options["vertices"] = population.listed
        with warnings.catch_warnings(action="ignore"):  # The run itself gave them.
            if self.unit is None:
                made: WindowSettings = OneHop(window=1, hop=1, **options)
            else:
                window = self._schedule["hop"]._replace(size=self._schedule["hop"].size * hops)
                options |= self._schedule
                options |= {"window": str(window), "hop": str(self._schedule["hop"])}
                made = WindowSettings(**options)
        return made.admitting(population.listed.names) if self.discovers else made

    def _clip(self) -> float:
        given = self.given.max_weight
        if given is not None:
            checks.weight("max_weight", given)
        if self.capped:
            return given or (1.0 if self.unit else UNCLIPPED)
        stated = self.privacy.weight or 1.0
        if self.unit and given not in (None, stated):
            raise InputError(f"the releases were made with a max_weight of {stated:g}")
        return stated if self.unit else float("inf")

    @cached_property
    def _roster(self) -> Population:
        return Population.checked(None, self.given.groups, self.unknown, None)

    @cached_property
    def _schedule(self) -> dict[str, Any]:
        """The first hop and calendar whose hops end where the opening releases do."""
        first = self._opening[0]
        window = _window(first)
        if window.unit == "events":
            return {"hop": self._count_hop(window)}
        period = self.privacy.period if self.privacy.protects != "pair-hop" else None
        for hop in self._time_hops(window):
            # A period of several hops may begin at any of them, so its origin cannot be guessed.
            spans = period not in (None, "all", hop.size, str(hop))
            guesses = [] if spans or self.given.origin is not None else [window.start]
            for origin in self.given.origin, *guesses:
                calendar = {"timezone": self.timezone, "origin": origin}
                if (start := self._start_of_run(hop, calendar)) is not None:
                    span = f"{period}s" if isinstance(period, int) else period
                    return calendar | {"hop": hop, "start": start, "period": span}
        raise InputError(
            "a cap applies to hops and periods, and the releases do not show where those lie;"
            " repeat --hop, --origin and --timezone"
        )

    def _count_hop(self, window: Window) -> Length:
        if self.given.hop is not None:
            return Length.parse("hop", self.given.hop)
        sequence = self._opening[0].sequence
        # Only the last window can end inside a hop.
        if sequence and len(self._opening) == 1:
            raise _needs_hop()
        return Length(int(window.end) // (sequence + 1), "events")

    def _time_hops(self, window: Window) -> Iterator[Length]:
        first, last, given = self._opening[0], self._opening[-1], self.given.hop
        if given is not None:
            yield Length.parse("hop", f"{given}s" if isinstance(given, int) else given)
            return
        if first.sequence == 0:
            seconds = window.end - window.start
        elif last.sequence > first.sequence:
            seconds = (_window(last).end - window.end) / (last.sequence - first.sequence)
        else:
            raise _needs_hop()
        if seconds >= 27 * DAY:
            yield Length(round(seconds / Length(1, "mo").nominal), "mo")
        if self.zone is not None and round(seconds / DAY):
            yield Length(round(seconds / DAY) * DAY, "s")
        yield Length(max(round(seconds), 1), "s")

    def _start_of_run(self, hop: Length, calendar: dict[str, Any]) -> int | None:
        first = self._opening[0]
        try:
            with warnings.catch_warnings(action="ignore"):
                hops = WindowSettings(
                    vertices=2, window=str(hop), hop=str(hop), epsilon=1,
                    start=_window(first).start, **calendar,
                )  # fmt: skip
        except InputError:
            return None
        zero = hops.hops_ended_by(_window(first).end) - 1 - first.sequence
        ends = (hops.hop_end(zero + r.sequence) == _window(r).end for r in self._opening)
        starts = hops.hop_end(-1) == _window(first).start
        return hops.hop_end(zero - 1) if starts and all(ends) else None


def _needs_hop() -> InputError:
    return InputError("a cap applies to each hop, which one release does not show; give --hop")


def _window(release: Release) -> Window:
    if release.window is None:
        raise InputError("static releases and windows are mixed; evaluate one run at a time")
    return release.window
