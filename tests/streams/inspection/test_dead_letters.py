"""`hushgraph dead-letters` on Apache Kafka."""

import json

import pytest

from tests.streams.records.debezium import configure
from tests.streams.records.test_formats import avro, record
from tests.streams.worker.rig import EXACT, event, packed

pytestmark = pytest.mark.usefixtures("needs_apache")

GRAPH = EXACT | {"window": 4, "hop": 2, "records.u": "u", "records.v": "v", "records.t": "t"}


def test_reasons_are_counted_with_their_newest_examples(rig, stand_in, cli):
    name, other, schema = rig.name, f"{rig.name}-b", record(op="string", u="long")
    shared = GRAPH | {"dead_letters": f"{name}.dead-letters"}
    config = configure(rig, {name: shared, other: shared}, stand_in.url)
    outcome = cli("dead-letters", config, name)
    assert (outcome.code, "does not exist" in outcome.err) == (1, True)
    assert not rig.exists(f"{name}.dead-letters")

    rig.start().wait_until_ready()
    assert "has no dead letters" in cli("dead-letters", config, name).err
    values = [event(99, v, t=0, op="c") for v in range(3)]
    values += [packed([(1, 2), (99, 2)], t=[0, 0], op="c"), b"\x1b[2J\xff"]
    values += [stand_in.add(schema) + avro(schema, {"op": "c", "u": 1})]
    rig.send(f"{name}.edges", values)
    rig.send(f"{other}.edges", [b"{"])
    rig.tap(f"{name}.dead-letters", "read_committed").wait_for_records(7)

    lines = cli("dead-letters", config, name, "--json", "--examples", 2).out.splitlines()
    unknown, binary, framed = map(json.loads, lines)
    assert (unknown["reason"], unknown["count"]) == ("unknown vertex in u", 4)
    assert [(one["offset"], one["index"]) for one in unknown["examples"]] == [(2, None), (3, 1)]
    assert (binary["reason"], binary["count"]) == ("the record is not UTF-8", 1)
    assert json.loads(framed["examples"][0]["value"]) == {"op": "c", "u": 1}
    shown = cli("dead-letters", config, name).out
    assert shown.startswith("4  unknown vertex in u\n    partition 0 offset 1: {")
    assert r"\x1b[2J\xff" in shown
