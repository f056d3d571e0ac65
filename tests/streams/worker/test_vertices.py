"""Vertices that are added, discovered or unknown while a graph runs."""

import json

from tests.streams.worker.rig import EXACT, event, packed, wait_for

NO_LIST = {key: value for key, value in EXACT.items() if key != "vertices"}


def edges(release):
    found = json.loads(release.to_json())["edges"]
    return {f"{u} {v}": round(weight) for u, v, weight in found if round(weight)}


def test_added_names_are_taken_up_and_other_changes_are_named(rig, cli):
    graph, topic, names = rig.name, f"{rig.name}.edges", rig.folder / "names.txt"
    rig.configure({graph: NO_LIST | {"vertices": names.name, "window": 4, "hop": 2}})
    names.write_text("ann\nbob\ncy\n")
    rig.create(topic)
    early = [("ann", "bob"), ("bob", "cy"), ("ann", "cy"), ("ann", "dee")]
    rig.send(topic, [packed(early)])
    worker = rig.start()
    output = rig.tap(f"{graph}.windows")
    output.releases(1)
    worker.stop()

    names.write_text("ann\nbob\ncy\ndee\n")
    rig.start().wait_until_ready().stop()
    rig.send(topic, [event("cy", "dee")])
    worker = rig.start()
    # The event that was refused for its name stays refused, although it is read again.
    assert edges(output.releases(2)[1]) == {"ann bob": 1, "bob cy": 1, "ann cy": 1, "cy dee": 1}
    assert len(rig.tap(f"{graph}.dead-letters").wait_for_records(1)) == 1
    worker.stop()

    for text, words in {
        "ann\nbob\ncy\n": "'dee' was removed",
        "ann\ncy\nbob\ndee\neve\n": "'bob' was reordered",
    }.items():
        names.write_text(text)
        assert words in rig.status(cli)["reason"]


def test_people_may_join_a_roster_but_not_move_or_leave(rig, cli):
    graph, topic, roster = rig.name, f"{rig.name}.edges", rig.folder / "roster.csv"
    rig.configure({graph: NO_LIST | {"groups": roster.name, "window": 4, "hop": 2}})
    roster.write_text("name,group\nann,A\nbob,B\ncy,B\n")
    rig.create(topic)
    rig.send(topic, [packed([("ann", "bob"), ("bob", "cy"), ("abe", "bob"), ("ann", "cy")])])
    worker = rig.start()
    output = rig.tap(f"{graph}.windows")
    output.releases(1)
    worker.stop()

    roster.write_text("name,group\nabe,A\nann,A\nbob,B\ncy,B\n")
    rig.send(topic, [event("abe", "ann")])
    worker = rig.start()
    release = output.releases(2)[1]
    assert (edges(release), release.within.round().tolist()) == ({"A B": 2}, [1, 1])
    worker.stop()

    roster.write_text("name,group\nabe,A\nann,A\nbob,A\ncy,B\n")
    assert "'bob' was moved" in rig.start().wait_for_phase(graph, "stopped")


def test_unknown_names_are_left_out_or_gathered_until_they_are_added(rig):
    topic, kinds = f"{rig.name}.edges", {f"{rig.name}-{kind}": kind for kind in ("drop", "other")}

    def configure(vertices):
        options = EXACT | {"vertices": vertices, "window": 4, "hop": 2, "input": topic}
        rig.configure({graph: options | {"unknown": kind} for graph, kind in kinds.items()})

    configure(2)
    rig.create(topic)
    rig.send(topic, [event(0, 1), event(0, 2), event(0, 1)])
    worker = rig.start()
    drop, other = (rig.tap(f"{graph}.windows") for graph in kinds)
    assert edges(drop.releases(1)[0]) == {"0 1": 2}
    assert edges(other.releases(1)[0]) == {"0 1": 1, "0 (other)": 1}
    assert [worker.events(graph, "skipped") for graph in kinds] == [1, 0]
    worker.stop()

    configure(3)
    rig.send(topic, [event(1, 2), event(1, 2)])
    rig.start()
    assert edges(drop.releases(2)[1]) == {"0 1": 2, "1 2": 2}
    assert edges(other.releases(2)[1]) == {"0 1": 2, "0 (other)": 1, "1 2": 1}


def test_admitted_names_are_sealed_and_others_are_kept_nowhere(rig, cli):
    graph, topic = rig.name, f"{rig.name}.edges"
    found = {"vertices": "discover", "delta": 1e-6, "max_vertices": 3, "window": 12, "hop": 6}
    rig.configure({graph: EXACT | found})
    rig.create(topic)
    rig.send(topic, [packed([("ann", "bob")] * 5 + [("ann", "loner")])])
    assert rig.start(fault=["seal:committed", "SIGKILL"]).process.wait(120) == -9

    rig.configure({graph: EXACT | found}, group=graph)
    rig.send(topic, [packed([("ann", "bob")] * 2 + [("cy", "dee")] * 3 + [("cy", "ann")])])
    rig.send(topic, [packed([("cy", "bob")] * 4 + [("dee", "bob")] * 2)])
    rig.start()
    releases = rig.tap(f"{graph}.windows").releases(3)
    assert [list(r.vertices) for r in releases] == [[], ["ann", "bob"], ["ann", "bob", "cy"]]
    assert edges(releases[2]) == {"ann bob": 2, "bob cy": 4}
    wait_for(lambda: "max_vertices" in (rig.status(cli)["reason"] or ""), "the operator to be told")
    state = b"".join(
        record.value() or b"" for record in rig.tap(f"{graph}.state").wait_for_records(9)
    )
    assert (b"bob" in state, b"loner" in state) == (True, False)
