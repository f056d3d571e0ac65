import json
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from confluent_kafka.admin import ConfigResource, NewPartitions

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.model.events import Events
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.window.engine import WindowEngine
from hushgraph.streams.broker.ports import free_port
from hushgraph.streams.config import HttpConfig
from hushgraph.streams.worker import serve
from tests.streams.worker.rig import (
    EXACT,
    counts,
    event,
    mixed_records,
    packed,
    random_pairs,
    released_counts,
    wait_for,
)


def test_a_restart_resumes_inside_a_packed_record(rig):
    graph, pairs = rig.name, random_pairs(np.random.default_rng(0), 400)
    rig.configure({graph: EXACT | {"window": 200, "hop": 100}})
    worker = rig.start(command=True).wait_until_ready()
    rig.send(f"{graph}.edges", [event(*pairs[0]), b"secret junk", packed(pairs[1:250])])
    output = rig.tap(f"{graph}.windows")
    output.releases(2)
    wait_for(lambda: worker.metric("hushgraph_releases_total", graph=graph) == 2, "the metrics")
    assert [worker.events(graph, kind) for kind in ("accepted", "rejected", "late")] == [250, 1, 0]
    assert worker.metric("hushgraph_epsilon", graph=graph) == 1e6
    assert worker.metric("hushgraph_checkpoints", graph=graph) == 2
    assert worker.metric("hushgraph_error_bound", graph=graph) == output.releases(2)[1].error_bound
    assert worker.metric("hushgraph_release_seconds_count", graph=graph) == 2
    assert worker.metric("hushgraph_last_release_timestamp_seconds", graph=graph) > time.time() - 99
    wait_for(lambda: worker.metric("hushgraph_consumer_lag", graph=graph) == 0, "no lag")
    assert [worker.get(path)[0] for path in ("/healthz", "/", "/table/")] == [200, 404, 404]
    worker.stop()
    assert "secret" not in json.dumps(worker.log())

    added = f"{graph}-added"
    rig.configure({name: EXACT | {"window": 200, "hop": 100} for name in (graph, added)})
    rig.send(f"{graph}.edges", [packed(pairs[250:])])
    rig.start().wait_for_phase(added, "running")
    for sequence, release in enumerate(output.releases(4)):
        start, end = max(0, sequence - 1) * 100, (sequence + 1) * 100
        assert (release.graph, release.window.start, release.window.end) == (graph, start, end)
        assert (released_counts(release) == counts(pairs[start:end])).all()
    assert [record.key() for record in output.records()] == [graph.encode()] * 4
    assert len(rig.tap(f"{graph}.dead-letters").wait_for_records(1)) == 1


@pytest.mark.parametrize(
    ("options", "largest_record"),
    [
        ({"mechanism": "laplace"}, 2),
        ({"mechanism": "gaussian", "delta": 1e-6}, 900),
        ({"engine": "sparse"}, 40),
    ],
)
def test_window_and_serve_agree_however_events_are_batched(rig, options, largest_record):
    graph, rng = rig.name, np.random.default_rng(1)
    options = options | {"vertices": 24, "window": 1200, "hop": 100, "epsilon": 1.0}
    pairs = random_pairs(rng, 4000)
    engine = WindowEngine(
        WindowSettings(name=graph, **options), randomness=np.random.default_rng(7)
    )
    expected = engine.push(Events(*pairs.T, np.ones(len(pairs))))

    rig.configure({graph: options})
    rig.create(f"{graph}.edges")
    rig.send(f"{graph}.edges", mixed_records(rng, pairs[:3550], largest_record))
    rig.start(seed=7).wait_until_ready()
    for piece in np.array_split(pairs[3550:], 9):
        rig.send(f"{graph}.edges", mixed_records(rng, piece, largest_record))
    served = rig.tap(f"{graph}.windows").releases(40)
    assert [release.to_json() for release in served] == [release.to_json() for release in expected]


