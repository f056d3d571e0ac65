"""Each patch does its work, and the library still needs it.

The unpatched behaviour is checked through a client that is not ours, or in a process that has not
imported Hushgraph. If such a check fails after an upgrade, remove the patch.
"""

import asyncio
import os
import struct
import subprocess
import sys
from contextlib import asynccontextmanager
from operator import attrgetter
from types import SimpleNamespace

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.client import AIOKafkaClient
from aiokafka.consumer import fetcher
from aiokafka.errors import CorruptRecordException, KafkaConnectionError
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import calc_crc32c
from confluent_kafka.admin import AdminClient
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.streams.kafka.cluster import open_cluster
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.kafka.patches.headers import tolerate_header_keys
from hushgraph.streams.kafka.patches.lifecycle import (
    close_consumer,
    close_producer,
    has_stopped_fetching,
)
from hushgraph.streams.kafka.patches.raw_records import raw_record_options
from hushgraph.streams.kafka.patience import close_quietly
from tests.streams.records.samples import create_topic, topics_of, wait_for

ATTRIBUTES, CONTROL_AND_TRANSACTIONAL = 21, 0x30
UNPACK = """
import sys
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.record.memory_records import MemoryRecords
list(PartitionRecords(None, MemoryRecords(sys.stdin.buffer.read()), [], 0, None, None, True, 1))
"""


def batch(offset, *records, control=False, headers=(), spoil=(b"", b""), producer=7):
    """The bytes of one batch of a producer's transaction."""
    builder = DefaultRecordBatchBuilder(2, 0, True, producer, 0, 0, 10_000)
    for number, (key, value) in enumerate(records):
        builder.append(number, 0, key, value, list(headers))
    data = builder.build().replace(*spoil)
    struct.pack_into(">q", data, 0, offset)
    if control:
        struct.pack_into(">h", data, ATTRIBUTES, CONTROL_AND_TRANSACTIONAL)
    struct.pack_into(">I", data, ATTRIBUTES - 4, calc_crc32c(bytes(data[ATTRIBUTES:])))
    return bytes(data)


def unpack(data, aborted=()):
    place, records = TopicPartition("t", 0), fetcher.MemoryRecords(data)
    return list(fetcher.PartitionRecords(place, records, aborted, 0, None, None, True, 1))


def python(script, stdin=b"", **environment):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, input=stdin, capture_output=True, env=os.environ | environment)


@asynccontextmanager
async def client_of(broker, client_id):
    client = AIOKafkaClient(bootstrap_servers=broker.bootstrap, client_id=client_id)
    await client.bootstrap()
    yield client
    await client.close()


async def test_only_other_clients_create_topics_or_list_them_all(apache_broker, topic):
    create_topic(apache_broker.bootstrap, topic)
    for name, unpatched in (("hushgraph", False), ("other", True)):
        async with client_of(apache_broker, name) as client:
            await client.force_metadata_update()
            assert (topic in client.cluster.topics()) == unpatched
            await client.add_topic(f"{topic}.{name}")
    wait_for(lambda: f"{topic}.other" in topics_of(apache_broker.bootstrap))
    assert f"{topic}.hushgraph" not in topics_of(apache_broker.bootstrap)


async def test_a_topic_that_is_made_again_has_another_id(apache_broker, topic):
    assert max(version.API_VERSION for version in MetadataRequest._CLASSES) < 10
    admin, ids = AdminClient({"bootstrap.servers": apache_broker.bootstrap}), []
    async with open_cluster(Connection(apache_broker.bootstrap)) as cluster:
        for _ in range(2):
            create_topic(apache_broker.bootstrap, topic, 2)
            wait_for(lambda: topic in topics_of(apache_broker.bootstrap))
            ids += [await cluster.topic_id(topic), await cluster.topic_id(topic)]
            assert await cluster.partitions(topic) == 2
            admin.delete_topics([topic])[topic].result(30)
            wait_for(lambda: topic not in topics_of(apache_broker.bootstrap))
        assert await cluster.topic_id(topic) is None
    assert None is not ids[0] == ids[1] != ids[2] == ids[3]


def test_an_emptied_marker_is_read_past_and_an_abort_marker_still_counts():
    abort = batch(1, (struct.pack(">hh", 0, 0), b""), control=True)
    data = batch(0, (None, b"aborted")) + abort + batch(2, control=True) + batch(3, (None, b"kept"))
    assert [record.value for record in unpack(data, aborted=[(7, 0)])] == [b"kept"]
    assert (
        b"Control batch did not contain any records"
        in python(UNPACK, batch(0, control=True)).stderr
    )


def test_a_header_key_that_is_not_utf8_is_read_past(monkeypatch):
    data = batch(0, (None, b"kept"), headers=[("??", b"")], spoil=(b"??", b"\xc3\x28"))
    monkeypatch.setattr(fetcher, "MemoryRecords", MemoryRecords)
    with pytest.raises(UnicodeDecodeError):
        unpack(data)
    tolerate_header_keys()
    assert [record.value for record in unpack(data)] == [b"kept"]


