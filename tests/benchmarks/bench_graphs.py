"""Many graphs on one worker, on Apache Kafka, in real time. It takes about five minutes.

The worker begins with a backlog that fills its windows. It then serves a live hop, is killed and
started again, and serves another. Every graph gets single JSON events throughout, some each
fifth of a second.
"""

import os
import re
import threading
import time
from contextlib import contextmanager
from datetime import datetime
from itertools import cycle, islice
from pathlib import Path

from tests.benchmarks.harness import Figure

GRAPHS = int(os.environ.get("HUSHGRAPH_GRAPHS", "200"))
VERTICES, HOP_SECONDS, HOPS_A_WINDOW, GRACE_SECONDS, EVENTS_A_SECOND = 300, 60, 4, 5, 50
_LULL_SECONDS = 8  # to measure the reading alone


class _Traffic:
    """Each graph's events from `start` on: the past in packed records, and then one a record."""

    def __init__(self, rig, names, start):
        from tests.benchmarks.streams import skewed_events

        events = skewed_events(VERTICES, 1000 * EVENTS_A_SECOND)
        self._pairs = cycle(zip(events.u.tolist(), events.v.tolist(), strict=True))
        self._topics = [f"{name}.edges" for name in names]
        self._producer, self._next = rig.producer(linger_ms=20), start

    def send_past(self):
        from tests.streams.worker.rig import packed

        while self._next + 1 <= time.time():
            pairs = list(islice(self._pairs, EVENTS_A_SECOND))
            self._send([packed(pairs, t=[self._next] * EVENTS_A_SECOND)])
            self._next += 1

    def catch_up(self):
        from tests.streams.worker.rig import event

        due = int((time.time() - self._next) * EVENTS_A_SECOND)
        self._send([event(*pair, t=self._next) for pair in islice(self._pairs, due)])
        self._next += due / EVENTS_A_SECOND

    def _send(self, values):
        for topic in self._topics:
            for value in values:
                self._producer.produce(topic, value)
            if len(self._producer) > 50_000:
                self._producer.flush(120)
        assert self._producer.flush(120) == 0

    @contextmanager
    def flowing(self):
        def flow():
            while not done.wait(0.2):
                self.catch_up()

        done, thread = threading.Event(), threading.Thread(target=flow)
        self.send_past()
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def _usage(worker):
    """Seconds of processor so far, and peak gigabytes."""
    folder = Path(f"/proc/{worker.process.pid}")
    ticks = sum(map(int, (folder / "stat").read_text().rpartition(")")[2].split()[11:13]))
    peak = int(re.findall(r"VmHWM:\s*(\d+)", (folder / "status").read_text())[0])
    return ticks / os.sysconf("SC_CLK_TCK"), peak * 1024e-9


def _published(worker, sequence):
    """Wait for every graph's release of this number, and return when the last came."""
    count = -1
    while True:
        releases = worker.logged("published")
        if len(releases) > count:  # a slow worker is measured, and only a stuck one fails
            count, deadline = len(releases), time.monotonic() + 5 * HOP_SECONDS
        found = [entry for entry in releases if entry["sequence"] == sequence]
        if len(found) >= GRAPHS:
            return datetime.fromisoformat(found[-1]["time"]).timestamp()
        assert worker.process.poll() is None, worker.log()[-5:]
        assert time.monotonic() < deadline, [e for e in worker.log() if e["level"] != "info"][-5:]
        time.sleep(1)


def _ready(worker):
    deadline = time.monotonic() + 10 * HOP_SECONDS
    while worker.get("/readyz")[0] != 200:
        assert time.monotonic() < deadline, worker.log()[-5:]
        time.sleep(0.5)


def _events(worker, outcome):
    pattern = rf'^hushgraph_events_total{{.*outcome="{outcome}"}} (\S+)'
    return sum(map(float, re.findall(pattern, worker.get("/metrics")[1], re.M)))


def bench_many_graphs():
    from confluent_kafka.admin import NewTopic

    from tests.benchmarks.bench_serve import _rig

    def due(sequence):
        return start + (sequence + 1) * HOP_SECONDS + GRACE_SECONDS

    names = [f"graph-{number}" for number in range(GRAPHS)]
    with _rig() as rig:
        start = int(time.time() // HOP_SECONDS - HOPS_A_WINDOW + 1) * HOP_SECONDS
        options = {"vertices": VERTICES, "epsilon": 1, "start": start, "grace": f"{GRACE_SECONDS}s"}
        options |= {"hop": f"{HOP_SECONDS}s", "window": f"{HOPS_A_WINDOW * HOP_SECONDS}s"}
        rig.configure(dict.fromkeys(names, options))
        for made in rig.admin.create_topics([NewTopic(f"{n}.edges", 1) for n in names]).values():
            made.result()
        with _Traffic(rig, names, start).flowing():
            first = rig.start(command=True)
            for live in range(HOPS_A_WINDOW - 1, HOPS_A_WINDOW + 2):
                _published(first, live - 1)
                if due(live) > time.time() + _LULL_SECONDS:
                    break
            began, (used, _) = time.time(), _usage(first)
            time.sleep(max(0, due(live) - time.time() - 0.5))
            lull = time.time() - began
            share = (_usage(first)[0] - used) / lull
            between = f"{share:.0%} of a core between hops" if lull > 1 else "no rest between hops"
            used, _ = _usage(first)
            delays = [_published(first, live) - due(live)]
            burst, peak = _usage(first)[0] - used, _usage(first)[1]
            lost = _events(first, "late") + _events(first, "rejected")

            first.kill()
            following = 1 + max(entry["sequence"] for entry in first.logged("published"))
            began = time.time()
            second = rig.start(command=True)
            _ready(second)
            restart, (restarting, _) = time.time() - began, _usage(second)
            delays.append(_published(second, following) - due(following))
            peak = max(peak, _usage(second)[1])
            lost += _events(second, "late") + _events(second, "rejected")
            faults = sum(len(w.logged("interrupted; will recover")) for w in (first, second))
    case = f"{GRAPHS} graphs of {VERTICES} vertices, hops of {HOP_SECONDS} s"
    yield Figure(
        f"{case}: the last release of a hop, after it was due",
        f"{delays[0]:.0f} s, and {delays[1]:.0f} s after the restart;"
        f" {lost:.0f} events lost, {faults} interruptions",
        f"< {HOP_SECONDS} s, none lost",
        max(delays) < HOP_SECONDS and not lost,
    )
    yield Figure("the worker's peak memory", f"{peak:.2f} GB", "< 2 GB", peak < 2)
    yield Figure(
        "from SIGKILL until all are ready",
        f"{restart:.0f} s, with {restarting:.0f} s of processor",
        "≤ 60 s",
        restart <= 60,
    )
    yield Figure(
        f"its processor, at {GRAPHS * EVENTS_A_SECOND:,} events a second",
        f"{between}, and {burst / GRAPHS:.3f} s for each release",
    )
