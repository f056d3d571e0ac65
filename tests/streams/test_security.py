import json
import logging
import re
import signal
from pathlib import Path

import pytest

from hushgraph.core.errors import HushgraphError
from hushgraph.streams.client import consume
from hushgraph.streams.connection import Connection
from hushgraph.streams.producer import produce
from tests.streams.records import create_topic, parts_of, read_records, write_records
from tests.streams.secured import KEY_PASSWORD, SecuredBroker

MANUAL = Path(__file__).parents[2] / "docs" / "security.md"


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


def write_config(folder, settings, graph):
    kafka = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    path = folder / "worker.toml"
    path.write_text(
        f'[kafka]\ngroup = "{graph}-group"\n{kafka}[http]\nport = 0\n'
        f"[graphs.{graph}]\nvertices = 3\nwindow = 2\nhop = 2\nepsilon = 1.0\n"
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


def test_the_documented_acls_are_enough(spawn, secured, topic, events, tmp_path):
    create_graph_topics(secured.bootstrap, topic)
    secured.grant(documented_rights(topic))
    producer, consumer = (Connection(**secured.login(user)) for user in ("producer", "consumer"))
    # The second worker has to recover, which reads the state and the output.
    for sequence, mechanism in enumerate(["SCRAM-SHA-512", "PLAIN"]):
        worker = spawn("serve", write_config(tmp_path, secured.login("worker", mechanism), topic))
        produce(producer, f"{topic}.edges", events)
        found = consume(consumer, f"{topic}.windows", count=sequence + 1, timeout_seconds=90)
        sequences = [release.sequence for release in found]
        log = stop(worker)
        assert sequences == list(range(sequence + 1)), log
        assert "Sesame" not in log
        assert "uthoriz" not in log
    assert len(read_records(secured.bootstrap, f"{topic}.dead-letters")) == 2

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
