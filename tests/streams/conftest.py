import socket
import sys
import uuid
import warnings
from contextlib import ExitStack
from subprocess import PIPE, Popen

import pytest

from hushgraph.core.base.errors import HushgraphWarning
from hushgraph.streams.broker.java import KafkaUnavailableError, java_command
from hushgraph.streams.broker.local import LocalBroker
from tests.conftest import IN_CI
from tests.streams.records.stand_in import StandIn
from tests.streams.worker.rig import Rig

BROKER_FIXTURES = {"broker", "needs_apache"}


def pytest_collection_modifyitems(items):
    for item in items:
        if BROKER_FIXTURES & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.kafka)


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """One broker for the session. Outside CI it may be the emulator, with a warning."""
    local = LocalBroker(tmp_path_factory.mktemp("broker"), fallback=not IN_CI)
    with warnings.catch_warnings():
        warnings.simplefilter("always", HushgraphWarning)
        local.start()
    yield local
    local.kill()


@pytest.fixture(scope="session")
def needs_apache():
    """For tests that start an Apache Kafka of their own. Skips without it, but never in CI."""
    try:
        java_command()
    except KafkaUnavailableError as error:
        if IN_CI:
            raise
        pytest.skip(f"needs Apache Kafka: {error}")


@pytest.fixture(scope="session")
def apache_broker(needs_apache, broker):
    """The session's broker, for tests that the emulator cannot pass."""
    return broker


@pytest.fixture
def rig(broker, tmp_path):
    with Rig(broker.bootstrap, tmp_path) as rig:
        yield rig


@pytest.fixture
def stand_in():
    with StandIn() as server:
        yield server


@pytest.fixture
def topic():
    """A name that no other test uses."""
    return f"t{uuid.uuid4().hex[:12]}"


@pytest.fixture
def dead_address():
    """A loopback port that is reserved for this test and refuses connections."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture
def without_java(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path / "empty"))
    monkeypatch.delenv("JAVA_HOME", raising=False)


@pytest.fixture
def spawn():
    """Start `hushgraph` with these words as a process, which is killed after the test."""
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "hushgraph.cli", *map(str, words)]
            process = stack.enter_context(Popen(command, stdout=PIPE, stderr=PIPE, text=True))
            stack.callback(process.kill)
            return process

        yield start
