"""A graph stops rather than leak, says why, and starts afresh without reading an event twice."""

import json
import time

import pytest

from tests.streams.worker.rig import EXACT, counts, event, packed, released_counts, wait_for

OPTIONS = EXACT | {"window": 8, "hop": 4}


@pytest.fixture
def served(rig):
    """A graph that has released two hops, and read two events of the third."""
    rig.configure({rig.name: OPTIONS})
    worker = rig.start().wait_until_ready()
    rig.send(f"{rig.name}.edges", [packed([(0, 1)] * 4)])
    output = rig.tap(f"{rig.name}.windows")
    output.releases(1)
    rig.send(f"{rig.name}.edges", [packed([(0, 1)] * 4 + [(0, 2)] * 2)])
    output.releases(2)
    worker.stop()
    return output


def change_epsilon(rig):
    rig.configure({rig.name: OPTIONS | {"epsilon": 2e6}})


def remove_vertices(rig):
    rig.configure({rig.name: OPTIONS | {"vertices": 20}})


def delete_state(rig):
    rig.delete(f"{rig.name}.state")


def scribble_on_state(rig):
    rig.send(f"{rig.name}.state", [b"junk"], key=b"head")


def restore_old_state(rig):
    records = rig.tap(f"{rig.name}.state").wait_for_records(3)
    first = next(record for record in records if record.key() == b"head")
    rig.send(f"{rig.name}.state", [first.value()], key=b"head")


def lose_a_segment(rig):
    """Copy the state to a new topic, where its blobs are not at the offsets that it names."""
    topic = f"{rig.name}.state"
    head = rig.tap(topic).wait_for_records(14)[-1]
    rig.delete(topic)
    rig.create(topic, cleanup_policy="compact")
    rig.send(topic, [head.value()], key=head.key())


def expire_input(rig):
    rig.expire(f"{rig.name}.edges", 2)


def recreate_input(rig):
    rig.delete(f"{rig.name}.edges")
    rig.create(f"{rig.name}.edges")
    rig.send(f"{rig.name}.edges", [event(5, 6)] * 9)


@pytest.mark.parametrize(
    ("harm", "words", "kept"),
    [
        (change_epsilon, "epsilon (was 1000000.0, is 2000000.0)", 2),
        (remove_vertices, "since the state was sealed: vertices: '20' was removed", 2),
        (delete_state, "is gone", 0),
        (scribble_on_state, "is damaged", 0),
        (restore_old_state, "is older than release 1", 0),
        (lose_a_segment, "segment/0+1 is missing or altered", 2),
        (expire_input, "retention has deleted unread input", 0),
        (recreate_input, "re-created", 0),
    ],
)
def test_a_graph_stops_until_it_is_reset(apache_broker, rig, served, cli, harm, words, kept):
    graph = rig.name
    harm(rig)
    worker = rig.start()
    reason = worker.wait_for_phase(graph, "stopped")
    assert words in reason
    assert not worker.logged("interrupted; will recover")
    assert f"hushgraph reset CONFIG {graph}" in reason
    assert worker.metric("hushgraph_graph_stopped", graph=graph) == 1
    assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (503, 503)
    assert rig.status(cli)["reason"] == reason
    assert len(served.records()) == 2

    assert cli("reset", rig.config, graph).code == 2
    assert json.loads(cli("reset", rig.config, graph, "--yes").out)["next_sequence"] == 2
    rig.send(f"{graph}.edges", [event(0, 3)] * (4 - kept))
    release = served.releases(3)[-1]
    expected = counts([(0, 2)] * kept + [(0, 3)] * (4 - kept), len(release.vertices))
    assert (released_counts(release) == expected).all()
    assert rig.status(cli)["state"] == "ok"


def test_status_needs_no_worker_and_creates_nothing(rig, served, cli):
    found = rig.status(cli)
    assert (found["state"], found["last_sequence"], found["unsealed_records"]) == ("ok", 1, 1)
    assert cli("status", rig.config).out.splitlines()[1].split()[:3] == [rig.name, "ok", "1"]
    rig.configure({f"{rig.name}-new": OPTIONS})
    assert rig.status(cli, f"{rig.name}-new")["state"] == "new"
    assert not any("-new" in topic for topic in rig.admin.list_topics(timeout=30).topics)


def test_state_deleted_under_a_running_worker_stops_that_graph_alone(apache_broker, rig):
    lost, well = f"{rig.name}-lost", f"{rig.name}-well"
    rig.configure({lost: OPTIONS, well: OPTIONS})
    worker = rig.start().wait_until_ready()
    rig.send(f"{lost}.edges", [event(0, 1)] * 4)
    wait_for(lambda: worker.logged("published"), "a release")
    rig.delete(f"{lost}.state")
    for graph in (lost, well):
        rig.send(f"{graph}.edges", [event(0, 1)] * 4)
    assert "is gone" in worker.wait_for_phase(lost, "stopped")
    rig.tap(f"{well}.windows").releases(1)
    assert len(rig.tap(f"{lost}.windows").wait_for_records(1)) == 1
    assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (200, 503)


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ({"window": "2m", "hop": "2m"}, [(0, 3), (0, 4)]),
        ({"window": 2, "hop": 2}, [(0, 4), (0, 5)]),
    ],
)
def test_a_reset_of_a_time_window_skips_the_events_of_sealed_hops(rig, cli, after, expected):
    graph, topic, start = rig.name, f"{rig.name}.edges", 1_600_000_080
    before = {"window": "1m", "hop": "1m", "start": start, "end": start + 120}
    rig.create(topic)
    # Only one of the two hops is sealed, so the other's event holds the position back.
    rig.send(topic, [event(0, 3, t=start + 60), event(0, 2, t=start)])
    rig.configure({graph: EXACT | before | {"grace": f"{int(time.time()) - start - 75}s"}})
    worker = rig.start()
    output = rig.tap(f"{graph}.windows")
    assert (released_counts(output.releases(1)[0]) == counts([(0, 2)])).all()
    worker.stop()

    span = {"start": start, "end": start + 120} if after["hop"] == "2m" else {}
    rig.configure({graph: EXACT | after | span})
    assert cli("reset", rig.config, graph, "--yes").code == 0
    rig.send(topic, [event(0, 4, t=start + 61), event(0, 5, t=start + 1)])
    rig.start()
    assert (released_counts(output.releases(2)[1]) == counts(expected)).all()


def test_a_reset_before_the_first_seal_keeps_the_open_time_hops(rig, cli):
    graph, options = rig.name, EXACT | {"window": "1s", "hop": "1s"}
    rig.configure({graph: options | {"grace": "1h"}})
    worker = rig.start().wait_until_ready()
    sent = time.time()
    rig.send(f"{graph}.edges", [event(0, 1, t=sent)])
    worker.stop()
    wait_for(lambda: time.time() > sent + 1, "the hop to end")
    rig.configure({graph: options | {"grace": "0s"}})
    assert cli("reset", rig.config, graph, "--yes").code == 0
    rig.start()
    output = rig.tap(f"{graph}.windows")
    origin = output.releases(1)[0].window.start
    assert origin <= sent
    assert (released_counts(output.releases(int(sent - origin) + 1)[-1]) == counts([(0, 1)])).all()
