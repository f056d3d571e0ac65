"""The public settings of a sliding window, behind flags, keywords and TOML."""

from __future__ import annotations

import copy
import inspect
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, ClassVar, Final, Self

import numpy as np

from ..base import checks
from ..base.arrays import Bools, Floats, Ints
from ..base.errors import InputError
from ..model.pairs import pair_count
from ..model.reading import Reading
from ..model.vertices import VertexSet
from ..privacy.admission import Admission
from ..privacy.calibration import check_budget
from ..releases.contents import Privacy
from .capacity import check_memory
from .noise import NoiseRequest
from .population import Population
from .timing import Timing
from .unit import Unit

__all__ = ["WindowSettings"]


class WindowSettings:
    """Every option of `hushgraph window`, checked, with `auto` resolved.

    `window` and `hop` are both counts of events or both durations. `epsilon` and `delta` are the
    budget of all releases together. `vertices` is a count, the names, a `VertexSet` or
    `"discover"`; `groups`, a roster's path or a mapping of names to groups, takes its place.
    `protect` names the unit that is hidden, which adds at most `cap` in each `period`.
    docs/windows.md explains each option. Raises `InputError`, naming the setting, if one is wrong,
    if a combination has no proof, or if they would not fit in memory.
    """

    static: ClassVar[bool] = False
    """Whether all events are in one hop, whatever their number, so that any unit may be hidden."""

    def __init__(
        self,
        *,
        vertices: VertexSet | int | Iterable[str | int] | None = None,
        window: int | str | timedelta,
        hop: int | str | timedelta,
        epsilon: float,
        delta: float = 0.0,
        max_weight: float = 1.0,
        pair_cap: float | None = None,
        mechanism: str = "auto",
        engine: str = "auto",
        rho: float = 0.1,
        max_edges: int | None = None,
        estimator: str = "fit",
        start: float | str | date | None = None,
        end: float | str | date | None = None,
        name: str = "graph",
        protect: str = "event",
        cap: float | None = None,
        own_cap: float | None = None,
        period: str | timedelta | None = None,
        groups: Mapping[Any, Any] | str | os.PathLike[str] | None = None,
        self_loops: str = "drop",
        unknown: str = "reject",
        max_vertices: int | None = None,
        timezone: str | None = None,
        origin: float | str | date | None = None,
        budget: str | os.PathLike[str] | None = None,
        raw_output: str | os.PathLike[str] | None = None,
    ) -> None:
        self.name: Final = str(name)
        self.epsilon: Final = checks.number("epsilon", epsilon)
        self.delta: Final = checks.number("delta", delta)
        check_budget(self.epsilon, self.delta)
        self.estimator: Final = checks.choice("estimator", estimator, ["fit", "raw"])
        self.self_loops: Final = checks.choice("self_loops", self_loops, ["drop", "keep"])
        self.rho: Final = checks.number("rho", rho)
        if not 0 <= self.rho < 1:
            raise InputError(f"rho must be at least 0 and below 1, not {rho}")
        self.budget: Final = checks.path("budget", budget)
        self.raw_output: Final = checks.path("raw_output", raw_output)

        self.max_weight: Final = checks.weight("max_weight", max_weight)
        self.unit: Final = Unit.checked(protect, self.max_weight, pair_cap, cap, own_cap)
        self.protect: Final = protect
        self.pair_cap: Final = None if pair_cap is None else self.unit.cap
        self.cap: Final = None if cap is None else self.unit.cap
        self.own_cap: Final = self.unit.own_cap
        self.grid: Final = self.unit.grid(self.epsilon)

        if period is not None and not self.unit.spreads:
            raise InputError("period needs a unit: give protect pair, sender or owner")
        moments = {"start": start, "end": end, "timezone": timezone, "origin": origin}
        self.timing: Final = Timing.checked(window, hop, period, moments)
        self.timed: Final = self.timing.hop.unit != "events"
        self.hop_size: Final = self.timing.hop.nominal
        self.hops_per_window: Final = self.timing.window.size // self.timing.hop.size
        self.start: Final = self.timing.start
        self.end: Final = self.timing.end
        self.timezone: Final = None if timezone is None else str(timezone)
        self._first_hop = self.timing.number_at(self.start or 0)
        self._range_inferred = False

        self.population: Final = Population.checked(vertices, groups, unknown, max_vertices)
        self.unknown: Final = unknown
        self.grouped: Final = groups is not None
        self.discovers: Final = self.population.unknown == "discover"
        self.max_vertices: Final = self.population.max_vertices
        self.has_within: Final = self.grouped or self_loops == "keep"
        self._check_proved()
        self._max_edges = None if max_edges is None else checks.whole_number("max_edges", max_edges)
        self._check_edges(self.max_vertices or len(self.population.vertices))
        self.vertices: Final = self._vertices_of(self.population)

        self._asked = {"engine": engine, "mechanism": mechanism}
        resolved = self._noise_request().resolve(engine, mechanism)
        self.engine: Final = resolved[0]
        self.mechanism: Final = resolved[1]

    @classmethod
    def from_options(cls, given: Mapping[str, object], *, folder: Path = Path()) -> WindowSettings:
        """From the `given` TOML table. `vertices` may be a file. Paths start from `folder`."""
        parameters = inspect.signature(WindowSettings).parameters
        checks.known_keys(given, parameters)
        for key, parameter in parameters.items():
            if parameter.default is parameter.empty and key not in given:
                raise InputError(f"the setting {key!r} is required")
        chosen: dict[str, Any] = dict(given)
        if isinstance(spec := chosen.get("vertices"), str) and spec != "discover":
            from ..files.vertex_files import read_vertices

            if spec == "infer":
                raise InputError(
                    "vertices: `infer` needs a file of events; give a count, a file or `discover`"
                )
            chosen["vertices"] = read_vertices(spec if spec.isdecimal() else folder / spec)
        for key in "groups", "budget":
            if isinstance(chosen.get(key), str):
                chosen[key] = folder / chosen[key]
        return cls(**chosen)

    @property
    def reading(self) -> Reading:
        """How the names and times in events are read."""
        return Reading.of(self.vertices)

    @property
    def sensitivity(self) -> int:
        """The most grid steps by which neighbouring streams differ, in all cells together."""
        return self.grid.steps

    def admission(self) -> Admission:
        """What admits a name, under discovery."""
        return Admission.calibrated(self.grid, self.max_weight, self.delta)

    @property
    def period(self) -> int | str | None:
        """A capped unit's period: in seconds, or such as `1mo`, `5000 events` or `all`."""
        span = self.timing.period
        if not (self.unit.spreads or self.pair_cap):
            return None
        if span is None or self.static:
            return "all"
        if span.unit == "events":
            return f"{span.size} events"
        return span.size if span.unit == "s" else str(span)

    @property
    def privacy(self) -> Privacy:
        """What each release states."""
        known = "inferred" if self.vertices.inferred else "public"
        return Privacy(
            self.epsilon,
            self.delta,
            self.mechanism.name,
            protects=self.unit.name,
            vertices="discovered" if self.discovers else known,
            weight=None if (self.unit.name, self.unit.cap) == ("event", 1) else self.unit.cap,
            time_range="inferred" if self._range_inferred else None,
            hides="presence" if self.timed or self.static else "weight",
            period=self.period,
        )

    def rounding_norm(self, largest_degree: float) -> float:
        """What rounding may do to the norm of a Laplacian of this `largest_degree`, in steps."""
        # Half a step on an event of 500 steps or more, twice over: a norm is at most two degrees.
        return 0.002 * max(largest_degree, 0)

    def starting_at(self, unix_seconds: float) -> Self:
        """These settings, with hop 0 holding the moment `unix_seconds`."""
        return self._with(start=float(unix_seconds), _first_hop=self.timing.number_at(unix_seconds))

    def spanning(self, earliest: float, latest: float) -> Self:
        """These settings with an open end of the range closed around the data, and so marked."""
        timing, inferred = self.timing, self._range_inferred or None in (self.start, self.end)
        end = timing.hops.at(timing.number_at(latest) + 1) if self.end is None else self.end
        begun = self.starting_at(self.hop_start_at(earliest) if self.start is None else self.start)
        return begun._with(end=end, _range_inferred=inferred)

    def covers(self, t: Floats) -> Bools:
        """Whether each time is inside the range."""
        start = -math.inf if self.start is None else self.start
        return (t >= start) & (t < (math.inf if self.end is None else self.end))

    def hop_numbers(self, t: Floats) -> Ints:
        """The sequence of the hop that holds each time. It is negative before the first hop."""
        return self.timing.hops.numbers(t) - self._hop_zero()

    def hop_end(self, sequence: int) -> int:
        """Where a hop ends, in events or Unix seconds."""
        return self.timing.hops.at(self._hop_zero() + sequence + 1)

    def hop_start_at(self, unix_seconds: float) -> int:
        """When the hop that holds this moment begins. It needs no `start`."""
        return self.timing.hops.at(self.timing.number_at(unix_seconds))

    def hops_ended_by(self, unix_seconds: float) -> int:
        """How many time hops are over by then. The last is the one that `end` falls in."""
        ended = self.timing.number_at(unix_seconds)
        if self.end is not None:
            ended = min(ended, self.timing.number_at(math.ceil(self.end) - 1) + 1)
        return max(0, ended - self._hop_zero())

    def period_end(self, sequence: int) -> float:
        """When the period of this hop ends, in Unix seconds. For `all` that is never."""
        return self.timing.period_end(self.hop_end(sequence - 1))

    @property
    def max_edges(self) -> int:
        return self.edge_budget(len(self.vertices))

    def edge_budget(self, vertex_count: int) -> int:
        """The most edges in a release of `vertex_count` vertices."""
        usual = math.floor(4 * vertex_count * math.log(max(vertex_count, 1)))
        usual = pair_count(vertex_count) if self.grouped else usual
        return usual if self._max_edges is None else self._max_edges

    def places(self, old_count: int, new_count: int) -> Ints:
        """Where each of `old_count` vertices is among `new_count`. Only `(other)` moves."""
        places = np.arange(old_count)
        if self.unknown == "other":
            places[-1:] = new_count - 1
        return places

    def vertex_names(self, count: int) -> Sequence[str]:
        """The vertices as they were when there were this many."""
        names = self.vertices.names
        if count == len(names):
            return names
        return (*names[: count - 1], names[-1]) if self.unknown == "other" else names[:count]

    def grown_to(self, population: Population) -> Self:
        """These settings with a larger `population`. Raises `InputError` for any other change."""
        grown = population.grown_from(self.population)
        self._check_spellings(grown)
        self._check_edges(len(grown.vertices))
        check_memory(self.engine, len(grown.vertices), self.hops_per_window, self.rho)
        return self._with(population=grown, vertices=self._vertices_of(grown))

    def admitting(self, names: Sequence[str]) -> Self:
        """These settings with discovered names added."""
        grown = replace(self.population, listed=VertexSet([*self.vertices.names, *names]))
        return self._with(population=grown, vertices=self._vertices_of(grown))

    def listing(self) -> bytes:
        """The listed names and their groups, to store for `check_grown_from`."""
        return self.population.to_bytes()

    def check_grown_from(self, listing: bytes) -> None:
        """Raise `InputError`, naming the first fault, unless names were only added since."""
        self.population.grown_from(Population.from_bytes(listing))

    def continuing(self, fingerprint: Mapping[str, object]) -> Self:
        """These settings for a running graph: `auto` means what its `fingerprint` records."""
        engine, mechanism = (
            str(fingerprint.get(key, asked)) if asked == "auto" else asked
            for key, asked in self._asked.items()
        )
        if (engine, mechanism) == (self.engine, self.mechanism.name):
            return self
        try:
            resolved = self._noise_request().resolve(engine, mechanism)
        except InputError:
            return self  # Another setting has changed, and the fingerprints will say which.
        return self._with(engine=resolved[0], mechanism=resolved[1])

    def fingerprint(self) -> dict[str, str | int | float | None]:
        """The settings that must stay the same for as long as sealed state is in use.

        A setting that is absent has its default, as it had in state of the first format.
        """
        optional: dict[str, str | int | float | None] = {
            "protect": self.protect if self.unit.spreads else None,
            "cap": self.cap,
            "own_cap": self.own_cap,
            "period": self.period if self.unit.spreads else None,
            "groups": self.vertices.digest if self.grouped else None,
            "self_loops": None if self.self_loops == "drop" else self.self_loops,
            "unknown": None if self.unknown == "reject" else self.unknown,
            "max_vertices": self.max_vertices,
            "timezone": self.timezone,
            "origin": self.timing.origin,
        }
        always: dict[str, str | int | float | None] = {
            "vertices": self.population.digest,
            "window": str(self.timing.window),
            "hop": str(self.timing.hop),
            "epsilon": self.epsilon,
            "delta": self.delta,
            "max_weight": self.max_weight,
            "pair_cap": self.pair_cap,
            "mechanism": self.mechanism.name,
            "engine": self.engine,
        }
        return always | {key: value for key, value in optional.items() if value is not None}

    def __setattr__(self, name: str, value: object) -> None:
        # A changed epsilon would be stated in releases but not reach the calibrated noise.
        if name in self.__dict__:
            raise AttributeError(f"{name} cannot be changed; make new settings")
        super().__setattr__(name, value)

    def _with(self, **changes: object) -> Self:
        settings = copy.copy(self)
        settings.__dict__.update(changes)
        return settings

    def _hop_zero(self) -> int:
        if self.timed and self.start is None:
            raise InputError("a time window needs `start`")
        return self._first_hop

    def _vertices_of(self, population: Population) -> VertexSet:
        listed = VertexSet(()) if self.discovers else population.listed
        vertices = copy.copy(population.vertices)
        owners = self.protect == "owner"
        vertices.reading = Reading(
            listed, population.unknown, owners, self.timing.zone, self.unit.name
        )
        return vertices

    def _check_proved(self) -> None:
        unit = f"protect {self.protect}"
        if self.unit.spreads and not (self.timed or self.static):
            raise InputError(
                f"{unit} needs a time window, such as hop 1h: in a count window, leaving events"
                " out would shift all later ones"
            )
        if self.protect == "person" and not self.grouped:
            raise InputError(f"{unit} needs groups; between single people, protect a pair")
        if self.protect == "person" and self.timing.period != self.timing.hop and not self.static:
            raise InputError(f"{unit} is proved only for a period of one hop; leave period out")
        self._check_spellings(self.population)
        if self.discovers and self.delta == 0:
            raise InputError("vertices discover needs a delta above 0, such as --delta 1e-6")

    def _check_spellings(self, population: Population) -> None:
        if self.protect in ("pair", "sender") and (twin := population.listed.twin):
            raise InputError(
                f"protect {self.protect} knows a unit by its name, and {twin!r} is listed twice,"
                " with its accents stored in two ways; keep one"
            )

    def _check_edges(self, vertex_count: int) -> None:
        if self._max_edges is not None and self._max_edges < vertex_count - 1:
            raise InputError(
                f"max_edges {self._max_edges} is too small to keep {vertex_count} vertices"
                f" connected; give at least {vertex_count - 1}"
                + (", or lower max_vertices" if self.discovers else "")
            )

    def _noise_request(self) -> NoiseRequest:
        one_cell = not self.unit.spreads or (
            self.protect == "pair" and self.timing.period == self.timing.hop
        )
        return NoiseRequest(
            population=self.population,
            unit=self.unit,
            grid=self.grid,
            delta=self.delta,
            sensitivity=self.sensitivity,
            cells=1 if one_cell else self.sensitivity,
            hops_per_window=self.hops_per_window,
            rho=self.rho,
        )
