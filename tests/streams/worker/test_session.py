import asyncio

import pytest

from hushgraph.streams.kafka.cluster import InterruptionError
from hushgraph.streams.worker.session import Probes, Session


async def test_only_its_own_cancellation_ends_a_graph_for_good(monkeypatch):
    clients = [asyncio.Future(), asyncio.Future()]
    monkeypatch.setattr(Session, "_run", lambda _, client: client)
    hit, cancelled = (
        asyncio.create_task(Session(None, None, None, Probes()).run(client)) for client in clients
    )
    await asyncio.sleep(0)
    clients[0].cancel()
    cancelled.cancel()
    with pytest.raises(InterruptionError):
        await hit
    with pytest.raises(asyncio.CancelledError):
        await cancelled
