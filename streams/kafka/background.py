"""Drive aiokafka from plain code, also where an event loop is running already, as in a notebook."""

from __future__ import annotations

import asyncio
import logging
import sys
import threading
from collections.abc import Coroutine
from typing import Any, Self, TypeVar

__all__ = ["BackgroundLoop"]

Result = TypeVar("Result")
_log = logging.getLogger(__name__)


class BackgroundLoop:
    """An event loop on a thread of its own."""

    def __enter__(self) -> Self:
        self._loop = asyncio.new_event_loop()
        # A failure reaches the caller once; its echoes in aiokafka's other futures are noise.
        self._loop.set_exception_handler(lambda _, context: _log.debug("%s", context["message"]))
        self._thread = threading.Thread(
            target=self._loop.run_forever, name="hushgraph", daemon=True
        )
        self._thread.start()
        return self

    def run(self, work: Coroutine[Any, Any, Result]) -> Result:
        """Wait for `work`. Ctrl-C cancels it."""
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()

    def finish(self, work: Coroutine[Any, Any, object], timeout_seconds: float = 2) -> None:
        """Give some tidying up a short while, and ignore its failure."""
        if not self._usable():
            work.close()
            return
        try:
            self.run(_within(timeout_seconds, work))
        except Exception as error:
            _log.debug("could not close cleanly: %r", error)

    def __exit__(self, *_: object) -> None:
        self.finish(_cancel_other_tasks())
        if self._usable():
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def _usable(self) -> bool:
        # An abandoned generator is closed by the collector: on any thread, or as Python exits,
        # when daemon threads no longer run. Waiting for the loop would then never end.
        own_thread = threading.current_thread() is self._thread
        return self._thread.is_alive() and not own_thread and not sys.is_finalizing()


async def _within(seconds: float, work: Coroutine[Any, Any, object]) -> None:
    async with asyncio.timeout(seconds):
        await work


async def _cancel_other_tasks() -> None:
    for task in asyncio.all_tasks():
        if task is not asyncio.current_task():
            task.cancel()
    await asyncio.sleep(0.01)
