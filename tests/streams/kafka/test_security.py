import asyncio
import json
import logging
import re
import signal
import sys
from pathlib import Path

import pytest
from aiokafka.conn import create_conn
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.metadata import MetadataRequest

from hushgraph.core.base.errors import HushgraphError
from hushgraph.streams.broker.tether import TetheredProcess
from hushgraph.streams.clients.consumer import consume
from hushgraph.streams.clients.producer import produce
from hushgraph.streams.kafka.connection import Connection
from tests.streams.records.samples import (
    create_topic,
    parts_of,
    read_records,
    wait_for,
    write_records,
)
from tests.streams.secured import KEY_PASSWORD, REAUTH_MS, SecuredBroker

pytestmark = pytest.mark.xdist_group("secured")  # one secured broker, not one for each process

MANUAL = Path(__file__).parents[3] / "docs" / "security.md"


@pytest.fixture(scope="module")
def secured(needs_apache, tmp_path_factory):
    broker = SecuredBroker(tmp_path_factory.mktemp("secured")).start()
    yield broker
    broker.kill()


@pytest.fixture
def events(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text("u,v\n0,1\n1,stranger\n1,2\n")
    return path


@pytest.fixture
def logins(secured, monkeypatch):
    monkeypatch.setenv("HUSHGRAPH_KAFKA_PASSWORD", "root-Sesame")
    monkeypatch.setenv("HUSHGRAPH_KAFKA_KEY_PASSWORD", KEY_PASSWORD)
    return {
        "mutual TLS": {
            "bootstrap": secured.addresses["SSL"],
            "ca_file": str(secured.directory / "server.pem"),
            "cert_file": str(secured.directory / "client.pem"),
            "key_file": str(secured.directory / "client.key"),
        },
        "no TLS": {
            "bootstrap": secured.addresses["SASL_PLAINTEXT"],
            "security_protocol": "SASL_PLAINTEXT",
            "username": "root",
        },
    } | {name: secured.login("root", name) for name in ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")}


def as_flags(settings):
    return [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]


def write_config(folder, settings, *graphs):
    kafka = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    path = folder / "worker.toml"
    tables = [f"[graphs.{g}]\nvertices = 3\nwindow = 2\nhop = 2\nepsilon = 1.0\n" for g in graphs]
    path.write_text(
        f'[kafka]\ngroup = "{graphs[0]}-group"\n{kafka}[http]\nport = 0\n{"".join(tables)}'
    )
    return path


def documented_rights(graph):
    rows = re.findall(
        r"^\| (\w+) \| ([a-z ]+) \| `(.+)` \| ([\w, ]+) \|$", MANUAL.read_text(), re.M
    )
    return [
        (role, kind, name.replace("NAME", graph).replace("GROUP", f"{graph}-group"), operation)
        for role, kind, name, operations in rows
        for operation in operations.split(", ")
    ]


def create_graph_topics(bootstrap, graph):
    for suffix in ("edges", "windows", "dead-letters", "control"):
        create_topic(bootstrap, f"{graph}.{suffix}")
    create_topic(bootstrap, f"{graph}.state", **{"cleanup.policy": "compact"})


def stop(worker):
    """End a worker, and return its log."""
    worker.send_signal(signal.SIGTERM)
    _, log = worker.communicate(timeout=60)
    assert worker.returncode == 0, log
    return log


@pytest.mark.parametrize("way", ["mutual TLS", "no TLS", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
def test_clients_get_in_and_log_no_secret(cli, secured, logins, way, topic, events, caplog):
    caplog.set_level(logging.DEBUG)
    flags = as_flags(logins[way])
    assert cli("produce", events, "--topic", f"{topic}.edges", *flags).code == 0
    assert len(read_records(secured.bootstrap, f"{topic}.edges")) == 1
    write_records(secured.bootstrap, topic, parts_of(0))
    assert json.loads(cli("consume", "--topic", topic, "--count", 1, *flags).out)["sequence"] == 0
    assert "MetadataRequest" in caplog.text
    assert "Sesame" not in caplog.text


@pytest.mark.parametrize(
    ("way", "change", "cause"),
    [
        ("PLAIN", {"username": "worker"}, "wrong username or password for 'worker'"),
        ("SCRAM-SHA-512", {"username": "worker"}, "wrong username or password for 'worker'"),
        ("SCRAM-SHA-256", {"username": "nobody"}, "wrong username or password for 'nobody'"),
        ("PLAIN", {"ca_file": None}, "TLS certificate that is not trusted"),
        (
            "PLAIN",
            {"ca_file": None, "security_protocol": "SASL_PLAINTEXT"},
            "speaks SASL_PLAINTEXT",
        ),
        ("no TLS", {"sasl_mechanism": "SCRAM-SHA-256"}, "does not offer the SASL mechanism"),
        ("no TLS", {"username": None, "security_protocol": None}, "wants a password"),
        ("no TLS", {"security_protocol": "SASL_SSL"}, "SASL_SSL"),
        ("mutual TLS", {"cert_file": None, "key_file": None}, "client certificate"),
    ],
)
async def test_a_failed_connection_names_its_cause(logins, way, change, cause):
    with pytest.raises(HushgraphError, match=cause) as caught:
        await Connection(**logins[way] | change).check()
    assert logins[way]["bootstrap"] in str(caught.value)
    assert "Sesame" not in str(caught.value)


async def test_the_host_name_is_checked(logins):
    address = logins["PLAIN"]["bootstrap"].replace("127.0.0.1", "localhost")
    with pytest.raises(HushgraphError, match="Hostname mismatch"):
        await Connection(**logins["PLAIN"] | {"bootstrap": address}).check()


def test_a_worker_with_a_wrong_password_says_so(spawn, logins, tmp_path):
    config = write_config(tmp_path, logins["PLAIN"] | {"username": "worker"}, "g")
    worker = spawn("serve", config)
    _, log = worker.communicate(timeout=60)
    assert worker.returncode == 1
    assert "wrong username or password" in log
    assert "Sesame" not in log


def test_a_worker_runs_over_mutual_tls(spawn, secured, logins, topic, events, tmp_path):
    worker = spawn("serve", write_config(tmp_path, logins["mutual TLS"], topic))
    produce(secured.bootstrap, f"{topic}.edges", events)
    assert (
        len(list(consume(secured.bootstrap, f"{topic}.windows", count=1, timeout_seconds=90))) == 1
    )
    assert "Sesame" not in stop(worker)


async def test_sasl_sessions_are_renewed_in_time(spawn, secured, logins, topic, events, tmp_path):
    login = logins["SCRAM-SHA-256"]
    worker = spawn("serve", write_config(tmp_path, login, topic))
    releases = consume(Connection(**login), f"{topic}.windows", timeout_seconds=90)
    produce(secured.bootstrap, f"{topic}.edges", events)
    assert next(releases).sequence == 0
    options = Connection(**login).client_options()
    host, port = options.pop("bootstrap_servers")[0].split(":")
    ours, other = [
        await create_conn(host, int(port), client_id=name, **options)
        for name in ("hushgraph", "other")
    ]
    for sequence in (1, 2):
        await asyncio.sleep(1.1 * REAUTH_MS / 1000)
        assert (await ours.send(MetadataRequest([]))).brokers
        produce(secured.bootstrap, f"{topic}.edges", events)
        assert next(releases).sequence == sequence
    ours.close()
    releases.close()
    with pytest.raises(KafkaConnectionError):  # or aiokafka has learnt it, and the patch can go
        await other.send(MetadataRequest([]))
    messages = [json.loads(line)["message"] for line in stop(worker).splitlines()]
    assert messages.count("running") == messages.count("assigned") == 1
    assert "interrupted; will recover" not in messages


def prepare_graph(secured, graph, withheld=None):
    """Create a graph's topics and grant the documented rights, one of them cut to Describe."""
    create_graph_topics(secured.bootstrap, graph)
    rights = documented_rights(graph)
    if withheld is not None:
        rights[withheld] = (*rights[withheld][:3], "Describe")
    secured.grant(rights)


def test_the_documented_acls_are_enough_and_each_is_needed(secured, events, tmp_path):
    lacking = {
        f"lacks{index}x": index
        for index, (role, kind, *_) in enumerate(documented_rights(""))
        if role == "worker" and kind != "group"
    }
    assert len(lacking) == 8
    prepare_graph(secured, "complete")
    for graph, index in lacking.items():
        prepare_graph(secured, graph, index)
        produce(secured.bootstrap, f"{graph}.edges", events)
    producer, consumer = (Connection(**secured.login(user)) for user in ("producer", "consumer"))
    log = tmp_path / "worker.log"

    def refused():
        lines = [line for line in log.read_text().splitlines() if "AuthorizationFailed" in line]
        return {graph for graph in ["complete.", *lacking] if any(graph in line for line in lines)}

    def all_have_acted():
        return all(
            read_records(secured.bootstrap, f"{g}.windows") for g in lacking.keys() - refused()
        )

    # The second worker has to recover, and only that reads the state and the output.
    for count, mechanism in enumerate(["SCRAM-SHA-512", "PLAIN"], 1):
        config = write_config(tmp_path, secured.login("worker", mechanism), "complete", *lacking)
        worker = TetheredProcess([sys.executable, "-m", "hushgraph.cli", "serve", str(config)], log)
        try:
            produce(producer, "complete.edges", events)
            found = consume(consumer, "complete.windows", count=count, timeout_seconds=90)
            assert [release.sequence for release in found] == list(range(count)), log.read_text()
            wait_for(all_have_acted if count == 1 else lambda: refused() >= set(lacking))
        finally:
            worker.stop()
    assert refused() == set(lacking)
    assert "Sesame" not in log.read_text()
    assert len(read_records(secured.bootstrap, "complete.dead-letters")) == 2


def test_clients_can_do_no_more_than_their_role(secured, topic, events):
    prepare_graph(secured, topic)
    producer, consumer = (Connection(**secured.login(user)) for user in ("producer", "consumer"))
    for secret in ("edges", "state", "dead-letters"):
        with pytest.raises(HushgraphError, match=f"not authorized to describe .*{secret}"):
            next(consume(consumer, f"{topic}.{secret}"))
    with pytest.raises(HushgraphError, match="not authorized to read"):
        next(consume(producer, f"{topic}.edges"))
    with pytest.raises(HushgraphError, match="not authorized to write"):
        produce(consumer, f"{topic}.windows", events)


def test_creating_a_topic_needs_its_own_right(secured, topic, events):
    secured.grant([("producer", "topic", topic, "Write")])
    with pytest.raises(HushgraphError, match="missing: not authorized to create"):
        produce(Connection(**secured.login("producer")), topic, events)
