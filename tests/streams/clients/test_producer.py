import json
import time

import pytest

from hushgraph.core.base.errors import HushgraphError, PrivacyWarning
from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.clients.producer import produce
from hushgraph.streams.records.packing import MAX_RECORD_BYTES
from tests.streams.cluster import console_consume
from tests.streams.records.samples import create_topic, read_records, topics_of


@pytest.fixture
def send(cli, broker, topic, tmp_path):
    def run(text, *options):
        path = tmp_path / "events.csv"
        path.write_text(text)
        return cli("produce", path, "--bootstrap", broker.bootstrap, "--topic", topic, *options)

    return run


def column(values, name):
    return [item for value in values for item in json.loads(value)[name]]


def test_events_keep_their_order_on_a_topic_of_many_partitions(send, broker, topic):
    create_topic(broker.bootstrap, topic, 6)
    outcome = send("u,v,w,t\n" + "".join(f"{n},007,{n / 4},{9e8 - n}\n" for n in range(120_500)))
    assert (outcome.code, outcome.err) == (0, f"hushgraph: sent 120,500 events to {topic}\n")
    values = read_records(broker.bootstrap, topic)
    assert column(values, "u") == [str(n) for n in range(120_500)]
    assert set(column(values, "v")) == {"007"}
    assert column(values, "w") == [n / 4 for n in range(120_500)]
    assert column(values, "t") == [9e8 - n for n in range(120_500)]


def test_java_reads_plain_events_from_a_topic_that_produce_made(send, apache_broker, topic):
    assert send("u,v\na,é\nb,b\n", "--pack", 1, "--compression", "zstd").code == 0
    values = console_consume(apache_broker.bootstrap, topic, 2)
    assert list(map(json.loads, values)) == [{"u": "a", "v": "é"}, {"u": "b", "v": "b"}]


def test_records_stay_under_the_size_limit(send, broker, topic):
    names = [f"{n:0>5000}" for n in range(600)]
    assert send("u,v\n" + "".join(f"{name},x\n" for name in names)).code == 0
    values = read_records(broker.bootstrap, topic)
    assert max(map(len, values)) <= MAX_RECORD_BYTES
    assert column(values, "u") == names


@pytest.mark.parametrize(
    ("row", "options"),
    [("1,2,-1", []), ("1,2,nan", []), ("1", []), ("1,9,1", ["--vertices", 3])],
)
def test_a_bad_row_means_that_nothing_is_sent(send, broker, topic, row, options):
    outcome = send("u,v,w\n" + "1,2,1\n" * 200_000 + row + "\n", *options)
    assert outcome.code == 2
    assert "events.csv" in outcome.err
    assert "200002" in outcome.err.replace(",", "")
    assert topic not in topics_of(broker.bootstrap)


def test_skipped_rows_are_reported_once(send, broker, topic):
    outcome = send("u,v,w\n1,2,1\n1,2,-1\n3,4,1\n", "--skip-bad")
    assert outcome.err.count("skipped 1 bad row") == 1
    assert column(read_records(broker.bootstrap, topic), "u") == ["1", "3"]


def test_vertices_with_skip_bad_leave_out_the_strangers(send, broker, topic):
    assert send("u,v\n1,2\n1,9\n0,1\n", "--skip-bad", "--vertices", 3).code == 0
    assert column(read_records(broker.bootstrap, topic), "v") == ["2", "1"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--replay", 0], "positive"),
        (["--replay", 2], "needs each event's time"),
        (["--replay-from", 5], "needs a replay speed"),
        (["--pack", 0], "at least 1"),
        (["--partition", 1], "has partitions 0 to 0"),
        (["--topic", "a b"], "letters, digits"),
    ],
)
def test_bad_options_are_named(send, options, cause):
    outcome = send("u,v\n1,2\n", *options)
    assert outcome.code == 2
    assert cause in outcome.err


def test_replay_moves_events_to_now_and_never_sends_them_early(broker, topic, tmp_path):
    path = tmp_path / "events.csv"
    path.write_text("u,v,t\nc,x,1000000100\na,x,1000000000\nb,x,1000000050\n")
    moments = {}
    before = time.time()
    with pytest.warns(PrivacyWarning, match="first event"):
        produce(
            broker.bootstrap,
            topic,
            path,
            replay_speed=100,
            progress=lambda _, done, total: moments.setdefault(done, time.time()),
        )
    values = read_records(broker.bootstrap, topic)
    times = column(values, "t")
    assert column(values, "u") == ["a", "b", "c"]
    assert [t - times[0] for t in times] == pytest.approx([0, 0.5, 1], abs=1e-5)
    assert times[0] >= before
    assert all(moment >= times[done - 1] for done, moment in moments.items())


def test_replay_from_a_public_time_does_not_warn(send, broker, topic):
    before = time.time()
    outcome = send("u,v,t\na,b,1000000030\n", "--replay", 100, "--replay-from", 1000000000)
    assert "warning" not in outcome.err
    assert column(read_records(broker.bootstrap, topic), "t")[0] >= before + 0.3


def test_a_topic_with_a_small_limit_is_named(send, apache_broker, topic):
    create_topic(apache_broker.bootstrap, topic, **{"max.message.bytes": "1000"})
    outcome = send("u,v\n" + "1,2\n" * 500)
    assert outcome.code == 1
    assert "max.message.bytes" in outcome.err
    assert "first 0 of 500 events" in outcome.err


@pytest.mark.filterwarnings("ignore:.*emulator")
def test_an_outage_says_how_far_it_got(without_java, tmp_path):
    path = tmp_path / "events.csv"
    path.write_text("u,v\n" + "1,2\n" * 400_000)
    expected = r"unreachable.* the first [1-9][\d,]+ of 400,000 events"
    with LocalBroker(tmp_path) as broker, pytest.raises(HushgraphError, match=expected):
        produce(
            broker.bootstrap, "t", path, patience_seconds=0.5, progress=lambda *_: broker.kill()
        )


@pytest.mark.parametrize("options", [[], ["--vertices", "discover"], ["--replay", 1e9]])
def test_owners_and_local_times_are_carried_without_a_list(send, broker, topic, options):
    text = "u,v,t,by\nann,bob,2020-01-01 00:00:00,007\nbob,cy,2020-01-01 00:00:01,rider\n"
    assert send(text, "--timezone", "America/Chicago", *options).code == 0
    values = read_records(broker.bootstrap, topic)
    assert (column(values, "u"), column(values, "by")) == (["ann", "bob"], ["007", "rider"])
    if "--replay" not in options:
        assert column(values, "t") == [1577858400, 1577858401]


def test_a_table_is_sent_like_a_file(broker, topic):
    assert produce(broker.bootstrap, topic, {"u": ["a"], "v": ["b"], "by": ["me"]}, pack=1) == 1
    [value] = read_records(broker.bootstrap, topic)
    assert json.loads(value) == {"u": "a", "v": "b", "by": "me"}
