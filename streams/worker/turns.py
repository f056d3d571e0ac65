"""Taking turns at heavy work.

Graphs with one length of hop all release at the same moment. Hundreds of threads at once would be
no faster, would each hold their working memory, and would starve the event loop.
"""

from __future__ import annotations

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakKeyDictionary

__all__ = ["turn"]

# Python's lock leaves little for more threads than this to gain.
_AT_ONCE = min(4, os.cpu_count() or 1)
_TURN_SECONDS = 2.0

_queues: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Semaphore] = WeakKeyDictionary()


@asynccontextmanager
async def turn() -> AsyncIterator[None]:
    """Wait for a turn. Work that outlasts it goes on beside the next, so it stalls no other."""
    loop = asyncio.get_running_loop()
    queue = _queues.setdefault(loop, asyncio.Semaphore(_AT_ONCE))
    await queue.acquire()
    held = True

    def end() -> None:
        nonlocal held
        if held:
            held = False
            queue.release()

    timer = loop.call_later(_TURN_SECONDS, end)
    try:
        yield
    finally:
        timer.cancel()
        end()
