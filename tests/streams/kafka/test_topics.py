import asyncio
from types import SimpleNamespace

import pytest
from aiokafka.client import AIOKafkaClient
from aiokafka.errors import KafkaError
from aiokafka.protocol.admin import CreateTopicsRequest
from confluent_kafka.admin import AdminClient

from hushgraph.core.base.errors import HushgraphError
from hushgraph.streams.config import load_config
from hushgraph.streams.kafka.admin import TopicSpec, ensure_topics, partition_counts
from hushgraph.streams.kafka.cluster import open_cluster
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.state.topics import prepare_worker
from tests.streams.cluster import Cluster
from tests.streams.records.samples import wait_for, write_records


async def test_missing_topics_are_created_once_and_then_left_alone(broker, topic):
    connection = Connection(broker.bootstrap)
    assert await partition_counts(connection, [topic]) == {}
    racers = [ensure_topics(connection, [TopicSpec(topic, 3)]) for _ in range(3)]
    assert await asyncio.gather(*racers) == [{topic: 3}] * 3
    assert await ensure_topics(connection, [TopicSpec(topic, 5)]) == {topic: 3}


async def test_too_many_replicas_are_named(apache_broker, topic):
    with pytest.raises(HushgraphError, match=f"cannot create the topic {topic}: .*replication"):
        await ensure_topics(Connection(apache_broker.bootstrap), [TopicSpec(topic, replication=3)])


async def create_graph(bootstrap, folder, name, *tables):
    """Create a graph's topics as a worker would. `tables` go under `[kafka]`."""
    (folder / "worker.toml").write_text(
        f'[kafka]\nbootstrap = "{bootstrap}"\n{"".join(tables)}\n[graphs.{name}]\n'
        f"vertices = 3\nwindow = 2\nhop = 2\nepsilon = 1.0\n"
        f'raw_output = "{name}.raw"\n'
    )
    config = load_config(folder / "worker.toml")
    async with open_cluster(config.connection) as cluster:
        await prepare_worker(cluster, config.graphs.values(), config.topics)
        topics = config.graph(name).topics()
        return {role: await cluster.topic_settings(topic) for role, topic in topics.items()}


@pytest.fixture
def gate(monkeypatch):
    """Put a rule before the real broker's CreateTopics: a function that gives a topic's error."""

    def install(rule):
        async def send(client, node, request, **options):
            if not isinstance(request, CreateTopicsRequest):
                return await real_send(client, node, request, **options)
            asked = request.prepare({request.API_KEY: (2, 2)}).create_topic_requests
            refused = [(t[0], *error) for t in asked if (error := rule(t[0], dict(t[4])))]
            allowed = [t for t in asked if t[0] not in {name for name, *_ in refused}]
            answer = await real_send(client, node, CreateTopicsRequest(allowed, 10_000, False))
            return SimpleNamespace(topic_errors=[*answer.topic_errors, *refused])

        monkeypatch.setattr(AIOKafkaClient, "send", send)

    real_send = AIOKafkaClient.send
    return install


def managed_policy(_, settings):
    """Confluent Cloud's refusals."""
    if int(settings.get("segment.bytes", 1 << 30)) < 52_428_800:
        return 44, "Config property 'segment.bytes' is lower than the minimum allowed value"
    if "min.cleanable.dirty.ratio" in settings:
        return 44, "Config property 'min.cleanable.dirty.ratio' is not allowed"
    return None


async def test_a_managed_clusters_policy_takes_our_settings(apache_broker, gate, topic, tmp_path):
    gate(managed_policy)
    state = (await create_graph(apache_broker.bootstrap, tmp_path, topic))["state"]
    assert (state["cleanup.policy"], state["segment.bytes"]) == ("compact", "52428800")


