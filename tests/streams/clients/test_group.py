"""`consume` with a group, on a topic that is deleted, and of a series that grows."""

import asyncio
import dataclasses
import json
import signal

import numpy as np
import pytest
from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import AdminClient, NewPartitions

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.releases.encoding import encode_parts
from hushgraph.streams.clients.consumer import consume
from hushgraph.streams.clients.group import _note, _sequences_in
from hushgraph.streams.kafka.cluster import open_cluster
from hushgraph.streams.kafka.connection import Connection
from tests.streams.clients.test_client import lines, records
from tests.streams.records.samples import (
    create_topic,
    made_up_release,
    parts_of,
    topics_of,
    wait_for,
    write_records,
)


@pytest.fixture
def address(apache_broker):
    return apache_broker.bootstrap


@pytest.fixture
def admin(address):
    return AdminClient({"bootstrap.servers": address, "log_level": 3})


@pytest.fixture
def resume(address, topic):
    """The words of `consume --group` for a topic with releases 0 to 2."""
    create_topic(address, topic)
    write_records(address, topic, records(range(3)))
    return ["consume", "--bootstrap", address, "--topic", topic, "--group", topic]


def test_each_group_resumes_where_it_stopped(cli, resume, address, topic):
    assert cli(*resume, "--count", 2).out.splitlines() == lines([0, 1])
    write_records(address, topic, records([1, 3]))
    assert cli(*resume, "--to-end").out.splitlines() == lines([2, 3])
    assert cli(*resume, "--to-end").out == ""
    assert cli(*resume[:-1], "another", "--to-end").out.splitlines() == lines(range(4))


@pytest.mark.parametrize("partitions", [1, 3])
def test_mingled_parts_are_neither_lost_nor_repeated(address, topic, partitions):
    create_topic(address, topic, partitions)
    # All of b's first release, and more, comes between the parts of a's.
    first, *rest = parts_of(0, "a")
    values = [first, *records(range(2), "b"), *rest, *records([1], "a")]
    write_records(address, topic, values, partitions=partitions)
    found = [
        (release.graph, release.sequence)
        for _ in range(5)
        for release in consume(address, topic, group=topic, count=1, follow=False)
    ]
    assert sorted(found, key=lambda pair: pair[0]) == [("a", 0), ("a", 1), ("b", 0), ("b", 1)]


def test_a_release_that_the_loop_failed_on_comes_again(resume, address, topic):
    releases = consume(address, topic, group=topic)
    assert [next(releases).sequence, next(releases).sequence] == [0, 1]
    releases.close()
    assert [r.sequence for r in consume(address, topic, group=topic, follow=False)] == [1, 2]


def test_a_file_is_added_to_across_a_signal_and_a_crash(cli, spawn, resume, address, tmp_path):
    topic, output = resume[-1], tmp_path / "releases.jsonl"
    process = spawn(*resume, "-o", output)
    wait_for(lambda: output.exists() and output.read_text().count("\n") == 3)
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    write_records(address, topic, records([3, 4, 5]))
    for left_by_a_kill in (lines([3])[0][:50], lines([4])[0] + "\n"):
        with output.open("a") as file:
            file.write(left_by_a_kill)
        assert cli(*resume, "--count", 1, "-o", output).code == 0
    assert cli(*resume, "--to-end", "-o", output).code == 0
    assert output.read_text().splitlines() == lines(range(6))


def test_a_file_of_something_else_is_left_alone(cli, resume, tmp_path):
    (output := tmp_path / "notes.txt").write_text("my notes")
    outcome = cli(*resume, "--to-end", "-o", output)
    assert (outcome.code, output.read_text()) == (2, "my notes")


def test_offsets_that_another_tool_sets_are_followed(cli, resume, address, topic):
    cli(*resume, "--to-end")
    tool = Consumer({"bootstrap.servers": address, "group.id": topic, "log_level": 3})
    tool.commit(offsets=[TopicPartition(topic, 0, len(records([0])))], asynchronous=False)
    assert cli(*resume, "--to-end").out.splitlines() == lines([1, 2])
    tool.subscribe([topic])
    wait_for(lambda: (tool.poll(0.1), tool.assignment())[1])
    write_records(address, topic, records([3]))
    outcome = cli(*resume, "--to-end")
    tool.close()
    assert outcome.code == 1
    assert "another program's consumers are in the group" in outcome.err


def test_the_saved_note_keeps_its_format_and_fits():
    assert _sequences_in('{"format":1,"sequences":{"g":7}}') == {"g": 7}
    assert _sequences_in("another tool's") == {}
    note = _note({f"graph-{number}": number for number in range(1000)})
    assert len(note) < 4096
    assert _sequences_in(note)["graph-999"] == 999


@pytest.mark.parametrize("made_again", [False, True])
def test_a_deleted_topic_is_said_to_be_gone(resume, address, admin, topic, made_again):
    releases = consume(address, topic, timeout_seconds=60)
    assert [next(releases).sequence for _ in range(3)] == [0, 1, 2]
    admin.delete_topics([topic])[topic].result(30)
    if made_again:
        create_topic(address, topic)
        write_records(address, topic, records(range(9)))
    with pytest.raises(HushgraphError, match=f"the topic {topic} is gone"):
        next(releases)
    assert (topic in topics_of(address)) == made_again


def test_a_partition_that_is_added_is_read(resume, address, admin, topic):
    async def partitions():
        async with open_cluster(Connection(address)) as cluster:
            return await cluster.partitions(topic)

    releases = consume(address, topic, count=5, timeout_seconds=60)
    assert next(releases).sequence == 0
    admin.create_partitions([NewPartitions(topic, 2)])[topic].result(30)
    wait_for(lambda: asyncio.run(partitions()) == 2)
    write_records(address, topic, records([3, 4]), partitions=2)
    assert [release.sequence for release in releases] == [1, 2, 3, 4]


def test_a_series_whose_vertices_grow_comes_whole(cli, address, topic):
    series = [
        dataclasses.replace(
            made_up_release(sequence, vertices=size, edges=3 * size), within=np.arange(size) + 0.5
        )
        for sequence, size in enumerate([3, 6, 90])
    ]
    create_topic(address, topic)
    write_records(address, topic, [part for r in series for part in encode_parts(r, 900)])
    written = cli("consume", "--bootstrap", address, "--topic", topic, "--to-end").out.splitlines()
    assert written == [release.to_json().decode() for release in series]
    assert [len(json.loads(line)["within"]) for line in written] == [3, 6, 90]
    assert [len(release.within) for release in consume(address, topic, count=3)] == [3, 6, 90]
