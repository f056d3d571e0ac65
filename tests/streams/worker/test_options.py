"""The keys of a graph that change what the worker reads, writes or charges."""

import json
import time
import zoneinfo
from datetime import datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from hushgraph.core.budget import create_budget, read_budget
from hushgraph.core.model.events import Events
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.window.engine import WindowEngine
from hushgraph.streams.state.schema import Head, decode_entry
from tests.streams.worker.rig import (
    EXACT,
    counts,
    event,
    packed,
    random_pairs,
    released_counts,
    wait_for,
)

OPTIONS = EXACT | {"window": 2, "hop": 2}
START = 1_600_000_020


def test_start_from_latest_skips_only_what_came_before_the_first_start(rig):
    graph, topic = rig.name, f"{rig.name}.edges"
    rig.configure({graph: OPTIONS | {"start_from": "latest"}})
    rig.create(topic, 2)
    rig.send(topic, [event(0, 1)] * 4, partitions=[0, 1])
    rig.start().wait_until_ready().stop()
    rig.send(topic, [event(0, 2), event(0, 3)], partitions=[0, 1])
    rig.start()
    [release] = rig.tap(f"{graph}.windows").releases(1)
    assert (released_counts(release) == counts([(0, 2), (0, 3)])).all()


def test_each_late_event_gets_one_dead_letter_and_no_counted_one_does(rig):
    graph, topic = rig.name, f"{rig.name}.edges"
    # The second hop stays open, so that a recovery reads the first one's events again.
    span = {"start": START, "grace": f"{int(time.time()) - START - 3700}s", "late": "dead-letter"}
    rig.configure({graph: EXACT | span | {"window": "1h", "hop": "1h", "origin": START}})
    rig.create(topic)
    rig.send(topic, [event(0, 1, t=START + 3600), event(0, 2, t=START), event(0, 3, t=START - 1)])
    worker = rig.start()
    rig.tap(f"{graph}.windows").releases(1)
    rig.send(topic, [packed([(0, 4), (0, 5)], t=[START + 3600, START])])
    letters = rig.tap(f"{graph}.dead-letters")
    letters.wait_for_records(2)
    worker.stop()
    rig.start()
    rig.send(topic, [event(0, 6, t=START)])
    records = letters.wait_for_records(3)
    assert [int(json.loads(record.value())["v"]) for record in records] == [3, 5, 6]
    assert all(b"late" in dict(record.headers())["reason"] for record in records)


def test_a_recovered_worker_makes_the_same_fitted_and_raw_bytes(rig):
    graph, topic, raw = rig.name, f"{rig.name}.edges", f"{rig.name}.raw"
    options = {"vertices": 24, "window": 400, "hop": 100, "epsilon": 2.0, "raw_output": raw}
    pairs = random_pairs(np.random.default_rng(0), 1000, 12) + np.arange(1000)[:, None] % 2 * 12
    engine = WindowEngine(
        WindowSettings(name=graph, **options), randomness=np.random.default_rng(7)
    )
    expected = engine.push(Events(*pairs.T, np.ones(len(pairs))))

    rig.configure({graph: options})
    rig.create(topic)
    rig.send(topic, [packed(pairs[:700])])
    worker = rig.start(seed=7, fault=["seal:committed", "time out"], spared=1)
    rig.tap(f"{graph}.windows").releases(7)
    rig.send(topic, [packed(pairs[700:])])
    served = rig.tap(f"{graph}.windows").releases(10)
    assert worker.metric("hushgraph_recoveries_total", graph=graph) == 2
    assert [release.to_json() for release in served] == [release.to_json() for release in expected]
    served = rig.tap(raw, "read_committed").releases(10)
    assert [each.to_json() for each in served] == [each.raw.to_json() for each in expected]


def test_a_budget_is_charged_once_a_run_and_before_its_first_release(rig, cli):
    graph, path = rig.name, rig.folder / "budget.json"
    create_budget(path, epsilon=2.5)
    rig.configure({graph: OPTIONS | {"epsilon": 1.0, "budget": path.name}})
    for charges in 1, 2:
        for _ in range(2):
            rig.start().wait_until_ready().stop()
            assert len(read_budget(path).charges) == charges
        rig.reset(cli)
    rig.send(f"{graph}.edges", [event(0, 1)] * 2)
    assert path.name in rig.start().wait_for_phase(graph, "stopped")
    found = rig.status(cli)
    assert (found["state"], found["last_sequence"], found["unpublished"]) == ("stopped", None, 0)