@pytest.mark.parametrize(("message", "kept"), [("segment.ms is too low", True), (None, False)])
async def test_tuning_that_is_refused_is_left_out_with_a_warning(
    apache_broker, gate, topic, tmp_path, caplog, message, kept
):
    gate(lambda _, settings: (44, message) if "segment.ms" in settings else None)
    state = (await create_graph(apache_broker.bootstrap, tmp_path, topic))["state"]
    assert state["cleanup.policy"] == "compact"
    assert state["segment.ms"] != "600000"
    assert (state["segment.bytes"] == "52428800") == kept
    [warning] = [record for record in caplog.records if record.name == "hushgraph.worker"]
    assert "segment.ms" in warning.fields["settings"]


async def test_a_users_own_setting_is_never_left_out(apache_broker, gate, topic, tmp_path):
    gate(managed_policy)
    own = '[kafka.topic_settings.state]\n"segment.bytes" = 2000000\n'
    with pytest.raises(HushgraphError, match=rf"{topic}\.state: .*'segment\.bytes' is lower"):
        await create_graph(apache_broker.bootstrap, tmp_path, topic, own)


async def test_any_topics_settings_can_be_overridden(apache_broker, topic, tmp_path):
    found = await create_graph(
        apache_broker.bootstrap,
        tmp_path,
        topic,
        'output_retention = "1h"\n',
        '[kafka.topic_settings.state]\nsegment.ms = "default"\nsegment.bytes = 2000000\n',
        '[kafka.topic_settings.all]\n"compression.type" = "zstd"\n',
    )
    assert {settings["compression.type"] for settings in found.values()} == {"zstd"}
    assert found["state"]["segment.bytes"] == "2000000"
    assert found["state"]["segment.ms"] == found["input"]["segment.ms"]
    assert found["output"]["retention.ms"] == found["raw_output"]["retention.ms"] == "3600000"


async def test_not_controller_is_retried(apache_broker, gate, topic):
    answers = [(41, "This is not the correct controller for this cluster.")] * 2
    gate(lambda *_: answers.pop() if answers else None)
    connection = Connection(apache_broker.bootstrap)
    assert await ensure_topics(connection, [TopicSpec(topic)]) == {topic: 1}
    assert not answers


async def test_a_broker_that_is_down_costs_no_replica_in_silence(needs_apache, tmp_path, caplog):
    def replicas(topic):
        found = AdminClient({"bootstrap.servers": bootstrap, "log_level": 0}).list_topics(
            topic, timeout=30
        )
        return len(found.topics[topic].partitions[0].replicas), len(found.brokers)

    def warned():
        return [r.fields["replicas"] for r in caplog.records if "too few brokers" in r.message]

    nodes = Cluster(tmp_path)
    third = nodes.brokers.pop(3)
    bootstrap = nodes.brokers[1].bootstrap
    with nodes:
        # Kafka has never heard of the third, so nothing can be placed on it.
        await create_graph(bootstrap, tmp_path, "early")
        assert (replicas("early.state"), warned()) == ((2, 2), [2])
        try:
            third.start()
        finally:
            third.kill()
        wait_for(lambda: replicas("early.state")[1] == 2)
        await create_graph(bootstrap, tmp_path, "later")
        assert (replicas("later.state"), warned()) == ((3, 2), [2])


async def test_simultaneous_questions_share_requests_and_not_errors(apache_broker, topic):
    names = [f"{topic}.{number}" for number in range(20)]
    connection = Connection(apache_broker.bootstrap)
    await ensure_topics(connection, [TopicSpec(name) for name in names])
    write_records(apache_broker.bootstrap, names[3], [b"", b""])

    async def end_of(name):
        async with open_cluster(connection) as own:
            return (await own.ends(name))[0]

    async with open_cluster(connection) as cluster:
        await asyncio.gather(*map(end_of, names))  # a new partition can still lack its leader
        [link] = cluster.client._conns.values()
        before = link._correlation_id
        assert await asyncio.gather(*map(end_of, names)) == [0, 0, 0, 2] + [0] * 16
        assert link._correlation_id - before == 1
        bad, good = await asyncio.gather(
            end_of("no such"), end_of(names[3]), return_exceptions=True
        )
    assert isinstance(bad, KafkaError)
    assert good == 2
