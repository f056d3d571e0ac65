"""The public settings of a sliding window, behind both flags and TOML."""

from __future__ import annotations

import copy
import inspect
import math
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Final

import numpy as np

from hushgraph.core.base import checks as options
from hushgraph.core.base.arrays import Bools, Floats, Ints
from hushgraph.core.base.errors import InputError
from hushgraph.core.model.vertices import VertexSet
from hushgraph.core.privacy.calibration import check_budget
from hushgraph.core.privacy.grid import Grid
from hushgraph.core.privacy.mechanisms import Gaussian, Laplace, Mechanism, predicted_error
from hushgraph.core.releases.release import Privacy
from hushgraph.core.settings.capacity import check_memory, choose_engine

__all__ = ["WindowSettings"]

_MOST_HOPS_PER_WINDOW = 10**6
_MOST_EVENTS_PER_CAP = 10**6
_FAR = 2.0**62


class WindowSettings:
    """Every option of `hushgraph window`, checked, with `auto` resolved.

    `window` and `hop` are both counts of events or both durations. `epsilon` and `delta` are the
    budget of all releases together. `vertices` is a count, the names, or a `VertexSet`.
    Raises `InputError`, naming the setting, if one is wrong or they would not fit in memory.
    """

    def __init__(
        self,
        *,
        vertices: VertexSet | int | Iterable[str | int],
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
    ) -> None:
        self.name: Final = str(name)
        self.epsilon: Final = options.number("epsilon", epsilon)
        self.delta: Final = options.number("delta", delta)
        check_budget(self.epsilon, self.delta)
        self.max_weight: Final = options.weight("max_weight", max_weight)
        self.pair_cap: Final = _pair_cap(pair_cap, self.max_weight)
        self.estimator: Final = options.choice("estimator", estimator, ["fit", "raw"])
        self.rho: Final = options.number("rho", rho)
        if not 0 <= self.rho < 1:
            raise InputError(f"rho must be at least 0 and below 1, not {rho}")

        hop_size, hops_per_window, timed = _schedule(window, hop)
        self.hop_size: Final = hop_size
        self.hops_per_window: Final = hops_per_window
        self.timed: Final = timed
        time_range = _time_range(start, end, timed)
        self.start: Final = time_range[0]
        self.end: Final = time_range[1]
        self._range_inferred = False

        self.vertices: Final = options.vertex_set(vertices)
        if len(self.vertices) < 2:
            raise InputError("vertices: a graph needs at least 2")
        self.max_edges: Final = _edge_budget(max_edges, len(self.vertices))
        self.grid: Final = Grid.protecting(
            self.pair_cap or self.max_weight, self.epsilon, finest=self.max_weight
        )
        options.choice("mechanism", mechanism, ["auto", "laplace", "gaussian"])
        self.engine: Final = self._engine(engine, mechanism)
        self.mechanism: Final = self._mechanism(mechanism)

    @classmethod
    def from_options(cls, given: Mapping[str, object], *, folder: Path = Path()) -> WindowSettings:
        """From a TOML table. `vertices` may also be a file, whose path starts from `folder`."""
        parameters = inspect.signature(WindowSettings).parameters
        options.known_keys(given, parameters)
        for key, parameter in parameters.items():
            if parameter.default is parameter.empty and key not in given:
                raise InputError(f"the setting {key!r} is required")
        chosen: dict[str, Any] = dict(given)
        if isinstance(spec := chosen["vertices"], str):
            from hushgraph.core.files.vertex_files import read_vertices

            if spec == "infer":
                raise InputError("vertices: `infer` needs a file of events; give a count or a file")
            chosen["vertices"] = read_vertices(spec if spec.isdecimal() else folder / spec)
        return cls(**chosen)

    @property
    def sensitivity(self) -> int:
        """The most grid steps by which neighbouring streams differ in a pair."""
        return self.grid.steps

    def rounding_norm(self, largest_degree: float) -> float:
        """What rounding to the grid may do to a Laplacian's norm, in grid steps."""
        # Half a step on an event of 500 steps or more, twice over: a norm is at most two degrees.
        return 0.002 * max(largest_degree, 0)

    @property
    def privacy(self) -> Privacy:
        """What each release states."""
        return Privacy(
            self.epsilon,
            self.delta,
            self.mechanism.name,
            protects="event" if self.pair_cap is None else "pair-hop",
            vertices="inferred" if self.vertices.inferred else "public",
            weight=self.pair_cap or (None if self.max_weight == 1 else self.max_weight),
            time_range="inferred" if self._range_inferred else None,
        )

    def starting_at(self, unix_seconds: float) -> WindowSettings:
        """These settings, with hop 0 holding this moment."""
        return self._with(start=float(unix_seconds))

    def spanning(self, earliest: float, latest: float) -> WindowSettings:
        """These settings with an open end of the range closed around the data, and so marked."""
        start = earliest // self.hop_size * self.hop_size if self.start is None else self.start
        end = (latest // self.hop_size + 1) * self.hop_size if self.end is None else self.end
        inferred = self._range_inferred or self.start is None or self.end is None
        return self._with(start=start, end=end, _range_inferred=inferred)

    def covers(self, t: Floats) -> Bools:
        """Whether each time is inside the range."""
        start = -math.inf if self.start is None else self.start
        return (t >= start) & (t < (math.inf if self.end is None else self.end))

    def hop_numbers(self, t: Floats) -> Ints:
        """The sequence of the hop that holds each time. It is negative before the first hop."""
        # The floor comes first, so that a time just short of a hop's end stays in that hop.
        seconds = np.floor(np.clip(t, -_FAR, _FAR)).astype(np.int64)
        return (seconds - self.hop_end(-1)) // self.hop_size

    def hop_end(self, sequence: int) -> int:
        """Where a hop ends, in events or Unix seconds. Time hops are aligned to the epoch."""
        if self.timed and self.start is None:
            raise InputError("a time window needs `start`")
        return (math.floor(self.start or 0) // self.hop_size + sequence + 1) * self.hop_size

    def fingerprint(self) -> dict[str, str | int | float | None]:
        """The settings that must stay the same for as long as sealed state is in use."""
        unit = "s" if self.timed else ""
        return {
            "vertices": self.vertices.digest,
            "window": f"{self.hop_size * self.hops_per_window}{unit}",
            "hop": f"{self.hop_size}{unit}",
            "epsilon": self.epsilon,
            "delta": self.delta,
            "max_weight": self.max_weight,
            "pair_cap": self.pair_cap,
            "mechanism": self.mechanism.name,
            "engine": self.engine,
        }

    def __setattr__(self, name: str, value: object) -> None:
        # A changed epsilon would be stated in releases but not reach the calibrated noise.
        if name in self.__dict__:
            raise AttributeError(f"{name} cannot be changed; make new settings")
        super().__setattr__(name, value)

    def _with(self, **changes: object) -> WindowSettings:
        settings = copy.copy(self)
        settings.__dict__.update(changes)
        return settings

    def _engine(self, asked: str, mechanism: str) -> str:
        size = len(self.vertices), self.hops_per_window, self.rho
        engine = options.choice("engine", asked, ["auto", "dense", "sparse"])
        if engine == "auto":
            engine = "dense" if mechanism == "gaussian" else choose_engine(*size)
        if (engine, mechanism) == ("sparse", "gaussian"):
            raise InputError("mechanism gaussian needs engine dense; the sparse engine is Laplace")
        check_memory(engine, *size)
        return engine

    def _mechanism(self, asked: str) -> Mechanism:
        epsilon, hops = self.grid.epsilon, self.hops_per_window
        laplace = Laplace.calibrated(epsilon, self.sensitivity)
        if asked == "laplace" or (asked == "auto" and (self.delta == 0 or self.engine == "sparse")):
            return laplace
        gaussian = Gaussian.calibrated(epsilon, self.delta, self.sensitivity, hops)
        if asked == "gaussian":
            return gaussian
        candidates: list[Mechanism] = [laplace, gaussian]
        return min(candidates, key=lambda m: predicted_error(m, hops, len(self.vertices)))


def _pair_cap(given: float | None, max_weight: float) -> float | None:
    cap = None if given is None else options.weight("pair_cap", given)
    if cap is not None and cap > _MOST_EVENTS_PER_CAP * max_weight:
        raise InputError(f"pair_cap may be at most {_MOST_EVENTS_PER_CAP:,} times max_weight")
    return cap


def _schedule(window: object, hop: object) -> tuple[int, int, bool]:
    window_size, window_timed = options.length("window", window)
    hop_size, timed = options.length("hop", hop)
    if timed != window_timed:
        raise InputError("window and hop must both be counts of events or both be durations")
    if window_size % hop_size:
        raise InputError(f"window ({window}) must be a multiple of hop ({hop})")
    if window_size > _MOST_HOPS_PER_WINDOW * hop_size:
        raise InputError(f"a window may hold {_MOST_HOPS_PER_WINDOW:,} hops; use a longer hop")
    return hop_size, window_size // hop_size, timed


def _time_range(start: object, end: object, timed: bool) -> tuple[float | None, float | None]:
    first, last = options.moment("start", start), options.moment("end", end)
    if not timed and (first, last) != (None, None):
        raise InputError("start and end apply only when window and hop are durations, such as 1h")
    if first is not None and last is not None and last <= first:
        raise InputError(f"end ({end}) must be after start ({start})")
    return first, last


def _edge_budget(given: int | None, vertex_count: int) -> int:
    if given is None:
        return math.floor(4 * vertex_count * math.log(vertex_count))
    budget = options.whole_number("max_edges", given)
    if budget < vertex_count - 1:
        raise InputError(
            f"max_edges {budget} is too small to keep {vertex_count} vertices connected;"
            f" give at least {vertex_count - 1}"
        )
    return budget
