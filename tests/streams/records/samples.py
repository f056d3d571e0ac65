"""Made-up releases, and a second Kafka client (librdkafka) to write and read raw records."""

import time

import numpy as np
from confluent_kafka import Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

from hushgraph.core.model.graph import Graph
from hushgraph.core.releases.encoding import encode_parts
from hushgraph.core.releases.release import Privacy, Release, Spectrum, Window


def made_up_release(sequence, graph="g", *, vertices=12, edges=40, seed=0):
    rng = np.random.default_rng([sequence, seed])
    u, v = rng.integers(vertices, size=(2, edges))
    return Release(
        graph=graph,
        sequence=sequence,
        window=Window("events", 0, 10 * sequence + 10),
        privacy=Privacy(1.0, 0.0, "laplace", "event", "public"),
        error_bound=5.0,
        spectrum=Spectrum([0.0], [9.0]),
        network=Graph.from_pairs([f'é"{n}' for n in range(vertices)], u, v, rng.random(edges)),
        degrees=rng.random(vertices),
    )


def parts_of(sequence, graph="g", *, max_bytes=900, **options):
    return encode_parts(made_up_release(sequence, graph, **options), max_bytes)


def create_topic(bootstrap, topic, partitions=1, **config):
    admin = AdminClient({"bootstrap.servers": bootstrap, "log_level": 3})
    admin.create_topics([NewTopic(topic, partitions, 1, config=config)])[topic].result(30)


def write_records(bootstrap, topic, values, *, partitions=1):
    """Deal the values out over the partitions."""
    producer = Producer({"bootstrap.servers": bootstrap})
    for index, value in enumerate(values):
        producer.produce(topic, value, b"g", partition=index % partitions)
    assert producer.flush(30) == 0


def read_records(bootstrap, topic, partition=0):
    """Every value that the partition holds now."""
    settings = {
        "group.id": "none",
        "enable.auto.commit": False,
        "enable.partition.eof": True,
        "fetch.wait.max.ms": 20,
    }
    consumer = Consumer({"bootstrap.servers": bootstrap, **settings})
    try:
        consumer.assign([TopicPartition(topic, partition, 0)])
        values = []
        while not (message := consumer.poll(30)).error():
            values.append(message.value())
        assert message.error().code() == KafkaError._PARTITION_EOF
        return values
    finally:
        consumer.close()


def topics_of(bootstrap):
    return set(
        AdminClient({"bootstrap.servers": bootstrap, "log_level": 3}).list_topics(timeout=30).topics
    )


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return outcome
