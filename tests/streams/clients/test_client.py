import signal
import subprocess
import sys
import threading

import pytest
from confluent_kafka import Producer

from hushgraph.core.base.errors import HushgraphError, HushgraphWarning, InputError
from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.clients.consumer import consume
from tests.streams.records.samples import (
    create_topic,
    made_up_release,
    parts_of,
    topics_of,
    wait_for,
    write_records,
)


def lines(sequences, graph="g"):
    return [made_up_release(sequence, graph).to_json().decode() for sequence in sequences]


def records(sequences, graph="g"):
    return [part for sequence in sequences for part in parts_of(sequence, graph)]


@pytest.fixture
def three(broker, topic):
    """The options of `consume` for a topic with three releases."""
    create_topic(broker.bootstrap, topic)
    write_records(broker.bootstrap, topic, records([0, 0, 1, 2, 1]))
    return ["consume", "--bootstrap", broker.bootstrap, "--topic", topic]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--count", 2], [0, 1]),
        (["--count", 0], []),
        (["--to-end"], [0, 1, 2]),
        (["--timeout", "1ms"], [0, 1, 2]),
        (["--to-end", "--from-sequence", 2], [2]),
        (["--to-end", "--graph", "other"], []),
    ],
)
def test_consume_prints_whole_releases(cli, three, options, expected):
    outcome = cli(*three, *options)
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.out.splitlines() == lines(expected)


def test_graphs_spread_over_partitions_come_in_order(broker, topic):
    create_topic(broker.bootstrap, topic, 5)
    values = records(range(19, -1, -1), "a") + records(range(5, 20), "b")
    write_records(broker.bootstrap, topic, values, partitions=5)
    found = list(consume(broker.bootstrap, topic, count=35))
    assert [release.sequence for release in found if release.graph == "a"] == list(range(20))
    assert [release.sequence for release in found if release.graph == "b"] == list(range(5, 20))


def test_aborted_releases_are_not_read(apache_broker, topic):
    create_topic(apache_broker.bootstrap, topic)
    producer = Producer({"bootstrap.servers": apache_broker.bootstrap, "transactional.id": topic})
    producer.init_transactions(60)
    for seed, end in enumerate(["abort", "commit", "abort"]):
        producer.begin_transaction()
        for part in parts_of(0, seed=seed):
            producer.produce(topic, part)
        producer.flush(30)
        getattr(producer, f"{end}_transaction")(30)
    [found] = consume(apache_broker.bootstrap, topic, follow=False)
    assert found.to_json() == made_up_release(0, seed=1).to_json()


def test_a_missing_topic_is_awaited_and_not_created(broker, topic):
    assert list(consume(broker.bootstrap, topic, timeout_seconds=0.1)) == []
    with pytest.raises(InputError, match="does not exist"):
        list(consume(broker.bootstrap, topic, follow=False))
    assert topic not in topics_of(broker.bootstrap)

    def create():
        create_topic(broker.bootstrap, topic)
        write_records(broker.bootstrap, topic, records([0]))

    threading.Timer(0.3, create).start()
    [release] = consume(broker.bootstrap, topic, count=1)
    assert release.laplacian().shape == (12, 12)
    assert release.to_networkx().number_of_edges() == release.network.edge_count


async def test_it_works_under_a_running_loop(broker, topic, three):
    assert [release.sequence for release in consume(broker.bootstrap, topic, count=3)] == [0, 1, 2]


def test_an_abandoned_iterator_does_not_hold_up_exit(broker, topic, three):
    script = (
        "from hushgraph.streams.clients.consumer import consume\n"
        f"releases = consume({broker.bootstrap!r}, {topic!r})\n"
        "print(next(releases).sequence)"
    )
    answer = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (answer.stdout, answer.stderr) == (b"0\n", b"")


def test_a_record_that_is_no_release_is_named(broker, topic):
    create_topic(broker.bootstrap, topic)
    write_records(broker.bootstrap, topic, [None, b'{"u":"1","v":"2"}', *records([0])])
    with pytest.raises(InputError, match="partition 0, offset 1: not a release"):
        list(consume(broker.bootstrap, topic, count=1))
    with pytest.warns(HushgraphWarning, match="offset 1"):
        assert len(list(consume(broker.bootstrap, topic, count=1, skip_bad=True))) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_output_grows_and_survives_a_signal(spawn, three, tmp_path, number):
    output = tmp_path / "releases.jsonl"
    process = spawn(*three, "-o", output)
    wait_for(lambda: output.exists() and output.read_text().count("\n") == 3)
    process.send_signal(number)
    assert process.communicate(timeout=30) == ("", "")
    assert process.returncode == 0
    assert output.read_text().splitlines() == lines(range(3))
    assert list(tmp_path.iterdir()) == [output]


def test_an_existing_file_is_replaced_on_ctrl_c(spawn, broker, topic, three, tmp_path):
    output = tmp_path / "releases.jsonl"
    output.write_text("old\n")
    # The warning about this record shows that the three before it have been written.
    write_records(broker.bootstrap, topic, [b"marker"])
    process = spawn(*three, "--skip-bad", "-o", output)
    assert "skipped" in process.stderr.readline()
    assert output.read_text() == "old\n"
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0
    assert output.read_text().splitlines() == lines(range(3))


def test_a_failure_keeps_an_existing_file(cli, three, tmp_path):
    output = tmp_path / "releases.jsonl"
    output.write_text("old\n")
    outcome = cli(*three, "--count", 4, "--to-end", "-o", output)
    assert outcome.code == 1
    assert "gave 3 of 4 releases" in outcome.err
    assert output.read_text() == "old\n"


def test_an_unreachable_broker_is_named(cli, dead_address, tmp_path):
    outcome = cli("consume", "--bootstrap", dead_address, "--topic", "t", "-o", tmp_path / "out")
    assert outcome.code == 1
    assert outcome.err.count("\n") == 1
    assert f"{dead_address} is unreachable: Connection refused" in outcome.err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.filterwarnings("ignore:.*emulator")
def test_a_lasting_outage_ends_the_wait(without_java, tmp_path):
    with LocalBroker(tmp_path) as broker:
        create_topic(broker.bootstrap, "t")
        write_records(broker.bootstrap, "t", records([0]))
        releases = consume(broker.bootstrap, "t", patience_seconds=0.5)
        next(releases)
    with pytest.raises(HushgraphError, match=f"{broker.bootstrap} is unreachable"):
        next(releases)
