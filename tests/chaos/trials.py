"""Faults that the worker must survive. Each trial asserts its promise and returns its figures."""

import time
from collections import defaultdict
from itertools import cycle

import numpy as np

from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.state.schema import Head, decode_entry
from tests.chaos.audit import GAUSSIAN, HOP, Audit, hops_of, wait_for_one_owner_each
from tests.streams.cluster import Cluster, console_consume, console_produce
from tests.streams.worker.rig import (
    EXACT,
    Rig,
    counts,
    event,
    packed,
    random_pairs,
    released_counts,
    wait_for,
)

STEPS = [
    f"{transaction}:{moment}"
    for transaction in ("dead-letters", "seal", "stage", "publish")
    for moment in ("begun", "sent", "written", "committed")
]
EAGER_COMPACTION = {
    "cleanup_policy": "compact",
    "segment_ms": 100,
    "min_cleanable_dirty_ratio": 0,
    "delete_retention_ms": 0,
}


def kill_at_each_step(rig, *, every_graph):
    """SIGKILL inside each transaction, for every kind of graph or for one after another."""
    audit = Audit(rig)
    turns = list(zip(STEPS, cycle([*audit.graphs, next(iter(audit.graphs))])))
    if every_graph:
        turns = [(step, graph) for graph in audit.graphs for step in STEPS]
    turns = [("claim:written", None), ("begin:written", None), *turns]
    for step, graph in turns:
        audit.send(HOP + 13)
        worker = audit.start_rival(fault=[step, "SIGKILL", graph])
        assert worker.process.wait(120) == -9, f"no kill at {step}"
    audit.start_rival()
    return f"{len(turns)} kills; {audit.check()}"


def kill_at_random(rig, *, kills):
    """SIGKILL at random moments, most of them while there is work in hand."""
    audit, busy = Audit(rig), 0
    # On a slow machine, a second from the start would hardly ever reach a seal.
    signs = cycle(["published", "running", "published", None, "published"])
    for _, sign in zip(range(kills), signs, strict=False):
        worker = audit.start_rival()
        audit.send(2 * HOP + 7)
        if sign:
            wait_for(lambda worker=worker, sign=sign: worker.logged(sign), f"the log to say {sign}")
        deadline = time.monotonic() + audit.rng.uniform(0, 1)
        while time.monotonic() < deadline:
            audit.send(17)
            time.sleep(0.02)
        worker.kill()
        busy += bool(worker.logged("published"))
    audit.start_rival()
    return f"{kills} kills, {busy} of a worker that was publishing; {audit.check()}"


def kill_in_time_windows(rig, *, kills):
    """SIGKILL while events come, out of order, for several open hops."""
    topic, rng, start = f"{rig.name}.edges", np.random.default_rng(0), int(time.time())
    options = EXACT | {"window": "3s", "hop": "1s", "grace": "1s", "start": start, "input": topic}
    graphs = {f"{rig.name}-laplace": options, f"{rig.name}-gaussian": options | GAUSSIAN}
    truth = defaultdict(list)
    rig.create(topic, 3)
    for life in range(kills + 1):
        rig.configure(graphs, group=f"{rig.name}-{life}")
        worker = rig.start().wait_until_ready()
        deadline = time.monotonic() + rng.uniform(0.5, 2)
        while life < kills and time.monotonic() < deadline:
            pairs, times = random_pairs(rng, 20), time.time() + rng.uniform(1, 3, 20)
            rig.send(topic, [packed(pairs, t=times.tolist())], partitions=[int(rng.integers(3))])
            assert time.time() < times.min() + 1, "this machine sent an event too late to judge"
            for pair, second in zip(pairs, times.astype(int), strict=True):
                truth[second - start].append(pair)
            time.sleep(0.02)
        if life < kills:
            worker.kill()
    for graph in graphs:
        hops = hops_of(rig.tap(f"{graph}.windows").releases(max(truth) + 1))
        assert all((hop == counts(truth.get(number, []))).all() for number, hop in enumerate(hops))
    events = sum(map(len, truth.values()))
    return f"{kills} kills; each of {events} events once, in its own of {len(hops)} hops"


