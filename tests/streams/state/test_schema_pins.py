"""A registry may move, but may not give sealed events another time."""

import json
import time

from tests.streams.records.stand_in import StandIn
from tests.streams.records.test_formats import avro, record
from tests.streams.worker.rig import EXACT, counts, released_counts, wait_for

START, HOUR = 1_600_002_000, 3600
HOURS = {"window": "1h", "hop": "1h", "start": START, "end": START + 2 * HOUR}


def schema(*names):
    return record("Call", **dict.fromkeys(names, "long"))


def longs(*numbers):
    return b"".join(avro("long", number) for number in numbers)


def test_another_schema_under_a_used_id_stops_a_time_window(rig, cli):
    graph, topic = rig.name, f"{rig.name}.edges"

    def configure(registry, grace):
        rig.configure(
            {graph: EXACT | HOURS | {"grace": f"{grace}s"}}, registry={"url": registry.url}
        )

    with StandIn() as first, StandIn() as moved, StandIn() as other:
        header = first.add(schema("u", "v", "t", "due"))
        moved.add(json.dumps(schema("u", "v", "t", "due"), indent=2))
        other.add(schema("u", "v", "due", "t"))
        # The first event holds the position back, and the second is sealed.
        rig.create(topic)
        rig.send(
            topic,
            [header + longs(0, 1, START + HOUR, 0), header + longs(0, 2, START, START + HOUR)],
        )
        only_one_hop = int(time.time()) - START - HOUR - 1
        configure(first, only_one_hop)
        worker = rig.start()
        output = rig.tap(f"{graph}.windows")
        assert (released_counts(output.releases(1)[0]) == counts([(0, 2)])).all()
        worker.stop()

        configure(moved, only_one_hop)
        assert rig.reset(cli)["resumed"]
        worker = rig.start()
        rig.send(topic, [header + longs(0, 4, START + HOUR, 0)])
        wait_for(lambda: worker.events(graph, "accepted") == 1, "a record to be read")
        worker.stop()

        configure(other, 0)
        assert "another schema under the id 1" in rig.start().wait_for_phase(graph, "stopped")
        assert rig.status(cli)["state"] == "stopped"
        rig.send(topic, [header + longs(0, 3, 0, START + HOUR)])
        rig.reset(cli)
        assert (released_counts(output.releases(2)[1]) == counts([(0, 3)])).all()
