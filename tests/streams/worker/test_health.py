import asyncio
import time
from types import SimpleNamespace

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


@pytest.fixture
def monitor():
    monitor = GraphMonitor(SimpleNamespace(name="g"), print)
    monitor.enter("running")
    return monitor


@pytest.fixture
def wait(monkeypatch):
    """Move the clock by so many seconds."""
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    return lambda seconds: now.__setitem__(0, now[0] + seconds)


def test_only_a_majority_of_recent_events_is_a_trouble(wait, monitor):
    monitor.count_rejected(["rare"] * 3)
    assert monitor.trouble is None
    monitor.count(accepted=1_000_000, skipped=9_000_000)
    wait(1)
    monitor.count_rejected(["common"] * 400)
    monitor.count(accepted=600)
    assert monitor.trouble is None
    wait(1)
    monitor.count_rejected(["rare"] * 100 + ["common"] * 300)
    assert "rejected: common" in monitor.troubles()["rejected"]
    wait(3600)
    assert monitor.trouble, "silence mends nothing"
    monitor.count(accepted=10)
    assert monitor.trouble is None


def test_a_saved_verdict_lasts_until_events_overturn_it(monitor):
    monitor.restore_troubles({"late": "as before", "no_progress": "past"})
    monitor.count(accepted=9)
    assert monitor.troubles() == {"late": "as before"}
    monitor.count(accepted=1)
    assert monitor.troubles() == {}


@pytest.mark.parametrize("runs_between", [False, True])
def test_recovering_without_progress_is_a_trouble(wait, monitor, runs_between):
    for attempt in range(3):
        assert monitor.trouble is None
        monitor.setbacks.add("the cause")
        monitor.enter("running" if runs_between and attempt < 2 else "recovering")
        wait(4)
    assert monitor.trouble == "the graph keeps recovering without progress: the cause"
    monitor.enter("running")
    assert readiness({"g": monitor}, in_group=True).ok != runs_between
    monitor.note_sealed(1)
    assert monitor.trouble is None
