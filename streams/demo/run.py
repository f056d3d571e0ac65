"""The whole path on one machine: a broker, a worker, a generated stream and its releases."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.events import Events
from hushgraph.core.model.synthetic import shifting_communities
from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.broker.tether import TetheredProcess
from hushgraph.streams.clients.consumer import Subscription
from hushgraph.streams.clients.producer import produce
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.records.parts import ReleaseParts

__all__ = ["COMMUNITIES", "EPSILON", "HOP", "HOPS_PER_PHASE", "VERTICES", "WINDOW", "run_demo"]

VERTICES = 60
WINDOW = 20_000
HOP = 5_000
EPSILON = 1.0
COMMUNITIES = (2, 4)
HOPS_PER_PHASE = 8
_PATIENCE_SECONDS = 180

_CONFIG = """\
[kafka]
bootstrap = "{bootstrap}"

[http]
port = 0

[graphs.demo]
vertices = {vertices}
window = {window}
hop = {hop}
epsilon = {epsilon}
"""


def run_demo(notify: Callable[[str], None]) -> Generator[ReleaseParts, None, None]:
    """Send one hop of events at a time and yield its release. Closing it stops everything."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hushgraph-demo-")))
        notify("starting a broker")
        broker = LocalBroker(folder / "broker", notify=notify)
        stack.callback(broker.kill)
        broker.start()
        notify(f"{broker.description} is ready on {broker.bootstrap}; starting a worker")
        worker = _start_worker(folder, broker.bootstrap)
        stack.callback(worker.stop, 10)
        subscription = Subscription(
            Connection(broker.bootstrap),
            "demo.windows",
            timeout_seconds=_PATIENCE_SECONDS,
            patience_seconds=5,
            on_idle=lambda: _check_alive(worker),
        )
        releases = stack.enter_context(closing(subscription.parts()))
        phases = [(HOPS_PER_PHASE * HOP, count) for count in COMMUNITIES]
        events = shifting_communities(VERTICES, phases)
        for first in range(0, len(events), HOP):
            produce(broker.bootstrap, "demo.edges", _save(events[first : first + HOP], folder))
            if (release := next(releases, None)) is None:
                raise HushgraphError(f"no release came; the worker said: {worker.last_words()}")
            yield release


def _start_worker(folder: Path, bootstrap: str) -> TetheredProcess:
    config = folder / "demo.toml"
    config.write_text(
        _CONFIG.format(
            bootstrap=bootstrap, vertices=VERTICES, window=WINDOW, hop=HOP, epsilon=EPSILON
        )
    )
    command = [sys.executable, "-m", "hushgraph.cli", "serve", str(config)]
    return TetheredProcess(command, folder / "worker.log")


def _check_alive(worker: TetheredProcess) -> None:
    if not worker.running:
        raise HushgraphError(f"the worker ended: {worker.last_words()}")


def _save(events: Events, folder: Path) -> Path:
    path = folder / "hop.csv"
    np.savetxt(path, np.column_stack([events.u, events.v]), "%d", ",", header="u,v", comments="")
    return path
