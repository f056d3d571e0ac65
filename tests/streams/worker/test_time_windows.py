import time

from tests.streams.worker.rig import EXACT, counts, event, released_counts, wait_for


def test_a_backlog_in_any_order_falls_into_the_hops_between_start_and_end(rig):
    graph, topic, start = rig.name, f"{rig.name}.edges", 1_600_000_020
    span = {"start": start + 5, "end": start + 230}
    rig.configure({graph: EXACT | span | {"window": "1m", "hop": "1m"}})
    rig.create(topic, 3)
    seconds = [229, 4, 5, 230, 59.5, 120]
    records = [event(0, v, t=start + t) for v, t in enumerate(seconds, 1)]
    rig.send(topic, [*records, event(0, 7, t="2020-09-13T12:29:01Z")], partitions=[0, 1])
    rig.send(topic, [event(0, 8)], timestamp=(start + 10) * 1000)
    worker = rig.start()

    output = rig.tap(f"{graph}.windows")
    for release, ends in zip(output.releases(4), [[3, 5, 8], [], [6, 7], [1]], strict=True):
        assert release.window.end == start + 60 * (release.sequence + 1)
        assert (released_counts(release) == counts([(0, v) for v in ends])).all()
    assert [worker.events(graph, kind) for kind in ("accepted", "late", "rejected")] == [6, 1, 1]
    rig.send(topic, [event(0, 9, t=start + 200)])
    wait_for(lambda: worker.events(graph, "late") == 2, "a late event")
    assert len(output.complete()) == 4
    warnings = [entry["message"] for entry in worker.log() if entry["level"] == "warning"]
    assert [message.split()[0] for message in warnings] == ["`start`", "late"]


def test_the_clock_drives_hops_through_silence_and_downtime(rig):
    graph, topic = rig.name, f"{rig.name}.edges"
    rig.configure({graph: EXACT | {"window": "1s", "hop": "1s", "grace": "500ms", "horizon": "1h"}})
    rig.create(topic, 2)
    began = time.time()
    worker = rig.start()
    output = rig.tap(f"{graph}.windows")
    [first] = output.releases(1)
    origin = first.window.start
    assert began - 1 <= origin <= time.time() - 1.5
    # The event of a distant hop stays open, so that a recovery reads the others again.
    rig.send(topic, [event(0, 1, t=origin + 3000), event(0, 2, t=origin), event(0, 3, t=4e9)])
    outcomes = ("accepted", "late", "rejected")
    wait_for(lambda: [worker.events(graph, kind) for kind in outcomes] == [1, 1, 1], "the counts")
    output.releases(int(time.time() - origin) + 1)
    worker.stop()

    now = time.time()
    rig.send(topic, [event(0, 4, t=now + 1), event(0, 5, t=now)])
    wait_for(lambda: time.time() > now + 2.5, "the hops to pass")
    worker = rig.start()
    releases = output.releases(int(now + 1 - origin) + 1)
    assert [release.window.start - origin for release in releases] == list(range(len(releases)))
    assert (released_counts(releases[-1]) == counts([(0, 4)])).all()
    assert (released_counts(releases[-2]) == counts([(0, 5)])).all()
    assert not any(released_counts(release).any() for release in releases[:-2])
    assert [worker.events(graph, kind) for kind in outcomes] == [2, 0, 0]
    assert len(rig.tap(f"{graph}.dead-letters").wait_for_records(1)) == 1


def test_a_hop_waits_for_a_transaction_that_is_open_at_its_deadline(rig, apache_broker):
    graph, topic, start = rig.name, f"{rig.name}.edges", 1_600_000_020
    span = {"start": start, "end": start + 60}
    rig.configure({graph: EXACT | span | {"window": "1m", "hop": "1m"}})
    rig.create(topic)
    producer = rig.producer(transactional_id=graph)
    producer.init_transactions(60)
    producer.begin_transaction()
    rig.send(topic, [event(0, 1, t=start)], transactional_id=graph)
    rig.send(topic, [event(0, 2, t=start)])
    worker = rig.start().wait_until_ready()
    wait_for(lambda: worker.metric("hushgraph_consumer_lag", graph=graph) == 2, "the lag")
    producer.abort_transaction(60)
    [release] = rig.tap(f"{graph}.windows").releases(1)
    assert (released_counts(release) == counts([(0, 2)])).all()


def test_an_end_that_has_passed_needs_a_start(rig):
    rig.configure({rig.name: EXACT | {"window": "1m", "hop": "1m", "end": "2020-01-01"}})
    assert "Set `start`" in rig.start().wait_for_phase(rig.name, "stopped")
