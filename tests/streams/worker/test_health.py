import asyncio

import pytest

from hushgraph.streams.kafka.cluster import InterruptionError
from hushgraph.streams.worker.health import liveness, readiness
from hushgraph.streams.worker.monitor import GraphMonitor
from hushgraph.streams.worker.session import _unless_ended


@pytest.mark.parametrize(
    ("phases", "live", "ready"),
    [
        (["standby"], True, True),
        (["running", "standby"], True, True),
        (["running", "recovering"], True, False),
        (["running", "stopped"], True, False),
        (["standby", "stopped"], False, False),
        (["running", "failed"], False, False),
    ],
)
def test_health_follows_the_phases(phases, live, ready):
    monitors = {phase: GraphMonitor(None, print) for phase in phases}
    for phase, monitor in monitors.items():
        monitor.enter(phase)
    assert liveness(monitors, 600).ok == live
    assert readiness(monitors, in_group=True).ok == ready
    assert not readiness(monitors, in_group=False).ok


async def test_a_loop_that_a_library_cancels_is_not_taken_for_a_quiet_one():
    async def loop():
        raise asyncio.CancelledError

    with pytest.raises(InterruptionError):
        await _unless_ended(asyncio.Event().wait(), asyncio.create_task(loop()))
