"""Topics that are deleted, made again, compacted, limited or expired under a graph."""

import json
import struct
from contextlib import suppress

import numpy as np
import pytest

from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.state.schema import Claim, encode_entry
from tests.chaos.trials import EAGER_COMPACTION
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

OPTIONS = EXACT | {"window": 4, "hop": 4}
BATCH = struct.Struct(">8xi9xh34xi")  # the length, attributes and record count of a Kafka batch
CONTROL = 0x20


pytestmark = pytest.mark.usefixtures("needs_apache")


@pytest.fixture(scope="module")
def strict_broker(needs_apache, tmp_path_factory):
    """It allows transactions of a minute, and compacts without a pause."""
    properties = {"transaction.max.timeout.ms": 60_000, "log.cleaner.backoff.ms": 100}
    broker = LocalBroker(tmp_path_factory.mktemp("strict"), fallback=False, properties=properties)
    yield broker.start()
    broker.kill()


@pytest.fixture
def strict_rig(strict_broker, tmp_path):
    with Rig(strict_broker.bootstrap, tmp_path) as rig:
        yield rig


def started(rig, events, **options):
    """A worker that has read this many events."""
    rig.configure({rig.name: OPTIONS | options})
    worker = rig.start().wait_until_ready()
    rig.send(f"{rig.name}.edges", [event(0, 1)] * events)
    wait_for(lambda: worker.events(rig.name, "accepted") == events, "the events")
    return worker


