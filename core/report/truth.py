"""The exact graph that a release stands for. It is secret."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.events import Events
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.vertices import VertexSet
from hushgraph.core.releases.release import Release, Window

__all__ = ["Truth", "TruthOptions"]


@dataclass(frozen=True, kw_only=True)
class TruthOptions:
    """The options of `window` and `release` that a release does not record.

    With a pair cap, `max_weight` is the clip on one event, and `hop` (events or seconds) is needed
    only if there is a single release. `start` and `end` are Unix seconds, and matter if they lay
    inside a hop. `simple` is that of a static release.
    """

    max_weight: float | None = None
    hop: int | None = None
    start: float | None = None
    end: float | None = None
    simple: bool = False

    def __post_init__(self) -> None:
        for name, value in ("max_weight", self.max_weight), ("hop", self.hop):
            if value is not None and not value > 0:
                raise InputError(f"{name} must be above 0, not {value}")


class Truth:
    """All the events, held in memory. `opening` is the first two releases, or the only one."""

    def __init__(
        self, source: EdgeFile | Events, opening: Sequence[Release], options: TruthOptions
    ) -> None:
        self._opening, self._options = opening, options
        self._names, self._unit = tuple(opening[0].vertices), _unit(opening[0])
        if options.simple and self._unit:
            raise InputError("simple is for a static release, and these are windows")
        timed = self._unit == "seconds"
        if isinstance(source, EdgeFile):
            batches = list(source.events(VertexSet(self._names), timed=timed))
            nowhere, nothing = np.empty(0, np.int64), np.empty(0)
            source = Events.concatenate(batches or [Events(nowhere, nowhere, nothing, nothing)])
        self._events = _in_time_order(source, options) if timed else source
        capped = opening[0].privacy.protects == "pair-hop"
        if capped and options.max_weight is None and (self._events.w > 1).any():
            warnings.warn(
                "releases with a pair cap do not record max-weight, so events are clipped to its"
                " default of 1; if the run had another, repeat it or the errors will be wrong",
                HushgraphWarning,
                stacklevel=3,
            )

    def behind(self, release: Release) -> Graph:
        """The release's window, clipped and capped as it was before the noise."""
        if _unit(release) != self._unit or tuple(release.vertices) != self._names:
            raise InputError(
                f"release {release.sequence} has other vertices or another kind of window than"
                " the first; evaluate one run at a time"
            )
        if release.window is None:
            graph = Graph.from_pairs(self._names, self._events.u, self._events.v, self._events.w)
            return replace(graph, w=np.ones(graph.edge_count)) if self._options.simple else graph
        protected = release.privacy.weight or 1.0
        start, end = release.window.start, release.window.end
        if release.privacy.protects != "pair-hop":
            if self._options.max_weight not in (None, protected):
                raise InputError(f"the releases were made with a max_weight of {protected:g}")
            return self._totals(start, end, protected)
        hop, clip = self._hop(), self._options.max_weight or 1.0
        hops = [self._totals(t, min(t + hop, end), clip) for t in range(int(start), int(end), hop)]
        return Graph.from_pairs(
            self._names,
            np.concatenate([graph.u for graph in hops]),
            np.concatenate([graph.v for graph in hops]),
            np.minimum(np.concatenate([graph.w for graph in hops]), protected),
        )

    def _totals(self, start: float, end: float, clip: float) -> Graph:
        events = self._events
        if self._unit == "seconds" and events.t is not None:
            start, end = np.searchsorted(events.t, [start, end]).tolist()
        elif end > len(events):
            raise InputError(
                f"a window ends at event {end:,} but there are only {len(events):,};"
                " these are not the events that the releases were made from"
            )
        inside = events[int(start) : int(end)]
        return Graph.from_pairs(self._names, inside.u, inside.v, np.minimum(inside.w, clip))

    def _hop(self) -> int:
        if self._options.hop:
            return self._options.hop
        first, last = self._opening[0], self._opening[-1]
        window, later = _window(first), _window(last)
        if first.sequence == 0:
            return int(window.end - window.start)
        # The window that ends with the events may have a partial hop.
        if window.unit == "events" and window.end < len(self._events):
            return int(window.end) // (first.sequence + 1)
        if window.unit == "seconds" and last.sequence != first.sequence:
            return int(later.end - window.end) // (last.sequence - first.sequence)
        raise InputError(
            "the pair cap applies to each hop, which one release does not show; give --hop"
        )


def _unit(release: Release) -> str | None:
    return release.window.unit if release.window else None


def _window(release: Release) -> Window:
    if release.window is None:
        raise InputError("static releases and windows are mixed; evaluate one run at a time")
    return release.window


def _in_time_order(events: Events, options: TruthOptions) -> Events:
    if events.t is None:
        raise InputError("these releases are time windows, so each event needs a time")
    start = -np.inf if options.start is None else options.start
    end = np.inf if options.end is None else options.end
    inside = np.flatnonzero((events.t >= start) & (events.t < end))
    return events[inside[np.argsort(events.t[inside], kind="stable")]]
