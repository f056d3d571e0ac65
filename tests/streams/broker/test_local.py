import signal
import socket

import pytest

from hushgraph.core.base.errors import HushgraphError, HushgraphWarning, InputError
from hushgraph.streams.broker.java import KafkaUnavailableError, java_command
from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.broker.ports import free_port, is_listening
from tests.streams.records.samples import create_topic, read_records, wait_for, write_records


def test_topics_survive_sigterm_and_no_broker_survives_its_parent(needs_apache, spawn, tmp_path):
    folder = tmp_path / "dätä 𝛌 \\ folder"
    first_port, second_port = free_port(), free_port()
    first = spawn("broker", "--port", first_port, "--dir", folder)
    assert "Apache Kafka 4." in first.stderr.readline()
    create_topic(f"127.0.0.1:{first_port}", "kept")
    write_records(f"127.0.0.1:{first_port}", "kept", [b"value"])
    first.send_signal(signal.SIGTERM)
    assert first.wait(60) == 0
    assert not is_listening(first_port)
    assert folder.stat().st_mode & 0o077 == 0

    second = spawn("broker", "--port", second_port, "--dir", folder)
    assert "is ready" in second.stderr.readline()
    assert read_records(f"127.0.0.1:{second_port}", "kept") == [b"value"]
    second.kill()
    wait_for(lambda: not is_listening(second_port))


def test_it_listens_on_loopback_only(apache_broker):
    settings = (apache_broker.directory / "server.properties").read_text().splitlines()
    [listeners] = [line for line in settings if line.startswith("listeners=")]
    assert listeners.count("://") == listeners.count("://127.0.0.1:") == 2


def test_a_busy_port_is_named(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        outcome = cli("broker", "--port", port, "--dir", tmp_path)
    assert outcome.code == 2
    assert f"127.0.0.1:{port}: address already in use" in outcome.err


def test_a_folder_serves_one_broker(broker):
    with pytest.raises(InputError, match="another broker"):
        LocalBroker(broker.directory).start()


def test_without_java_it_says_so_and_falls_back(without_java, tmp_path):
    with pytest.warns(HushgraphWarning, match="Java was not found; falling back"):
        broker = LocalBroker(tmp_path).start()
    with broker:
        assert not broker.is_apache
        create_topic(broker.bootstrap, "t")
        write_records(broker.bootstrap, "t", [b"value"])
        assert read_records(broker.bootstrap, "t") == [b"value"]
    assert broker.pid is None


def test_the_fallback_can_be_refused(without_java, cli):
    outcome = cli("broker", "--port", free_port(), "--no-fallback")
    assert outcome.code == 1
    assert "Java was not found" in outcome.err


def test_the_fallback_does_not_hide_kafkas_topics(without_java, tmp_path):
    (tmp_path / "kafka").mkdir()
    with pytest.raises(HushgraphError, match="holds its topics"):
        LocalBroker(tmp_path).start()


@pytest.mark.parametrize(
    ("version", "cause"), [("11.0.2", "not a working Java 17"), ("21", "fetch its jars: offline")]
)
def test_old_java_and_failed_downloads_are_named(
    without_java, monkeypatch, tmp_path, version, cause
):
    scripts = {"java": f"echo 'version \"{version}\"' >&2", "mvn": "echo '[ERROR] offline'; exit 1"}
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(KafkaUnavailableError, match=cause):
        java_command()
    assert not list(tmp_path.glob("hushgraph/kafka-*"))
