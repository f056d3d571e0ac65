"""The whole path on one machine: a broker, a worker, a generated stream and its releases."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.model.events import Events
from hushgraph.core.model.synthetic import shifting_communities

from ..broker.local import LocalBroker
from ..broker.tether import TetheredProcess
from ..clients.consumer import Subscription
from ..clients.producer import produce
from ..kafka.connection import Connection
from ..records.parts import ReleaseParts
from ..view.server import serving
from ..view.topic import TopicFollower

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
    """Send one hop of events at a time and yield its release. Closing it stops everything.

    `notify` hears of each step, and of the address of a live page of the releases.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hushgraph-demo-")))
        notify("starting a broker")
        broker = LocalBroker(folder / "broker", notify=notify)
        stack.callback(broker.kill)
        broker.start()
        notify(f"{broker.description} is ready on {broker.bootstrap}; starting a worker")
        worker = _start_worker(folder, broker.bootstrap)
        stack.callback(worker.stop, 10)
        connection = Connection(broker.bootstrap)
        follower = TopicFollower(connection, "demo.windows", None)
        page = stack.enter_context(serving(follower, "demo", port=0, notify=notify))
        notify(f"the live page is at {page}")
        subscription = Subscription(
            connection,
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