def test_bad_records_are_dead_lettered_and_take_no_place(rig, apache_broker):
    graph = rig.name
    rig.create(f"{graph}.dead-letters", max_message_bytes=100_000)
    rig.create(f"{graph}.edges", max_message_bytes=10 << 20)
    rig.configure({graph: EXACT | {"window": 7, "hop": 7}})
    bad = [None, b"", b"\xff\xfe", b"[" * 500_000, event(1, 99), event(1, 2, pad="x" * (2 << 20))]
    rig.send(f"{graph}.edges", bad, key=b"k" * 200_000)
    rig.send(f"{graph}.edges", [packed([(0, 1), (2, 3), (4, 5)], w=[1, float("nan"), 1])])
    for number, codec in enumerate(["none", "gzip", "snappy", "lz4", "zstd"]):
        rig.send(f"{graph}.edges", [event(9, number, pad="x" * 999)], compression_type=codec)
    rig.start()

    [release] = rig.tap(f"{graph}.windows").releases(1)
    good = [(0, 1), (4, 5), *((9, number) for number in range(5))]
    assert (released_counts(release) == counts(good)).all()
    letters = rig.tap(f"{graph}.dead-letters").wait_for_records(7)
    headers = [{name: text.decode() for name, text in each.headers()} for each in letters]
    assert [int(each["offset"]) for each in headers] == list(range(7))
    assert {(each["topic"], each["partition"]) for each in headers} == {(f"{graph}.edges", "0")}
    for each, word in zip(
        headers, ["null", "empty", "UTF-8", "nested", "vertex", "larger", "weight"], strict=True
    ):
        assert word in each["reason"]
    assert letters[4].value() == bad[4]
    assert int(headers[5]["truncated"]) == len(bad[5])
    assert (headers[6]["index"], json.loads(letters[6].value())["u"]) == ("1", 2)


@pytest.mark.parametrize("codec", [None, "gzip"])
async def test_a_header_key_that_is_not_utf8_stalls_nothing(rig, apache_broker, codec, monkeypatch):
    class Latin(str):
        def encode(self, *_):
            return b"caf\xe9"

    for module in ("producer", "message_accumulator"):
        builder = f"aiokafka.producer.{module}.DefaultRecordBatchBuilder"
        monkeypatch.setattr(builder, _DefaultRecordBatchBuilderPy)
    graph, topic = rig.name, f"{rig.name}.edges"
    rig.configure({graph: EXACT | {"window": 3, "hop": 3}})
    rig.create(topic)
    for sequence in range(2):
        options = {"bootstrap_servers": rig.bootstrap, "compression_type": codec, "linger_ms": 20}
        async with AIOKafkaProducer(**options) as producer:
            for v, headers in enumerate([[], [(Latin("cafe"), b"x")], []], 1):
                await producer.send(topic, event(0, v), headers=headers)
        worker = rig.start()
        release = rig.tap(f"{graph}.windows").releases(sequence + 1)[-1]
        assert (released_counts(release) == counts([(0, 1), (0, 2), (0, 3)])).all()
        worker.stop()


def test_large_states_and_releases_travel_in_parts(rig):
    graph, pairs = rig.name, random_pairs(np.random.default_rng(2), 200, 600)
    options = {"vertices": 600, "window": 200, "hop": 100, "delta": 1e-6, "mechanism": "gaussian"}
    rig.configure({graph: EXACT | options | {"epsilon": 5000}})
    rig.create(f"{graph}.edges")
    for count in (1, 2):
        rig.send(f"{graph}.edges", [packed(pairs[count * 100 - 100 : count * 100])])
        worker = rig.start()
        output = rig.tap(f"{graph}.windows")
        release = output.releases(count)[-1]
        worker.stop()
    assert len(output.records()) > 2
    assert (released_counts(release) == counts(pairs, 600)).all()


