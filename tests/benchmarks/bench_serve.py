"""`hushgraph serve` on Apache Kafka, reading a backlog."""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.benchmarks.harness import Figure

VERTICES, SINGLES, PACKED, PER_RECORD = 300, 3_000_000, 20_000_000, 1000
CHANGES = {"json": 3_000_000, "avro": 1_000_000}


@contextmanager
def _rig():
    from hushgraph.streams.broker.local import LocalBroker
    from tests.streams.worker.rig import Rig

    with tempfile.TemporaryDirectory() as folder:
        broker = LocalBroker(Path(folder, "broker"), fallback=False)
        with broker, Rig(broker.bootstrap, folder) as rig:
            yield rig


def _send_singles(rig, topic, events):
    rig.create(topic)
    producer = rig.producer(linger_ms=50)
    for row, pair in enumerate(zip(events.u.tolist(), events.v.tolist(), strict=True)):
        producer.produce(topic, b'{"u":"%d","v":"%d"}' % pair, b"%d,%d" % pair)
        if row % 50_000 == 0:
            producer.flush()
    producer.flush()


def _send_packed(rig, topic, events):
    """With names as strings, as `hushgraph produce` writes them."""
    import msgspec

    def record(piece):
        u, v = (list(map(str, ends.tolist())) for ends in (piece.u, piece.v))
        return msgspec.json.encode({"u": u, "v": v})

    rig.create(topic)
    starts = range(0, len(events), PER_RECORD)
    rig.send(topic, (record(events[at : at + PER_RECORD]) for at in starts))


def _serve(rig, graph, topic, vertices, count, hops, mapping=None, registry=None, code=None):
    """Seconds from recovery to the last release, and peak gigabytes. `code` is another version."""
    from datetime import datetime

    hop = count // hops
    options = {"vertices": vertices, "window": 4 * hop, "hop": hop, "epsilon": 1, "input": topic}
    rig.configure({graph: options | (mapping or {})}, registry=registry)
    worker = rig.start(command=True, path=code)
    while len(worker.logged("published")) < hops:
        assert worker.process.poll() is None, worker.log()
        # Each try is another graph on the same input, which the worker warns of.
        assert all(e["level"] == "info" or "others" in e for e in worker.log()), worker.log()
        time.sleep(0.5)
    assert worker.events(graph, "accepted") == count
    status = Path(f"/proc/{worker.process.pid}/status").read_text()
    worker.stop()
    began, ended = (
        datetime.fromisoformat(worker.logged(message)[-1]["time"])
        for message in ("running", "published")
    )
    return (ended - began).total_seconds(), int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024e-9


def _peer(rig, name, topic, count):
    words = [
        Path(__file__).with_name("serve_peers.py"),
        name,
        rig.bootstrap,
        topic,
        count,
        rig.folder,
    ]
    # -P keeps this folder's modules from hiding the libraries' own.
    command = [sys.executable, "-P", *map(str, words)]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def bench_ingest():
    from tests.benchmarks.streams import skewed_events
    from tests.chaos.old_worker import has_history, unpack_old_code

    with _rig() as rig:
        old_code = unpack_old_code(rig.folder) if has_history() else None
        _send_singles(rig, "singles", skewed_events(VERTICES, SINGLES))
        _send_packed(rig, "packed", skewed_events(VERTICES, PACKED))
        bare = single = packed = old = 0
        for turn in range(3):
            bare = max(bare, _peer(rig, "bare", "singles", SINGLES))
            seconds, _ = _serve(rig, f"single-{turn}", "singles", VERTICES, SINGLES, 5)
            single = max(single, SINGLES / seconds)
            if old_code:
                seconds, _ = _serve(
                    rig, f"old-{turn}", "singles", VERTICES, SINGLES, 5, code=old_code
                )
                old = max(old, SINGLES / seconds)
            seconds, _ = _serve(rig, f"packed-{turn}", "packed", VERTICES, PACKED, 5)
            packed = max(packed, PACKED / seconds)
        quix = _peer(rig, "quix", "singles", 30_000)
    yield Figure(
        "one event a record / a bare aiokafka and msgspec loop",
        f"{single / bare:.0%} ({single:,.0f} / {bare:,.0f} a second)",
        "≥ 50%",
        single >= bare / 2,
    )
    if old:
        yield Figure(
            "one event a record / version 0.1",
            f"{single / old:.0%} ({old:,.0f} a second)",
            "≥ 100%",
            single >= old,
        )
    yield Figure(
        "one event a record / Quix Streams counting pairs",
        f"{single / quix:.0f} × ({quix:,.0f} a second)",
        "≥ 5 ×",
        single >= 5 * quix,
    )
    yield Figure(
        f"{PER_RECORD:,} events a record",
        f"{packed / 1e6:.1f} million a second, {packed / single:.1f} × single events",
        "≥ 2 million, or ≥ 5 ×",
        packed >= 2e6 or packed >= 5 * single,
    )


