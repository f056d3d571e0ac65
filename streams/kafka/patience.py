"""Time limits, since aiokafka retries some calls for ever."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from hushgraph.core.base.errors import HushgraphError

__all__ = ["InterruptionError", "close_quietly", "patience"]

_PATIENCE_SECONDS = 30
_CLOSE_SECONDS = 2


class InterruptionError(HushgraphError):
    """The cluster is not as it was assumed to be. Only a recovery can tell what that means."""


def patience() -> asyncio.Timeout:
    return asyncio.timeout(_PATIENCE_SECONDS)


async def close_quietly(close: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Close a client whose broker may be gone."""
    # A client can end with the cancellation of its own tasks, which is not the caller's.
    closing = asyncio.create_task(close())
    closing.add_done_callback(lambda task: task.cancelled() or task.exception())
    await asyncio.wait([closing], timeout=_CLOSE_SECONDS)
    closing.cancel()
