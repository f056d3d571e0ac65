"""One private graph of a static graph."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Literal, TypeAlias, Unpack

from ..base import checks
from ..base.arrays import Progress
from ..base.errors import HushgraphWarning, PrivacyWarning
from ..budget import charge_budget, check_charge
from ..curate.curator import Curator
from ..curate.exact_hop import ExactHop
from ..curate.randomness import Randomness, SecureRandomness
from ..curate.static.names import NameCounts
from ..curate.static.totals import exact_graph, filled_hop
from ..curate.static.weights import check_unweighted
from ..files.convert import GraphLike
from ..files.edges import EventSource
from ..files.output import open_output
from ..files.sources.options import ReadKeywords
from ..model.vertices import VertexSet, as_vertex_set
from ..privacy.grid import Grid
from ..publish.publisher import Publisher
from ..releases.release import Release
from .methods import METHODS, Request
from .rows import Rows, open_rows
from .settings import StaticSettings

__all__ = ["release_graph"]

Method: TypeAlias = Literal["auto", "communities", "priv-graph", "priv-sparsify", "sketch", "cut"]


class _Unset(float):
    """A default that can be told from the same number when it is given."""


_ONE = _Unset(1)


def release_graph(
    graph: GraphLike | EventSource,
    *,
    vertices: VertexSet | int | Iterable[str | int] | Literal["infer", "discover"] | None = None,
    epsilon: float,
    delta: float = 0.0,
    method: Method = "auto",
    max_edges: int | None = None,
    max_weight: float = _ONE,
    mechanism: str = "auto",
    engine: str = "auto",
    name: str = "graph",
    randomness: Randomness | None = None,
    progress: Progress | None = None,
    simple: bool = False,
    protect: str = "event",
    cap: float | None = None,
    own_cap: float | None = None,
    groups: Mapping[Any, Any] | str | os.PathLike[str] | None = None,
    self_loops: str = "drop",
    unknown: str = "reject",
    max_vertices: int | None = None,
    budget: str | os.PathLike[str] | None = None,
    raw_output: str | os.PathLike[str] | None = None,
    **reading: Unpack[ReadKeywords],
) -> Release:
    """Release a graph, (`epsilon`, `delta`)-private against a change of `max_weight` in one pair.

    `graph` is a path, an `EdgeFile`, a table, rows, a matrix or a NetworkX graph. Other keywords,
    such as `columns`, are the reader's. `simple` gives each pair weight 1.

    `vertices` is the public vertex set in its public order: a count N for `0` to `N - 1`, or the
    names. `"discover"` finds up to `max_vertices` privately, with half of `epsilon`. `"infer"`
    takes the graph's own, which leaves them unprotected. With `groups`, a roster, the vertices are
    the groups. `unknown` and `self_loops` say what becomes of other names and of loops.

    With `protect` of `pair`, `sender`, `owner` or `person`, all rows of one such unit are hidden
    instead, and add at most `cap`, of which a person's `own_cap` is for their own group. Rows are
    then clipped to `max_weight` if that is given.

    `method` `auto` suits any graph, and takes a `mechanism` and an `engine`. The release is named
    `name`, and has at most `max_edges` edges. `raw_output` is a file for the noisy sums, which are
    also its `raw`. Every call spends its own epsilon, and is charged to the file `budget` once all
    rows are checked. `progress(task, done, total)` is told how far it is. `randomness` is for
    tests: a seeded one protects nothing.

    Raises `InputError` for a bad row or setting, or a combination that has no proof, and
    `HushgraphError` if a solver fails.
    """
    checks.known_keys(reading, ReadKeywords.__annotations__)
    with ExitStack() as stack:
        rows = stack.enter_context(open_rows(graph, protect, progress, dict(reading)))
        options = {
            "vertices": _public(vertices, rows),
            "epsilon": epsilon,
            "delta": delta,
            "max_edges": max_edges,
            "max_weight": max_weight,
            "mechanism": mechanism,
            "engine": engine,
            "name": name,
            "protect": protect,
            "cap": cap,
            "own_cap": own_cap,
            "groups": groups,
            "self_loops": self_loops,
            "unknown": unknown,
            "max_vertices": max_vertices,
            "budget": budget,
            "raw_output": raw_output,
        }
        settings = StaticSettings(method, simple, max_weight is not _ONE, options)
        if budget is not None:
            check_charge(budget, settings.privacy)
        raw_file = None if raw_output is None else stack.enter_context(open_output(raw_output))
        release = _release(rows, settings, randomness or SecureRandomness(), progress)
        if raw_file and release.raw:
            raw_file.write(release.raw.to_json() + b"\n")
    warnings.warn(
        f"this run spends its own epsilon of {epsilon:g}: releasing the same data again adds the"
        " budgets up. The time that a run takes is not protected",
        PrivacyWarning,
        stacklevel=2,
    )
    return release


def _public(vertices: object, rows: Rows) -> object:
    if vertices is None or (isinstance(vertices, str) and vertices == "discover"):
        return vertices
    inferring = isinstance(vertices, str) and vertices == "infer"
    return rows.infer_vertices() if inferring else as_vertex_set(vertices)


def _release(
    rows: Rows, settings: StaticSettings, randomness: Randomness, progress: Progress | None
) -> Release:
    """Each path checks all rows, then pays, and only then draws its first noise."""
    window, simple = settings.graph, settings.simple

    def pay() -> None:
        if window.budget is not None:
            charge_budget(window.budget, settings.privacy)

    if settings.names is not None:
        counts = NameCounts(rows.events(window.reading), settings.names, simple=simple)
        pay()
        window = window.admitting(counts.admit(randomness))
        _tell_of_admissions(len(window.vertices), settings)
    hop = filled_hop(rows.events(window.reading), window, simple=simple)
    if settings.method != "auto":
        return _by_method(hop, settings, randomness, progress, pay)
    if settings.names is None:
        pay()
    release = Publisher(window).advance(Curator(window, randomness=randomness).measure(hop))
    static: dict[str, Any] = {"window": None, "checkpoints": None, "method": "auto"}
    raw = release.raw and replace(release.raw, privacy=settings.privacy, **static)
    return replace(release, privacy=settings.privacy, raw=raw, **static)


def _by_method(
    hop: ExactHop,
    settings: StaticSettings,
    randomness: Randomness,
    progress: Progress | None,
    pay: Callable[[], None],
) -> Release:
    window, privacy, method = settings.graph, settings.privacy, settings.method
    exact, grid = exact_graph(hop), window.grid
    if method == "cut":
        check_unweighted(exact)
        grid = Grid.protecting(1.0, window.epsilon)
    request = Request(grid, privacy.delta, window.max_edges, randomness, progress)
    METHODS[method].check(exact.vertex_count, request)
    pay()
    estimate, measured = METHODS[method].run(exact, request)
    release = estimate.release(window.name, privacy, method)
    if measured is None or window.raw_output is None:
        return release
    raw = release if measured is estimate else measured.release(window.name, privacy, method)
    return replace(release, raw=replace(raw, estimator="raw"))


def _tell_of_admissions(count: int, settings: StaticSettings) -> None:
    assert settings.names is not None
    if count == settings.names.max_vertices:
        message = f"max_vertices ({count:,}) is reached: no more names are admitted"
    elif count < 2:
        needed = math.ceil(settings.names.admission().events_needed)
        message = f"discovery admitted {count} names; a name needs about {needed:,} events"
    else:
        return
    warnings.warn(message, HushgraphWarning, stacklevel=1)