def test_partitions_added_later_are_read(rig, apache_broker):
    graph, topic = rig.name, f"{rig.name}.edges"
    rig.configure(
        {graph: EXACT | {"window": 3, "hop": 3}},
        partitions=2,
        input_retention="forever",
        output_retention="2d",
    )
    rig.start().wait_until_ready()
    admin = rig.admin
    for name, key, value in [
        (topic, "retention.ms", "-1"),
        (f"{graph}.windows", "retention.ms", "172800000"),
        (f"{graph}.state", "cleanup.policy", "compact"),
    ]:
        [answer] = admin.describe_configs([ConfigResource("topic", name)]).values()
        assert answer.result()[key].value == value
    rig.send(topic, [event(0, 1), event(1, 2)], partitions=[0, 1])
    admin.create_partitions([NewPartitions(topic, 3)])[topic].result()
    wait_for(lambda: len(admin.list_topics(topic).topics[topic].partitions) == 3, "a partition")
    rig.send(topic, [event(2, 3)], partitions=[2], linger_ms=0)
    [release] = rig.tap(f"{graph}.windows").releases(1)
    assert (released_counts(release) == counts([(0, 1), (1, 2), (2, 3)])).all()


def test_a_hung_release_stalls_only_its_graph_and_pauses_its_reading(rig):
    hung, well, topic = f"{rig.name}-hung", f"{rig.name}-well", f"{rig.name}.edges"
    options = EXACT | {"window": 10, "hop": 10, "input": topic}
    rig.configure({hung: options, well: options}, http={"stall_timeout": "2s"})
    worker = rig.start(broken=[hung, "hang"]).wait_until_ready()
    rig.send(topic, [event(0, 1)] * 10)
    rig.tap(f"{well}.windows").releases(1)
    rig.send(topic, [event(0, 1)] * 5)
    wait_for(lambda: worker.events(hung, "accepted") == 15, "ingest during a release")
    rig.send(topic, [packed([(0, 1)] * 2000)])
    rig.tap(f"{well}.windows").releases(201)
    rig.send(topic, [event(0, 1)] * 50)
    wait_for(lambda: worker.metric("hushgraph_consumer_lag", graph=hung) >= 50, "the lag")
    wait_for(lambda: '"hung"' in worker.get("/healthz")[1], "the stall to show")
    assert worker.get("/healthz")[0] == 503
    assert worker.events(hung, "accepted") <= 2015


def test_a_failed_release_is_computed_later_from_the_same_noise(rig):
    graph, options = rig.name, {"vertices": 24, "window": 5, "hop": 5, "epsilon": 1.0}
    rig.configure({graph: options})
    worker = rig.start(broken=[graph, "raise"], seed=3).wait_until_ready()
    rig.send(f"{graph}.edges", [event(0, 1)] * 5)
    assert worker.wait_for_phase(graph, "failed") == "ValueError"
    assert worker.get("/healthz")[0] == 503
    assert "quotes data" not in json.dumps(worker.log())
    worker.stop()

    rig.start(seed=4)
    engine = WindowEngine(
        WindowSettings(name=graph, **options), randomness=np.random.default_rng(3)
    )
    [expected] = engine.push(Events(np.zeros(5, int), np.ones(5, int), np.ones(5)))
    assert rig.tap(f"{graph}.windows").releases(1)[0].to_json() == expected.to_json()


@pytest.mark.parametrize("command", ["serve", "status"])
def test_an_unreachable_broker_is_named(tmp_path, command):
    address, config = f"127.0.0.1:{free_port()}", tmp_path / "worker.toml"
    config.write_text(
        f'[kafka]\nbootstrap = "{address}"\n[http]\nport = 0\n'
        "[graphs.g]\nvertices = 3\nwindow = 1\nhop = 1\nepsilon = 1"
    )
    words = [sys.executable, "-m", "hushgraph.cli", command, str(config)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=100)
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    assert f"{address} is unreachable" in line


def test_a_busy_port_is_named_and_only_the_default_gives_way():
    with socket.create_server(("127.0.0.1", 0)) as holder, pytest.MonkeyPatch.context() as patch:
        port = holder.getsockname()[1]
        with pytest.raises(HushgraphError, match=f"127.0.0.1:{port}: Address already in use"):
            serve._free_port(HttpConfig(host="127.0.0.1", port=port, stall_timeout_seconds=1))
        patch.setattr(serve, "_DEFAULT_PORT", port)
        default = HttpConfig(host="127.0.0.1", port=None, stall_timeout_seconds=1)
        assert serve._free_port(default) not in (0, port)
