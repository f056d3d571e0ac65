"""Noticing a client's death, and closing one for certain, which takes its private parts.

No upstream report of these is known.
"""

from __future__ import annotations

from typing import Any

from ..patience import close_quietly

__all__ = ["close_consumer", "close_producer", "has_stopped_fetching", "poll_group"]


def has_stopped_fetching(consumer: Any) -> bool:
    """Whether the task that fetches has ended, which `getmany` takes for a silent topic."""
    return bool(consumer._fetcher.error_future.done())


async def close_consumer(consumer: Any) -> None:
    """`stop` leaves the connections open if it has to cancel a fetch."""
    await close_quietly(consumer.stop)
    await close_quietly(consumer._client.close)


async def close_producer(producer: Any) -> None:
    """Drop the unsent records. `stop` would wait for them, for ever if the broker is gone."""
    await close_quietly(producer._sender.close)
    await close_quietly(producer.stop)
    await close_quietly(producer.client.close)


async def poll_group(app: Any) -> None:
    """Poll once for a Faust app without agents, which never does. Raises the group's errors."""
    thread = app.consumer._thread
    await thread.call_thread(thread._ensure_consumer().getmany)
