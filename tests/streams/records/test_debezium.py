"""Changes to a table, through Apache Kafka and a real registry, into exact counts."""

import time
from base64 import b64encode

import numpy as np
import pytest

from tests.streams.records.debezium import WRITERS, change, configure, history, writer
from tests.streams.worker.rig import EXACT, counts, random_pairs, released_counts, wait_for
from tests.test_docs import ROOT, assert_examples_run, examples

pytestmark = pytest.mark.xdist_group("registry")  # one registry, not one for each process

HOP = 40
GRAPH = EXACT | {"window": 2 * HOP, "hop": HOP}


def test_counts_are_exact_across_a_schema_change_and_a_kill(rig, registry):
    pairs, now = random_pairs(np.random.default_rng(0), 4 * HOP), int(time.time() * 1000)
    graphs = {f"{rig.name}-{form}": form for form in WRITERS}
    configure(rig, dict.fromkeys(graphs, GRAPH), registry.url)

    def send(version, some):
        for graph, form in graphs.items():
            write = writer(form, registry.url, f"{graph}.edges", version)
            rig.send(f"{graph}.edges", map(write, history(some, now, version)))

    for graph in graphs:
        rig.create(f"{graph}.edges")
    # The kill comes in mid-hop, and the next worker reads that hop again in both versions.
    send(1, pairs[:50])
    send(2, pairs[50:70])
    first = rig.start()
    taps = {graph: rig.tap(f"{graph}.windows") for graph in graphs}
    for graph, tap in taps.items():
        tap.releases(1)
        wait_for(lambda graph=graph: first.events(graph, "accepted") == 70, "all to be read")
        assert first.events(graph, "skipped") == 3 * 14
    first.kill()
    send(1, pairs[70:90])
    send(2, pairs[90:])
    rig.start()
    for graph, tap in taps.items():
        for number, release in enumerate(tap.releases(4)):
            window = pairs[max(0, number - 1) * HOP : (number + 1) * HOP]
            assert np.array_equal(released_counts(release), counts(window)), (graph, number)
        assert rig.tap(f"{graph}.dead-letters").records() == []


def test_a_graph_waits_for_its_registry_and_the_others_go_on(rig, registry, stand_in, tmp_path):
    waiting, other, now = f"{rig.name}-avro", f"{rig.name}-json", int(time.time() * 1000)
    pairs = random_pairs(np.random.default_rng(1), HOP)
    (tmp_path / "password").write_text("Sesame")
    login = {"username": "worker", "password_file": "password"}
    configure(rig, {waiting: GRAPH, other: GRAPH}, stand_in.url, **login)
    stand_in.upstream, stand_in.failure = registry.url, "hang up"
    for graph, form in ((waiting, "avro"), (other, "json")):
        write = writer(form, registry.url, f"{graph}.edges")
        values = [write(change("c", u, v, now)) for u, v in pairs]
        bad = [b"\0\x7f\0\0\0" + values[0][5:], values[0][:-9]] if graph == waiting else []
        rig.create(f"{graph}.edges")
        rig.send(f"{graph}.edges", [*values[:5], *bad, *values[5:]])
    worker = rig.start()
    rig.tap(f"{other}.windows").releases(1)
    wait_for(lambda: "schema registry" in str(worker.graphs().get(waiting)), "the reason")
    letters, output = rig.tap(f"{waiting}.dead-letters"), rig.tap(f"{waiting}.windows")
    assert (letters.records(), output.records()) == ([], [])

    stand_in.failure = None
    [release] = output.releases(1)
    assert np.array_equal(released_counts(release), counts(pairs))
    assert [dict(letter.headers())["reason"] for letter in letters.wait_for_records(2)] == [
        b"the registry has no schema with the record's id",
        b"the record is cut off, or does not fit its Avro schema",
    ]
    log, token = worker.log_path.read_text(), b64encode(b"worker:Sesame").decode()
    assert stand_in.requests[0][1] == f"Basic {token}"
    assert "schema registry" in log
    assert "Sesame" not in log
    assert token not in log


def test_the_manuals_example_works_in_avro(registry, tmp_path):
    page = ROOT / "docs" / "records.md"
    assert len(examples(page)) == 1
    said = assert_examples_run(page, tmp_path, REGISTRY_URL=registry.url)
    assert "AVRO schema" in said
