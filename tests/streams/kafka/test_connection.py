import socket

import pytest
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.streams.kafka.connection import Connection
from hushgraph.streams.kafka.logs import describe


@pytest.fixture(autouse=True)
def no_default_password(monkeypatch):
    monkeypatch.delenv("HUSHGRAPH_KAFKA_PASSWORD", raising=False)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"bootstrap": "kafka://a:1"}, "not HOST:PORT"),
        ({"bootstrap": "a:70000"}, "not HOST:PORT"),
        ({"bootstrap": "me:Sesame@a:1"}, "not HOST:PORT"),
        ({"bootstrap": 9092}, "bootstrap must be text"),
        ({"usrname": "me"}, "'usrname'; did you mean username"),
        ({"password": "Sesame"}, "password_env"),
        ({"username": "me"}, "needs a password"),
        ({"username": "me", "password_env": "Sesame"}, "not set"),
        ({"username": "me", "password_file": "Sesame"}, "password_file cannot be read"),
        ({"username": "me", "sasl_mechanism": "GSSAPI"}, "not one of PLAIN"),
        ({"security_protocol": "SASL_SSL"}, "needs a username"),
        ({"security_protocol": "SSL", "username": "me"}, "would ignore the SASL"),
        ({"security_protocol": "PLAINTEXT", "ca_file": "x"}, "would ignore the TLS"),
        ({"ca_file": "absent.pem"}, "absent.pem: No such file"),
        ({"key_file": "k"}, "needs cert_file"),
    ],
)
def test_bad_settings_are_named_without_their_secrets(table, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Connection.from_options({"bootstrap": "127.0.0.1:1"} | table)
    assert "Sesame" not in str(caught.value)


def test_a_password_implies_tls_and_is_never_shown(tmp_path):
    (tmp_path / "password").write_text(" Sesame\n")
    table = {"bootstrap": ["a", "[::1]:2"], "username": "me", "password_file": "password"}
    connection = Connection.from_options(table, folder=tmp_path)
    options = connection.client_options()
    assert options["bootstrap_servers"] == ["a:9092", "[::1]:2"]
    assert (
        options["security_protocol"] == connection.faust_credentials().protocol.value == "SASL_SSL"
    )
    assert options["sasl_plain_password"] == " Sesame"
    assert "Sesame" not in f"{connection} {vars(connection)} {options}"


def test_a_password_on_the_command_line_is_refused_and_not_echoed(cli, dead_address):
    outcome = cli("consume", "--bootstrap", dead_address, "--topic", "t", "--password", "Sesame")
    assert outcome.code == 2
    assert "Sesame" not in outcome.err


async def test_a_silent_server_is_a_timeout():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        connection = Connection(f"127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(HushgraphError, match=r"no answer in 0\.2 s"):
            await connection.check(0.2)


async def test_one_live_broker_is_enough(broker, dead_address):
    await Connection(f"{dead_address},{broker.bootstrap}").check()
    with pytest.raises(HushgraphError, match="Connection refused"):
        await Connection(dead_address).check()


def test_a_failure_that_aiokafka_calls_unexpected_is_described_by_its_cause():
    wrapped = KafkaError("Unexpected error during batch delivery")
    wrapped.__cause__ = TopicAuthorizationFailedError()
    assert describe(wrapped).startswith("not authorized")
    wrapped.__cause__ = ValueError("an event")
    assert describe(wrapped) == "ValueError"
