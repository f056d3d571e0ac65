"""The answers of /healthz and /readyz."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .monitor import GraphMonitor

__all__ = ["Answer", "liveness", "readiness"]

_NOT_READY = {"no_progress", "topics"}


class Answer(NamedTuple):
    ok: bool
    graphs: dict[str, dict[str, str]]


def liveness(monitors: Mapping[str, GraphMonitor], stall_timeout_seconds: float) -> Answer:
    """Fails when a graph's loop has failed or hung, or when every graph here is stopped.

    A restart cures neither an absent broker nor one stopped graph, and would disturb the rest.
    """
    graphs = _phases(monitors)
    for name, monitor in monitors.items():
        if monitor.stalled_seconds() > stall_timeout_seconds:
            graphs[name] = {"phase": "hung"}
    phases = {graph["phase"] for graph in graphs.values()} - {"standby"}
    return Answer(not phases & {"failed", "hung"} and phases != {"stopped"}, graphs)


def readiness(monitors: Mapping[str, GraphMonitor], *, in_group: bool) -> Answer:
    """Fails until the worker has its share of the graphs and has recovered each of them.

    A graph that keeps recovering without progress is not ready, even between two failures.
    """
    running = all(
        monitor.phase in ("standby", "running") and not _NOT_READY & monitor.troubles().keys()
        for monitor in monitors.values()
    )
    return Answer(in_group and running, _phases(monitors))


def _phases(monitors: Mapping[str, GraphMonitor]) -> dict[str, dict[str, str]]:
    return {name: _described(monitor) for name, monitor in monitors.items()}


def _described(monitor: GraphMonitor) -> dict[str, str]:
    fields = {"phase": monitor.phase, "reason": monitor.reason, "trouble": monitor.trouble}
    return {name: text for name, text in fields.items() if text}
