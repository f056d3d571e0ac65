import asyncio

import pytest

from hushgraph.core.base.errors import HushgraphError
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.topics import TopicSpec, ensure_topics, partition_counts


async def test_missing_topics_are_created_once_and_then_left_alone(broker, topic):
    connection = Connection(broker.bootstrap)
    assert await partition_counts(connection, [topic]) == {}
    racers = [ensure_topics(connection, [TopicSpec(topic, 3)]) for _ in range(3)]
    assert await asyncio.gather(*racers) == [{topic: 3}] * 3
    assert await ensure_topics(connection, [TopicSpec(topic, 5)]) == {topic: 3}


async def test_too_many_replicas_are_named(apache_broker, topic):
    with pytest.raises(HushgraphError, match=f"cannot create the topic {topic}: .*replication"):
        await ensure_topics(Connection(apache_broker.bootstrap), [TopicSpec(topic, replication=3)])
