import pytest

from tests.streams.records.apicurio import Apicurio
from tests.streams.records.stand_in import StandIn
from tests.streams.worker.rig import Rig


@pytest.fixture(scope="session")
def registry(needs_apache, tmp_path_factory):
    """A real schema registry. Like Apache Kafka, it needs Java and Maven."""
    with Apicurio(tmp_path_factory.mktemp("registry")) as started:
        yield started


@pytest.fixture
def stand_in():
    with StandIn() as server:
        yield server


@pytest.fixture
def rig(apache_broker, tmp_path):
    with Rig(apache_broker.bootstrap, tmp_path) as rig:
        yield rig
