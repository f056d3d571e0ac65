"""The Prometheus metrics. They count raw events, so they are as sensitive as the input."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ..config import GraphConfig
from .monitor import GraphMonitor

__all__ = ["Metrics"]

_Reading = tuple[str, str, Callable[[GraphMonitor], float]]

_RELEASE_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300)
_TROUBLES = ("rejected", "late", "no_progress", "max_vertices", "retention", "registry")
_COUNTERS: tuple[_Reading, ...] = (
    ("releases", "Releases that this worker published.", lambda m: m.releases),
    ("recoveries", "Times that this worker resumed from the state topic.", lambda m: m.recoveries),
)
_GAUGES: tuple[_Reading, ...] = (
    ("graph_owned", "1 if the group gave this worker the graph.", lambda m: m.phase != "standby"),
    ("graph_ready", "1 if the graph is running on this worker.", lambda m: m.phase == "running"),
    (
        "graph_stopped",
        "1 if the graph refuses to go on, or its loop has failed.",
        lambda m: m.phase in ("stopped", "failed"),
    ),
    ("epsilon", "The budget of all releases together.", lambda m: m.graph.settings.epsilon),
    (
        "hop_seconds",
        "The length of a time hop, or 0 for a count window.",
        lambda m: m.graph.settings.hop_size if m.graph.settings.timed else 0,
    ),
)
_OWNER_GAUGES: tuple[_Reading, ...] = (
    ("consumer_lag", "Input records that have not been read.", lambda m: m.lag),
    ("recovery_seconds", "How long the last recovery took.", lambda m: m.recovery_seconds),
    (
        "checkpoints",
        "Checkpoints behind the last release.",
        lambda m: m.published.checkpoints if m.published else 0,
    ),
    (
        "error_bound",
        "The error bound of the last release, or 0 before the first.",
        lambda m: m.published.error_bound if m.published else 0,
    ),
    (
        "last_release_timestamp_seconds",
        "When the last release was published, or 0 before the first.",
        lambda m: m.published_at or 0,
    ),
)


class Metrics(Collector):
    """A monitor for each graph, and their exposition."""

    def __init__(self, graphs: Iterable[GraphConfig]) -> None:
        self._registry = CollectorRegistry()
        release_seconds = Histogram(
            "hushgraph_release_seconds",
            "Time from a sealed hop to its published release.",
            ["graph"],
            buckets=_RELEASE_BUCKETS,
            registry=self._registry,
        )
        self.monitors = {
            graph.name: GraphMonitor(graph, release_seconds.labels(graph.name).observe)
            for graph in graphs
        }
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def exposition(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        everyone = list(self.monitors.values())
        owned = [monitor for monitor in everyone if monitor.phase != "standby"]
        events = CounterMetricFamily(
            "hushgraph_events", "Input events, by outcome.", labels=["graph", "outcome"]
        )
        for monitor in everyone:
            for outcome, count in monitor.events.items():
                events.add_metric([monitor.graph.name, outcome], count)
        yield events
        troubles = GaugeMetricFamily(
            "hushgraph_trouble", "1 while the graph has this trouble.", labels=["graph", "kind"]
        )
        for monitor in everyone:
            present = monitor.troubles()
            for kind in sorted({*present, *(_TROUBLES if monitor.phase != "standby" else ())}):
                troubles.add_metric([monitor.graph.name, kind], kind in present)
        yield troubles
        yield from _families(CounterMetricFamily, _COUNTERS, everyone)
        yield from _families(GaugeMetricFamily, _GAUGES, everyone)
        yield from _families(GaugeMetricFamily, _OWNER_GAUGES, owned)


def _families(
    kind: type[CounterMetricFamily | GaugeMetricFamily],
    readings: Iterable[_Reading],
    monitors: list[GraphMonitor],
) -> Iterator[Metric]:
    for name, meaning, read in readings:
        family = kind(f"hushgraph_{name}", meaning, labels=["graph"])
        for monitor in monitors:
            family.add_metric([monitor.graph.name], float(read(monitor)))
        yield family