@pytest.mark.parametrize("events", [3, 6], ids=["before a seal", "after one"])
def test_an_input_made_again_under_a_frozen_worker_stops_the_graph(rig, cli, events):
    topic, worker = f"{rig.name}.edges", started(rig, events)
    wait_for(lambda: len(worker.logged("published")) == events // 4, "the release")
    worker.freeze()
    rig.delete(topic)
    rig.create(topic)
    rig.send(topic, [event(0, 2)] * 20)
    worker.thaw()
    assert "re-created" in worker.wait_for_phase(rig.name, "stopped")
    found = rig.status(cli)
    assert (found["state"], found["unpublished"]) == ("stopped", 0)
    assert len(worker.logged("published")) == events // 4


@pytest.mark.parametrize("role", ["edges", "windows"])
def test_a_deleted_topic_stops_the_graph_and_only_a_reset_makes_it_again(rig, cli, role):
    topic, worker = f"{rig.name}.{role}", started(rig, 3)
    rig.delete(topic)
    assert f"{topic} has been deleted" in worker.wait_for_phase(rig.name, "stopped")
    worker.stop()
    assert f"{topic} has been deleted" in rig.start().wait_for_phase(rig.name, "stopped")
    assert f"{topic} has been deleted" in rig.status(cli)["reason"]
    assert not rig.exists(topic)
    assert rig.reset(cli)["resumed"] == (role == "windows")
    assert rig.exists(topic)


def test_status_is_true_when_retention_passes_the_open_hop(rig, cli):
    topic, worker = f"{rig.name}.edges", started(rig, 3)
    rig.expire(topic, 2)
    found = rig.status(cli)
    assert found["state"] == "ok"
    assert "a restart would stop" in found["warning"]
    assert "a restart would stop" in cli("status", rig.config).out
    wait_for(lambda: "a restart would stop" in json.dumps(worker.log()), "the warning")

    rig.send(topic, [event(0, 1)] * 3)
    [release] = rig.tap(f"{rig.name}.windows").releases(1)
    assert (released_counts(release) == counts([(0, 1)] * 4)).all()
    assert rig.status(cli)["warning"] is None

    rig.expire(topic, 5)
    worker.stop()
    assert rig.status(cli)["state"] == "stopped"


def stage_a_large_release(rig):
    graph, pairs = rig.name, random_pairs(np.random.default_rng(0), 300, 100)
    rig.configure({graph: OPTIONS | {"vertices": 100, "window": 300, "hop": 300, "epsilon": 1000}})
    rig.create(f"{graph}.edges")
    rig.send(f"{graph}.edges", [packed(pairs)])
    assert rig.start(fault=["publish:begun", "SIGKILL"]).process.wait(120) == -9
    rig.config.write_text(rig.config.read_text().replace("[kafka]", f'[kafka]\ngroup = "{graph}"'))
    return rig.tap(f"{graph}.state").wait_for_key(b"release/0#0")


def test_a_staged_release_that_no_longer_fits_goes_out_in_smaller_parts(rig):
    staged = json.loads(stage_a_large_release(rig))
    rig.alter(f"{rig.name}.windows", max_message_bytes=20_000)
    rig.start()
    output = rig.tap(f"{rig.name}.windows")
    [release] = output.releases(1)
    assert len(output.records()) > 1
    assert json.loads(release.to_json()) | {"part": 0, "parts": 1} == staged


@pytest.mark.parametrize(("limit", "blind"), [(2000, False), (20_000, True)])
def test_a_limit_that_cannot_be_met_is_named(rig, cli, limit, blind):
    stage_a_large_release(rig)
    rig.alter(f"{rig.name}.windows", max_message_bytes=limit)
    worker = rig.start(blind=blind)
    assert "max.message.bytes" in worker.wait_for_phase(rig.name, "stopped")
    assert "max.message.bytes" in rig.status(cli)["reason"]
    worker.stop()
    rig.alter(f"{rig.name}.windows", max_message_bytes=1_000_000)
    rig.start()
    rig.tap(f"{rig.name}.windows").releases(1)


@pytest.mark.xdist_group("strict")
def test_the_transaction_timeout_fits_the_broker_unless_it_is_set(strict_rig, cli):
    rig, worker = strict_rig, started(strict_rig, 4)
    rig.tap(f"{rig.name}.windows").releases(1)
    worker.stop()
    rig.configure({rig.name: OPTIONS}, transaction_timeout="45s")
    assert rig.reset(cli)["resumed"]

    rig.configure({rig.name: OPTIONS}, transaction_timeout="61s")
    assert "transaction.max.timeout.ms" in cli("reset", rig.config, rig.name, "--yes").err
    worker = rig.start()
    assert "transaction.max.timeout.ms" in worker.wait_for_phase(rig.name, "failed")
    assert worker.get("/healthz")[0] == 503


def has_empty_marker(broker, topic):
    """Whether the topic's files hold a control batch without a record."""
    for path in broker.directory.glob(f"**/{topic}-0/*.log"):
        with suppress(FileNotFoundError):
            data, at = path.read_bytes(), 0
            while at + BATCH.size <= len(data):
                length, attributes, count = BATCH.unpack_from(data, at)
                if attributes & CONTROL and not count:
                    return True
                at += 12 + length
    return False


@pytest.mark.xdist_group("strict")
def test_a_marker_that_compaction_has_emptied_is_read_past(strict_broker, strict_rig, cli):
    rig, graphs = strict_rig, [f"{strict_rig.name}-restarted", f"{strict_rig.name}-reset"]
    for graph in graphs:
        rig.create(f"{graph}.state", **EAGER_COMPACTION)
    rig.configure(dict.fromkeys(graphs, OPTIONS))
    rig.start().wait_until_ready().stop()

    # The cleaner keeps the marker with which a producer was fenced, and drops its record.
    claim = encode_entry(Claim("another worker", 0))
    fenced = rig.producer(transactional_id=rig.name)
    fenced.init_transactions(60)
    fenced.begin_transaction()
    for graph in graphs:
        rig.send(f"{graph}.state", [claim], key=b"claim", transactional_id=rig.name)
    rig.producer(transactional_id=rig.name, linger_ms=1).init_transactions(60)

    def emptied():
        for graph in graphs:
            rig.send(f"{graph}.state", [claim], key=b"claim")
        return all(has_empty_marker(strict_broker, f"{graph}.state") for graph in graphs)

    wait_for(emptied, "compaction")
    assert rig.status(cli, graphs[0])["state"] == "ok"
    assert rig.reset(cli, graphs[1])["resumed"]
    rig.start()
    for graph in graphs:
        rig.send(f"{graph}.edges", [event(0, 1)] * 4)
        rig.tap(f"{graph}.windows").releases(1)
