import asyncio

from hushgraph.streams.worker import turns


async def test_few_work_at_once_and_those_that_hang_stall_nobody(monkeypatch):
    monkeypatch.setattr(turns, "_AT_ONCE", 2)
    monkeypatch.setattr(turns, "_TURN_SECONDS", 0.05)
    working, most = set(), 0

    async def hang():
        async with turns.turn():
            await asyncio.Event().wait()

    async def work(number):
        nonlocal most
        async with turns.turn():
            working.add(number)
            await asyncio.sleep(0)
            most = max(most, len(working))
            working.remove(number)

    hung = [asyncio.create_task(hang()) for _ in range(3)]
    await asyncio.wait_for(asyncio.gather(*map(work, range(5))), 60)
    for task in hung:
        task.cancel()
    await asyncio.wait(hung)
    monkeypatch.setattr(turns, "_TURN_SECONDS", 60)
    most = 0
    await asyncio.gather(*map(work, range(20)))
    assert most == 2