def doubtful_commit(rig):
    """The answer to a commit is lost: once where it had succeeded, and once where it had not."""
    audit = Audit(rig)
    for step, graph in zip(["seal:committed", "seal:written"], audit.graphs, strict=False):
        worker = audit.start_rival(fault=[step, "time out", graph])
        audit.send(HOP + 13)
        audit.catch_up()
        assert worker.metric("hushgraph_recoveries_total", graph=graph) == 2
        figures = audit.check()
        worker.stop()
    return figures


def freeze(rig, *, steps):
    """A worker is frozen in mid-transaction, replaced by its group, and then resumed."""
    audit = Audit(rig)
    for step in steps:
        frozen = rig.start(fault=[step, "SIGSTOP"]).wait_until_ready()
        audit.send(HOP + 13)
        frozen.wait_for_fault()
        heir = rig.start()
        audit.send(2 * HOP)
        audit.catch_up()
        frozen.thaw()
        wait_for(lambda worker=frozen: worker.logged("fenced by another worker"), "the fence")
        audit.send(2 * HOP)
        wait_for_one_owner_each([frozen, heir], audit.graphs)
        figures = audit.check()
        frozen.stop()
        heir.stop()
    return f"fenced {len(steps)} times; {figures}"


def broker_outage(folder, *, seconds):
    """The only broker is killed while hops are in flight. It compacts the state all the while."""
    eager = {"log.cleaner.backoff.ms": 100}
    broker = LocalBroker(folder / "outage", fallback=False, properties=eager)
    with broker, Rig(broker.bootstrap, folder) as rig:
        audit = Audit(rig)
        for graph in audit.graphs:
            rig.create(f"{graph}.state", **EAGER_COMPACTION)
        worker = rig.start().wait_until_ready()

        def compacted():
            audit.send(HOP + 13)
            audit.catch_up()
            records = rig.tap(f"{graph}.state").wait_for_records(1)
            return b"segment/0+1#0" not in [record.key() for record in records]

        wait_for(compacted, "compaction")
        audit.send(20 * HOP)
        broker.kill()
        back_at = time.monotonic() + seconds
        wait_for(lambda: worker.get("/readyz")[0] == 503, "the outage to show")
        while time.monotonic() < back_at:
            assert worker.get("/healthz")[0] == 200
            time.sleep(0.5)
        broker.start()
        began = time.monotonic()
        audit.send(2 * HOP)
        audit.catch_up()
        took = time.monotonic() - began
        worker.wait_until_ready()
        return f"down {seconds} s, caught up {took:.0f} s after; {audit.check()}"


def leader_kill(folder, *, roles):
    """In a cluster of three, the leader of each of these topics is killed, then started again."""
    with Cluster(folder / "cluster") as cluster, Rig(cluster.bootstrap, folder) as rig:
        audit = Audit(rig)
        worker, longest, leader = rig.start().wait_until_ready(), 0, None
        for role in roles:
            if leader:
                leader.start()
                wait_for(lambda: _in_sync(rig), "the replicas")
            topic = audit.topic if role == "edges" else f"{next(iter(audit.graphs))}.{role}"
            leader = cluster.leader_of(topic)
            audit.send(10 * HOP + 13)
            leader.kill()
            began = time.monotonic()
            audit.send(2 * HOP)
            audit.catch_up()
            longest = max(longest, time.monotonic() - began)
        worker.wait_until_ready()
        return f"{len(roles)} leaders killed, caught up within {longest:.0f} s; {audit.check()}"


def _in_sync(rig):
    topics = rig.admin.list_topics(timeout=30).topics.values()
    return all(len(part.isrs) == 3 for topic in topics for part in topic.partitions.values())