def _send_changes(rig, topic, write, count):
    """A few thousand inserts over and over, as encoding them all would take longer than the run."""
    from itertools import cycle, islice

    from tests.benchmarks.streams import skewed_events
    from tests.streams.records.debezium import change

    events, now = skewed_events(VERTICES, 20_000), int(time.time() * 1000)
    pairs = enumerate(zip(events.u.tolist(), events.v.tolist(), strict=True))
    values = [write(change("c", u, v, now + row)) for row, (u, v) in pairs]
    rig.create(topic)
    rig.send(topic, islice(cycle(values), count), linger_ms=50)


def bench_mapped_records():
    import json

    from tests.streams.records.apicurio import Apicurio
    from tests.streams.records.debezium import AVRO_PARTY, MAPPING, avro_schema, writer

    cases = {
        "json": ("mapped JSON", "bare-changes", "msgspec"),
        "avro": ("Avro", "bare-avro", "fastavro"),
    }
    with _rig() as rig, Apicurio(rig.folder) as registry:
        (rig.folder / "changes.avsc").write_text(json.dumps(avro_schema(1, AVRO_PARTY)))
        for form, (title, peer, library) in cases.items():
            count, bare, ours = CHANGES[form], 0, 0
            _send_changes(rig, form, writer(form, registry.url, form), count)
            mapping = {f"records.{key}": value for key, value in MAPPING.items()}
            keys = {"url": registry.url} if form == "avro" else None
            for turn in range(2):
                bare = max(bare, _peer(rig, peer, form, count))
                seconds, _ = _serve(rig, f"{form}-{turn}", form, VERTICES, count, 2, mapping, keys)
                ours = max(ours, count / seconds)
            yield Figure(
                f"Debezium changes in {title} / a bare aiokafka and {library} loop",
                f"{ours / bare:.0%} ({ours:,.0f} / {bare:,.0f} a second)",
                "≥ 70%",
                ours >= 0.7 * bare,
            )


def bench_large_graph():
    from tests.benchmarks.streams import skewed_events

    runs = []
    with _rig() as rig:
        for vertices in (100_000, 1_000_000):
            name = f"large-{vertices}"
            _send_packed(rig, name, skewed_events(vertices, 10 * vertices))
            runs.append(_serve(rig, name, name, vertices, 10 * vertices, 20))
        began = time.perf_counter()
        worker = rig.start(command=True).wait_until_ready()
        restart = time.perf_counter() - began
        worker.stop()
    (tenth, _), (seconds, peak) = runs
    yield Figure("a million vertices through Kafka: memory", f"{peak:.2f} GB", "≤ 4 GB", peak <= 4)
    yield Figure(
        "its time / that of a tenth",
        f"{seconds / tenth:.1f} × ({seconds:.0f} s / {tenth:.0f} s)",
        "≤ 15 ×",
        seconds <= 15 * tenth,
    )
    yield Figure("its restart, to ready", f"{restart:.1f} s")
