import pytest

from tests.streams.records.apicurio import Apicurio


@pytest.fixture(scope="session")
def registry(needs_apache, tmp_path_factory):
    """A real schema registry. Like Apache Kafka, it needs Java and Maven."""
    with Apicurio(tmp_path_factory.mktemp("registry")) as started:
        yield started