def many_workers(rig, *, graphs):
    """Three workers join; one is killed, one joins, and one is asked to stop."""
    audit = Audit(rig, copies=graphs // 4)
    workers, takeovers = [], {}

    def settle(change):
        began = time.monotonic()
        audit.send(HOP + 13)
        wait_for_one_owner_each(workers, audit.graphs)
        takeovers[change] = max(takeovers.get(change, 0), time.monotonic() - began)

    for _ in range(3):
        workers.append(rig.start())
        settle("join")
    workers.pop(0).kill()
    settle("SIGKILL")
    workers.append(rig.start())
    settle("join")
    audit.send(5 * HOP)
    workers.pop(0).stop()
    settle("SIGTERM")
    assert max(takeovers["SIGKILL"], takeovers["SIGTERM"]) < 30, takeovers
    times = ", ".join(f"{change} {seconds:.1f} s" for change, seconds in takeovers.items())
    return f"one owner each after: {times}; {audit.check()}"


def other_clients(rig, *, events):
    """Kafka's Java tools and librdkafka, which hash one key to different partitions."""
    graph, topic = rig.name, f"{rig.name}.edges"
    java, native, committed, aborted = np.split(
        random_pairs(np.random.default_rng(0), 4 * events), 4
    )
    rig.configure({graph: EXACT | {"window": 3 * events, "hop": events}})
    rig.create(topic, 6)
    rig.start().wait_until_ready()
    transactional = rig.producer(transactional_id=graph)
    transactional.init_transactions(60)
    for pairs, end in (aborted, "abort_transaction"), (committed, "commit_transaction"):
        transactional.begin_transaction()
        rig.send(
            topic, [event(*pair) for pair in pairs], partitions=range(6), transactional_id=graph
        )
        getattr(transactional, end)(60)
    keys = [str(u).encode() for u, _ in java]
    console_produce(rig.bootstrap, topic, [event(*pair) for pair in java], keys=keys)
    for u, v in native:
        rig.producer().produce(topic, event(u, v), str(u))
    assert rig.producer().flush(60) == 0

    output = rig.tap(f"{graph}.windows")
    last = output.releases(3)[-1]
    assert (released_counts(last) == counts(np.concatenate([java, native, committed]))).all()
    values = [record.value() for record in output.records()]
    assert console_consume(rig.bootstrap, f"{graph}.windows", 3) == values
    return f"{3 * events} events counted, {events} aborted ones not"


def long_stream(rig, *, hops):
    """Memory, and what a recovery reads, after a fifth of the stream and after all of it."""
    graph, rng = rig.name, np.random.default_rng(0)
    rig.configure({graph: {"vertices": 24, "window": 120, "hop": 10, "epsilon": 1.0}})
    rig.create(f"{graph}.edges")
    worker, done, marks = rig.start(), 0, []
    output = rig.tap(f"{graph}.windows")
    for goal in (hops // 5, hops):
        while done < goal:
            step = min(100, goal - done)
            rig.send(f"{graph}.edges", [packed(random_pairs(rng, 10)) for _ in range(step)])
            done += step
            wait_for(lambda done=done: len(output.complete()) >= done, f"{done} releases")
        memory = worker.metric("process_resident_memory_bytes")
        marks.append((memory, *_recover_elsewhere(rig, graph)))
    output.releases(hops)
    (memory, seconds, keys), (last_memory, last_seconds, last_keys) = marks
    assert last_memory < 1.1 * memory, marks
    assert max(keys, last_keys) <= 12 + len(["head", "claim", "listing", "fit"]), marks
    return (
        f"{hops // 5} then {hops} hops: memory {memory / 1e6:.0f} then {last_memory / 1e6:.0f} MB,"
        f" recovery {seconds:.2f} then {last_seconds:.2f} s, {keys} then {last_keys} live keys"
    )


def _recover_elsewhere(rig, graph):
    """A rival's recovery time, and the keys that compaction would leave."""
    config = rig.config.read_text()
    rig.config.write_text(config.replace("[kafka]", f'[kafka]\ngroup = "{graph}-rival"'))
    rival = rig.start().wait_until_ready()
    seconds = rival.metric("hushgraph_recovery_seconds", graph=graph)
    rival.stop()
    rig.config.write_text(config)
    state = rig.tap(f"{graph}.state", "read_committed")

    def taken_over():
        last = state.wait_for_records(3)[-1]
        return last.key() == b"head" and decode_entry(last.value(), Head).owner.endswith(
            f":{rival.process.pid}"
        )

    wait_for(taken_over, "the rival's head")
    latest = {record.key(): record.value() for record in state.records()}
    return seconds, sum(value is not None for value in latest.values())
