"""Any partitions, packing, fetch sizes and crash points count each accepted event once.

The worker's own feed, intake, sealer, ledger and recovery run on a Kafka of paper. Each event is a
pair of its own, so exact releases show where every one went.
"""

import asyncio
import json
from collections import Counter
from contextlib import suppress
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from hushgraph.core.releases.decoding import decode_parts
from hushgraph.core.settings.window import WindowSettings
from hushgraph.streams.config import GraphConfig
from hushgraph.streams.state.recovery import read_blobs, read_tail
from hushgraph.streams.state.runs import first_head, listing_blobs
from hushgraph.streams.state.writer import Ledger
from hushgraph.streams.worker import feed, intake, screening
from hushgraph.streams.worker.monitor import GraphMonitor
from hushgraph.streams.worker.resume import restore
from tests.chaos.trials import STEPS
from tests.streams.worker.paper_kafka import PaperConsumer, PaperKafka, PaperProducer
from tests.streams.worker.rig import EXACT, event, packed, released_counts

PARTITIONS, HOP, START, HOPS = 3, 5, 1000, 6
PAIRS = list(combinations(range(EXACT["vertices"]), 2))
EVERYTHING = [1000] * PARTITIONS


class Crash(BaseException):
    """Nothing catches it, as nothing catches a SIGKILL."""


class Life:
    """A worker from its recovery to its crash. Closed hops wait until `seal` is called."""

    async def begin(self, kafka, graph, at_step):
        ledger = Ledger(PaperProducer(kafka), graph, 2000, at_step)
        head, _ = await read_tail(kafka, graph, await ledger.claim())
        if head is None:
            head = await first_head(kafka, graph)
            await ledger.begin_run(head, blobs=listing_blobs(graph, ledger))
        else:
            ledger.head = head
        blobs = await read_blobs(kafka, graph, ledger.head, ledger.head.live_names())
        monitor = GraphMonitor(graph, lambda seconds: None)
        taking, self.sealer, releaser, _ = restore(graph, ledger, blobs, monitor, None)
        await releaser.publish_sealed()
        self.closed, self.consumer = asyncio.Queue(), PaperConsumer(kafka)
        self.feed = feed.Feed(graph, kafka, self.consumer, ledger, taking, self.closed, monitor)
        return self

    async def fetch(self, sizes):
        self.consumer.allowed = dict(enumerate(sizes))
        await self.feed.step()

    async def seal(self):
        async def get():
            return self.closed.get_nowait()

        self.closed.get = get
        with suppress(asyncio.QueueEmpty):
            await self.sealer.run(self.closed)


