"""`hushgraph check` on Apache Kafka."""

import json
import time

import pytest

from hushgraph.streams import check_graphs, load_config
from tests.streams.records.debezium import AVRO_PARTY, avro_schema, change, configure, history
from tests.streams.records.test_formats import avro
from tests.streams.secured import SecuredBroker
from tests.streams.worker.rig import EXACT, Rig, event, wait_for

pytestmark = pytest.mark.usefixtures("needs_apache")

COUNTED = EXACT | {"window": 4, "hop": 2}
TIMED = EXACT | {"window": "2h", "hop": "1h"}


def now():
    return int(time.time() * 1000)


def said(config, level="problem"):
    [check] = check_graphs(load_config(config))
    return [finding.text for finding in check.findings if finding.level == level]


def test_a_good_config_passes_and_nothing_is_written(rig, stand_in, cli):
    schema, topic = avro_schema(1, AVRO_PARTY), f"{rig.name}.edges"
    head = stand_in.add(schema)
    rig.create(topic, 3)
    changes = history([(1, 2)] * 290 + [(3, 4)] * 12, now(), 1)
    rig.send(topic, [one and head + avro(schema, one) for one in changes], partitions=(0, 2))
    outcome = cli("check", configure(rig, {rig.name: TIMED}, stand_in.url), "--records", 20)
    assert outcome.code == 0, outcome
    for words in ("the newest 20 records", "AVRO schema 1", "11 accepted, 9 skipped", "u=3 v=4"):
        assert words in outcome.out
    assert "warning" not in outcome.out
    assert [t for t in rig.admin.list_topics(timeout=30).topics if rig.name in t] == [topic]

    stand_in.failure = (503, b"")
    assert said(rig.config) == [f"the schema registry at {stand_in.url} is not serving (HTTP 503)"]


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"records.u": "after.caler.id"}, "u = after.caler.id; did you mean after.caller.id?"),
        ({"records.where.opp": "c"}, "no record has the field for where: opp; did you mean op?"),
        ({"records.where.op": "C"}, "all would be skipped"),
        ({"records.time_unit": "s"}, "milliseconds"),
        ({"records.time_unit": "us"}, "before 1978"),
    ],
)
def test_a_wrong_mapping_is_caught(rig, stand_in, cli, wrong, words):
    rig.create(f"{rig.name}.edges")
    odd = change("c", 1, 2, now()) | {"\x1b[2J": 1}
    rig.send(f"{rig.name}.edges", [json.dumps(odd).encode()])
    outcome = cli("check", configure(rig, {rig.name: TIMED | wrong}, stand_in.url), rig.name)
    assert outcome.code == 1
    assert any("problem: " in line and words in line for line in outcome.out.splitlines())
    assert ("after.caller.id: text" in outcome.out) == (words != "before 1978")
    assert "\x1b" not in outcome.out


def test_settings_that_will_not_serve_are_named(rig, cli):
    name = rig.name
    rig.create(f"{name}.edges", cleanup_policy="compact", retention_ms=60_000)
    rig.create(f"{name}.state")
    rig.create(f"{name}.windows", min_insync_replicas=2, max_message_bytes=1000)
    rig.send(f"{name}.edges", [event(1, 2, t=time.time() - 100)] * 2 + [b"{"], key=b"k")
    rig.configure(
        {name: TIMED}, transaction_timeout="1h", session_timeout="1s", replication_factor=2
    )
    outcome = cli("check", rig.config, "--json")
    findings = json.loads(outcome.out)["findings"]
    assert outcome.code == 1
    for level, words in [
        ("problem", "above the broker's transaction.max.timeout.ms"),
        ("problem", "below the broker's group.min.session.timeout.ms"),
        ("problem", f"{name}.state needs cleanup.policy=compact"),
        ("problem", f"min.insync.replicas of {name}.windows"),
        ("problem", f"max.message.bytes of {name}.windows"),
        ("problem", f"cannot create the topic {name}.control"),
        ("warning", f"{name}.edges is compacted"),
        ("warning", f"retention.ms of {name}.edges"),
        ("warning", "1 of 3 would be dead letters"),
        ("warning", "2 of 2 events were written more than `grace` after"),
    ]:
        assert any(one["level"] == level and words in one["text"] for one in findings), words


def test_a_running_worker_is_not_disturbed_and_a_changed_mapping_is_foretold(rig):
    rig.configure({rig.name: COUNTED})
    assert "does not exist" in said(rig.config, "warning")[0]
    worker = rig.start().wait_until_ready()
    rig.send(f"{rig.name}.edges", [event(1, 2)] * 2)
    output = rig.tap(f"{rig.name}.windows")
    output.releases(1)
    assert said(rig.config) == []
    rig.send(f"{rig.name}.edges", [event(1, 2)] * 2)
    output.releases(2)
    assert worker.metric("hushgraph_recoveries_total", graph=rig.name) == 1

    [problem] = said(rig.configure({rig.name: COUNTED | {"records.time_unit": "ms"}}))
    assert "would stop the graph" in problem
    assert "records.time_unit" in problem


def test_each_missing_acl_is_named(needs_apache, tmp_path, cli):
    rights = [
        ("transactional id", "hushgraph.g", "Write"),
        ("group", "hushgraph.g", "Read"),
        ("group", "hushgraph.g@g.edges", "Read"),
        *(("topic", f"g.{role}", "Read") for role in ("edges", "windows", "state", "control")),
        *(("topic", f"g.{role}", "Write") for role in ("windows", "state", "dead-letters")),
    ]
    (tmp_path / "broker").mkdir()
    broker = SecuredBroker(tmp_path / "broker").start()
    try:
        with Rig(broker.bootstrap, tmp_path) as rig:
            rig.create("g.edges")
            rig.send("g.edges", [event(1, 2)])
            config = rig.configure({"g": COUNTED}, **broker.login("worker"))
            for kind, name, operation in rights:
                lacking = f"the ACLs do not allow {operation} on the {kind} {name}"
                assert lacking in said(config)
                broker.grant([("worker", kind, name, operation)])
                wait_for(lambda lacking=lacking: lacking not in said(config), lacking)
            assert ["not authorized to create" in text for text in said(config)] == [True] * 4
            for role in ("windows", "state", "control", "dead-letters"):
                rig.create(f"g.{role}")
            assert said(config) == []
            assert "without DescribeConfigs" in said(config, "warning")[0]
            assert "Read on the topic g.dead-letters" in cli("dead-letters", config, "g").err
    finally:
        broker.kill()