def test_hops_follow_the_calendar(rig):
    def moment(*date):
        return datetime(*date, tzinfo=ZoneInfo("America/Chicago")).timestamp()

    topic, days, months = f"{rig.name}.edges", f"{rig.name}-days", f"{rig.name}-months"
    shared = EXACT | {"timezone": "America/Chicago", "input": topic}
    rig.configure(
        {
            days: shared
            | {"window": "1d", "hop": "1d", "start": "2024-03-09", "end": "2024-03-12"},
            months: shared
            | {"window": "1mo", "hop": "1mo", "start": "2024-02-01", "end": "2024-04-01"},
            rig.name: shared | {"window": "1mo", "hop": "1mo"},
        }
    )
    rig.create(topic)
    times = [
        "2024-03-09T23:59:59",
        "2024-03-10T23:30:00",
        "2024-03-11T05:00:00Z",
        "2024-03-01T05:59:59Z",
    ]
    rig.send(topic, [event(0, v, t=t) for v, t in enumerate(times, 1)])
    rig.start().wait_until_ready()
    for graph, hops in {
        days: [((2024, 3, 10), [1]), ((2024, 3, 11), [2]), ((2024, 3, 12), [3])],
        months: [((2024, 3, 1), [4]), ((2024, 4, 1), [1, 2, 3])],
    }.items():
        releases = rig.tap(f"{graph}.windows").releases(len(hops))
        for release, (end, partners) in zip(releases, hops, strict=True):
            assert release.window.end == moment(*end)
            assert (released_counts(release) == counts([(0, v) for v in partners])).all()

    records = rig.tap(f"{rig.name}.state").wait_for_records(3)
    head = decode_entry(next(r.value() for r in records if r.key() == b"head"), Head)
    began = datetime.fromtimestamp(head.start, ZoneInfo("America/Chicago"))
    assert (began.day, began.hour) == (1, 0)
    assert 0 <= time.time() - head.start < 32 * 86_400


def test_new_rules_for_a_zone_may_not_move_a_sealed_hop(rig, cli, request):
    graph, topic = rig.name, f"{rig.name}.edges"
    days = EXACT | {"timezone": "America/Chicago", "window": "1d", "hop": "1d"}
    days["start"] = "2024-01-01T06:00:00Z"
    rig.configure({graph: days | {"end": "2024-01-02T06:00:00Z"}})
    rig.create(topic)
    worker = rig.start()
    rig.tap(f"{graph}.windows").releases(1)
    worker.stop()

    def use_rules(folders):
        zoneinfo.reset_tzpath(folders)
        ZoneInfo.clear_cache()

    request.addfinalizer(lambda: use_rules(None))
    (rig.folder / "America").mkdir()
    eastern = files("tzdata").joinpath("zoneinfo/America/New_York").read_bytes()
    (rig.folder / "America/Chicago").write_bytes(eastern)
    use_rules([rig.folder])
    rig.configure({graph: days})
    assert "tzdata" in rig.status(cli)["reason"]
    rig.reset(cli)
    assert rig.status(cli)["state"] == "ok"


def test_status_shows_a_trouble_until_it_is_over(rig, cli):
    graph, topic = rig.name, f"{rig.name}.edges"
    rig.configure({graph: EXACT | {"window": "1s", "hop": "1s", "grace": "0s"}})
    worker = rig.start().wait_until_ready()
    rig.send(topic, [event(0, 1, t=time.time() * 1000)] * 20)
    wait_for(lambda: rig.status(cli)["state"] == "troubled", "the trouble")
    worker.stop()
    worker = rig.start().wait_until_ready()
    wait_for(lambda: worker.logged("published"), "a later head")
    assert "milliseconds" in cli("status", rig.config).out
    rig.send(topic, [packed([(0, 1)] * 2000, t=[time.time() + 100] * 2000)])
    wait_for(lambda: rig.status(cli)["state"] == "ok", "the trouble to end")