class CountWindow(RuleBasedStateMachine):
    window = (("window", HOP), ("hop", HOP))

    def __init__(self):
        super().__init__()
        chosen = WindowSettings(name="g", **EXACT, **dict(self.window))
        topics = {"input": "in", "output": "out", "dead_letters": "dead", "late": "dead-letter"}
        self.graph = GraphConfig(
            name="g", settings=chosen, grace_seconds=0, horizon_seconds=1000, **topics
        )
        self.kafka = PaperKafka("in", PARTITIONS)
        self.runner, self.patch = asyncio.Runner(), pytest.MonkeyPatch()
        self.now, self.life, self.fatal_step = START, None, None
        self.patch.setattr(feed, "time", SimpleNamespace(time=lambda: self.now, monotonic=float))
        self.hop_of, self.bad = {}, []

    @initialize(portion=st.integers(1, 60), per_seal=st.integers(1, 3), room=st.integers(1, 4))
    def set_limits(self, portion, per_seal, room):
        self.patch.setattr(screening, "_PORTION_BYTES", portion)
        self.patch.setattr(intake, "_MAX_HOPS_PER_SEAL", per_seal)
        self.patch.setattr(intake.TimeIntake, "max_open_bytes", 2500 * room)

    @rule(
        partition=st.integers(0, PARTITIONS - 1),
        hops=st.lists(st.integers(-1, HOPS - 1), min_size=1, max_size=8),
    )
    def produce(self, partition, hops):
        """One record, with an event for each of these time hops, and a bad one for each -1."""
        pairs = [self._bad_pair() if hop < 0 else self._good_pair(hop) for hop in hops]
        times = [START + HOP * max(hop, 0) for hop in hops]
        value = packed(pairs, t=times) if len(pairs) > 1 else event(*pairs[0], t=times[0])
        self.kafka.append("in", partition, None, value)

    @rule(partition=st.integers(0, PARTITIONS - 1))
    def abort_a_record(self, partition):
        self.kafka.append("in", partition, None, event(0, 1, t=START), committed=False)

    @rule(sizes=st.lists(st.integers(0, 4), min_size=PARTITIONS, max_size=PARTITIONS))
    def fetch(self, sizes):
        self._live(lambda life: life.fetch(sizes))

    @rule()
    def seal(self):
        self._live(lambda life: life.seal())

    @rule()
    def catch_up(self):
        self.fetch(EVERYTHING)
        self.seal()

    @rule()
    def crash(self):
        self.life = None

    @rule(step=st.sampled_from(STEPS))
    def crash_at(self, step):
        self.fatal_step = step

    def teardown(self):
        try:
            self.fatal_step = None
            self.check(self.finish())
        finally:
            self.patch.undo()
            self.runner.close()

    def finish(self):
        self.produce(0, [0] * (HOP - len(self.hop_of) % HOP))
        self.catch_up()
        hops = self.released()
        assert [hop.total() for hop in hops] == [HOP] * (len(self.hop_of) // HOP)
        return sum(hops, Counter())

    def check(self, counted):
        letters = [json.loads(record.value) for record in self.kafka.committed("dead")]
        lettered = Counter((int(letter["u"]), int(letter["v"])) for letter in letters)
        assert counted + lettered == Counter([*self.hop_of, *self.bad])

    def released(self):
        """The pairs of each hop. A release that a crash cut short must have the same bytes."""
        everything = {record.value for record in self.kafka.logs["out", 0] if record}
        records = self.kafka.committed("out")
        assert {record.value for record in records} == everything
        parts, hops = [], []
        for record in records:
            parts.append(record.value)
            if len(parts) == json.loads(record.value)["parts"]:
                release, parts = decode_parts(parts), []
                assert release.sequence == len(hops)
                table = released_counts(release)
                hops.append(Counter({(u, v): table[u, v] for u, v in np.argwhere(table).tolist()}))
        return hops

    def _good_pair(self, hop):
        pair = PAIRS[len(self.hop_of)]
        self.hop_of[pair] = hop
        return pair

    def _bad_pair(self):
        self.bad.append((0, 1000 + len(self.bad)))
        return self.bad[-1]

    def _at_step(self, step):
        if step == self.fatal_step:
            self.fatal_step = None
            raise Crash

    def _live(self, act):
        async def run():
            try:
                if self.life is None:
                    self.life = await Life().begin(self.kafka, self.graph, self._at_step)
                await act(self.life)
            except Crash:
                self.life = None

        self.runner.run(run())


class TimeWindow(CountWindow):
    """An event is in its own hop or has one dead letter, and is late only if it came late."""

    window = (("window", f"{HOP}s"), ("hop", f"{HOP}s"), ("start", START))

    def __init__(self):
        super().__init__()
        self.punctual = set()

    @rule(hops=st.integers(1, 2))
    def wait(self, hops):
        self.now = min(self.now + HOP * hops, START + HOP * HOPS)

    def finish(self):
        self.now = START + HOP * HOPS
        for _ in range(2 * HOPS):
            self.catch_up()
        hops = self.released()
        assert len(hops) == HOPS
        assert all(self.hop_of[pair] == number for number, hop in enumerate(hops) for pair in hop)
        counted = sum(hops, Counter())
        assert self.punctual <= counted.keys()
        return counted

    def _good_pair(self, hop):
        pair = super()._good_pair(hop)
        if self.now < START + HOP * (hop + 1):
            self.punctual.add(pair)
        return pair


@pytest.mark.parametrize(("machine", "examples"), [(CountWindow, 60), (TimeWindow, 40)])
def test_each_accepted_event_is_counted_once(machine, examples):
    budget = settings(max_examples=examples, stateful_step_count=30)
    run_state_machine_as_test(machine, settings=budget)