def fetch_all(data, aborted, start, at_once, deserializer, isolation=1):
    """What each call of `getmany` would take from a fetch, and the position after it."""
    place, state = TopicPartition("t", 0), SimpleNamespace(paused=False, position=start)
    state.consumed_to = lambda offset: setattr(state, "position", offset)
    records = fetcher.PartitionRecords(
        place, MemoryRecords(data), aborted, start, None, deserializer, True, isolation
    )
    assignment = SimpleNamespace(active=True, state_value=lambda _: state)
    result = fetcher.FetchResult(place, assignment=assignment, partition_records=records, backoff=0)
    while result.has_more():
        yield result.getall(at_once), state.position


@given(
    st.lists(st.tuples(st.sampled_from((7, 8)), st.sampled_from((0, 1, 2, 5, "abort", "commit")))),
    st.integers(0, 4),
    st.sampled_from((None, 1, 3)),
    st.sampled_from((0, 1)),
)
def test_raw_records_are_those_that_aiokafka_would_copy(steps, start, at_once, isolation):
    data, offset, began, aborted = batch(0, *[(b"key", b"first")] * 5, producer=9), 5, {}, []
    for producer, step in steps:
        if isinstance(step, str):
            marker = struct.pack(">hh", 0, step == "commit")
            data += batch(offset, (marker, b""), control=True, producer=producer)
            if (first := began.pop(producer, None)) is not None and step == "abort":
                aborted.append((producer, first))
        else:
            data += batch(offset, *[(None, b"%d" % offset)] * step, producer=producer)
            began.setdefault(producer, offset)
        offset += 6  # as if compaction had left gaps
    fields, found = attrgetter("offset", "timestamp", "key", "value"), []
    for deserializer in (raw_record_options()["value_deserializer"], None):
        calls = list(fetch_all(data, aborted, start, at_once, deserializer, isolation))
        assert (type(calls[0][0][0]) is ConsumerRecord) == (deserializer is None)
        found.append([(list(map(fields, records)), position) for records, position in calls])
    assert found[0] == found[1]


def test_raw_records_are_checked_for_damage():
    data = batch(0, (None, b"sound")) + batch(1, (None, b"whole")).replace(b"whole", b"holed")
    with pytest.raises(CorruptRecordException):
        next(fetch_all(data, [], 0, None, raw_record_options()["value_deserializer"]))


def test_faust_still_lets_the_environment_override_the_program():
    script = "import faust; print(faust.App('a', web_port=1).conf.web_port)"
    assert python(script, WEB_PORT="2").stdout == b"2\n"
    assert b"ValueError" in python("import faust.types._env", F_WEB_PORT="tcp://x").stderr


async def test_a_consumer_whose_fetching_has_died_looks_idle(apache_broker, topic):
    create_topic(apache_broker.bootstrap, topic)
    consumer = AIOKafkaConsumer(bootstrap_servers=apache_broker.bootstrap)
    await consumer.start()
    consumer.assign([TopicPartition(topic, 0)])
    await consumer.getmany(timeout_ms=100)
    assert not has_stopped_fetching(consumer)
    consumer._fetcher.error_future.cancel()
    assert await consumer.getmany(timeout_ms=100) == {}
    assert has_stopped_fetching(consumer)
    await close_consumer(consumer)


async def test_a_consumer_is_closed_although_stop_gives_up(apache_broker):
    consumer = AIOKafkaConsumer(bootstrap_servers=apache_broker.bootstrap)
    await consumer.start()
    await consumer.topics()
    links = list(consumer._client._conns.values())
    consumer._fetcher._fetch_task.cancel()
    await asyncio.wait([consumer._fetcher._fetch_task])
    consumer._fetcher._pending_tasks.add(asyncio.create_task(asyncio.Event().wait()))
    await close_quietly(consumer.stop)
    assert any(link.connected() for link in links)
    await close_consumer(consumer)
    assert not any(link.connected() for link in links)


async def test_a_producer_is_closed_without_waiting_for_its_records(apache_broker, topic):
    create_topic(apache_broker.bootstrap, topic)
    producer = AIOKafkaProducer(bootstrap_servers=apache_broker.bootstrap, enable_idempotence=True)
    await producer.start()
    await producer.send_and_wait(topic, b"sent")
    links = list(producer.client._conns.values())

    async def refuse(*_, **__):
        raise KafkaConnectionError

    producer.client.send = refuse
    await producer.send(topic, b"unsent")
    stopping = asyncio.create_task(producer.stop())
    assert (await asyncio.wait([stopping], timeout=0.5))[1] == {stopping}
    await close_producer(producer)
    await stopping
    assert not any(link.connected() for link in links)


async def test_a_close_that_was_cut_short_does_not_cancel_the_caller(apache_broker):
    """On a busy event loop `stop` can time out, which cancels a future that `close` awaits."""
    consumer = AIOKafkaConsumer(bootstrap_servers=apache_broker.bootstrap)
    await consumer.start()
    await consumer.topics()
    for link in consumer._client._conns.values():
        link._closed_fut.cancel()
    await close_consumer(consumer)
    with pytest.raises(asyncio.CancelledError):
        await consumer._client.close()
