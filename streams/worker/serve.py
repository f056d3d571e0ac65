"""Running a worker until it is told to stop."""

from __future__ import annotations

import asyncio
import gc
import signal
import socket
import sys
from contextlib import suppress

from hushgraph.core.base.errors import HushgraphError

from ..config import HttpConfig, WorkerConfig
from ..kafka.cluster import visit_cluster
from ..kafka.logs import describe, log
from .app import WorkerApp
from .offer import prepare_each
from .session import Probes

__all__ = ["serve"]

_DEFAULT_PORT = 9464
_LEAVE_SECONDS = 3
_YOUNG_OBJECTS = 200_000
_SOCKETS_A_GRAPH = 32


def serve(config: WorkerConfig, *, _probes: Probes | None = None) -> None:
    """Serve a share of the config's graphs until SIGTERM or SIGINT. Call it in the main thread.

    Raises `HushgraphError` if Kafka cannot be used at the start. Later faults are waited out.
    """
    # Records die young and hold no cycles, and looking for some would take a third of the time.
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    _allow_sockets(_SOCKETS_A_GRAPH * len(config.graphs))
    asyncio.run(_serve(config, _probes or Probes()))


def _allow_sockets(count: int) -> None:
    """The usual limit of 1,024 open files is too few for some hundred graphs."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = soft + count if hard == resource.RLIM_INFINITY else min(soft + count, hard)
        if soft != resource.RLIM_INFINITY:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


async def _serve(config: WorkerConfig, probes: Probes) -> None:
    running = asyncio.create_task(_run(config, probes))
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, running.cancel)
    await asyncio.wait([running])
    if not running.cancelled():
        running.result()
    log.info("worker stopped")


async def _run(config: WorkerConfig, probes: Probes) -> None:
    port = _free_port(config.http)
    async with visit_cluster(config.connection) as cluster:
        unprepared = await prepare_each(cluster, config, list(config.graphs.values()))
    if len(unprepared) == len(config.graphs):
        raise HushgraphError(next(iter(unprepared.values())))
    app = WorkerApp(config, port=port, probes=probes, unprepared=unprepared)
    try:
        await app.start()
        log.info("worker started", host=config.http.host, port=port, graphs=list(config.graphs))
        await app.wait()
        cause = describe(app.crash_reason) if app.crash_reason else "no reason given"
        raise HushgraphError(f"the worker's Faust app has stopped: {cause}")
    finally:
        await app.hand_over()
        # Leaving the group takes for ever without a broker, and the group copes if it is not told.
        await asyncio.wait([asyncio.create_task(app.stop())], timeout=_LEAVE_SECONDS)


def _free_port(http: HttpConfig) -> int:
    """The port to serve on. Without one in the config, a second worker here takes any."""
    for port in (_DEFAULT_PORT, 0) if http.port is None else (http.port,):
        family = socket.AF_INET6 if ":" in http.host else socket.AF_INET
        try:
            with socket.create_server((http.host, port), family=family) as trial:
                return int(trial.getsockname()[1])
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0]
    raise HushgraphError(
        f"cannot serve HTTP on {http.host}:{port}: {cause}; change [http], or pass --port"
    )
