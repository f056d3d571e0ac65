"""Follow a source of releases, and serve its live page until told to stop."""

from __future__ import annotations

import asyncio
import socket
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aiohttp import web

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.query.groups import Roster
from hushgraph.core.query.standing import NoiseWarning

from .followers import Follower
from .history import History
from .pages import Pages
from .study import study
from .web import application, is_loopback

__all__ = ["serving"]

# A cut may name every vertex that is drawn.
_LONGEST_URL_BYTES = 2**18
_GOODBYE_SECONDS = 3.0


@contextmanager
def serving(
    follower: Follower,
    source: str,
    *,
    host: str = "127.0.0.1",
    port: int = 8050,
    graph: str | None = None,
    k: int | None = None,
    roster: Roster | None = None,
    title: str | None = None,
    notify: Callable[[str], None],
) -> Iterator[str]:
    """Serve the page while the block runs, and give its URL. `source` names the file or topic.

    The block starts once the releases that exist have been read. Raises `InputError` if they are
    bad or the roster lacks some of their vertices, and `HushgraphError` if the port is taken.
    """
    history, stop = History(graph, notify), threading.Event()
    lenient = roster and roster.lenient()
    pages = Pages(history, source, k=k, roster=lenient, title=title)
    warnings.simplefilter("ignore", NoiseWarning)  # Each answer has its own note.
    threads = []
    with _bound(host, port) as listener:
        address, port = listener.getsockname()[:2]
        app = application(pages, host if is_loopback(address) else None)
        try:
            threads.append(_started(lambda ready: follower.follow(history, ready, stop), history))
            if roster is not None:
                roster.grouping(history.snapshot(None).vertices)
            threads.append(
                _started(lambda ready: asyncio.run(_serve(app, listener, ready, stop)), history)
            )
            threads.append(_started(lambda ready: study(history, lenient, ready, stop), history))
            if not is_loopback(address):
                notify(f"anyone who can reach port {port} can read these releases")
            yield f"http://{f'[{host}]' if ':' in host else host}:{port}/"
        finally:
            stop.set()
            for thread in threads:
                thread.join(_GOODBYE_SECONDS)


def _bound(host: str, port: int) -> socket.socket:
    """Bound but not yet listening, so that a taken port is told before a long file is read."""
    if not 0 <= port < 2**16:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host!r}: {error}") from None
    listener = socket.socket(family, kind)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        listener.close()
        raise HushgraphError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    return listener


def _started(work: Callable[[threading.Event], None], history: History) -> threading.Thread:
    """Run `work` until it sets its event. What it raises before that is raised here."""
    ready = threading.Event()
    early: list[Exception] = []

    def run() -> None:
        try:
            work(ready)
        except Exception as error:
            if ready.is_set():
                text = "the page is no longer kept up to date; start `hushgraph view` again"
                history.trouble("failure", text, str(error) or type(error).__name__)
            else:
                early.append(error)
        finally:
            ready.set()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    ready.wait()
    if early:
        raise early[0]
    return thread


async def _serve(
    app: web.Application, listener: socket.socket, ready: threading.Event, stop: threading.Event
) -> None:
    runner = web.AppRunner(
        app,
        access_log=None,
        handler_cancellation=True,
        max_line_size=_LONGEST_URL_BYTES,
        shutdown_timeout=1.0,
    )
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        ready.set()
        await asyncio.to_thread(stop.wait)
    finally:
        await runner.cleanup()
