"""A registry that cannot answer raises, and only a clear "no such id" makes a dead letter."""

import asyncio
import logging
import ssl
import sys
import traceback
from base64 import b64encode

import pytest

from hushgraph.streams.records.registry import Registry, RegistryError
from tests.streams.records.decoding import decode, decoder_of, reasons
from tests.streams.records.stand_in import StandIn
from tests.streams.secured import KEY_PASSWORD, make_certificate

BODY = b'{"u": "ann", "v": "bob"}'
UNKNOWN = "the registry has no schema with the record's id"


def ask(registry):
    async def schema():
        async with registry.connect() as client:
            return await client.schema(1)

    return asyncio.run(schema())


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        ((503, b""), "is not serving"),
        ((429, b""), "is not serving"),
        ((401, b""), "username and password"),
        ((404, b"<html>"), "check its url"),
        ((404, b'{"error_code": 404}'), "check its url"),
        ((200, b"<html>"), "check its url"),
        ((307, b""), "check its url"),
        ("hang up", "broke off"),
    ],
)
def test_a_record_waits_for_a_registry_that_fails(stand_in, failure, words):
    value, decoder = stand_in.add("{}", "JSON") + BODY, decoder_of(None, stand_in)
    stand_in.failure = failure
    with pytest.raises(RegistryError, match=words):
        decode(decoder, value)
    assert {path for path, _ in stand_in.requests} == {"/schemas/ids/1"}
    stand_in.failure = None
    assert len(decode(decoder, value).events) == 1
    stand_in.failure = failure
    assert len(decode(decoder, value).events) == 1


def test_an_unknown_id_is_a_dead_letter_until_it_is_registered(stand_in):
    decoder, value = decoder_of(None, stand_in), b"\0\0\0\0\1" + BODY
    assert reasons(decode(decoder, value, b"\0\xff\xff\xff\xff")) == [UNKNOWN, UNKNOWN]
    stand_in.add("{}", "JSON")
    assert len(decode(decoder, value).events) == 1


def test_the_next_address_stands_in_for_a_dead_one(stand_in, dead_address):
    stand_in.add("{}", "JSON")
    assert ask(Registry(f"http://{dead_address}, {stand_in.url}")).kind == "JSON"
    with pytest.raises(RegistryError, match=f"{dead_address} is unreachable: Connection refused"):
        ask(Registry(f"http://{dead_address}"))


def test_records_wait_for_the_extra_to_be_installed(stand_in, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastavro", None)
    monkeypatch.delitem(sys.modules, "hushgraph.streams.records.formats.avro", raising=False)
    with pytest.raises(RegistryError, match=r"Avro records need fastavro.*hushgraph\[schemas\]"):
        decode(decoder_of(None, stand_in), stand_in.add('"long"') + b"\0")


def test_the_password_is_sent_and_shown_nowhere(stand_in, monkeypatch, caplog):
    monkeypatch.setenv("HUSHGRAPH_SCHEMA_REGISTRY_PASSWORD", "Sesame")
    caplog.set_level(logging.DEBUG)
    registry, token = Registry(stand_in.url, username="me"), b64encode(b"me:Sesame").decode()
    shown = [repr(registry), repr(vars(registry))]
    for stand_in.failure in ((401, f"Sesame {token}".encode()), "hang up"):
        with pytest.raises(RegistryError) as caught:
            ask(registry)
        shown += traceback.format_exception(caught.value)
    assert stand_in.requests[0][1] == f"Basic {token}"
    assert not any(secret in "".join([*shown, caplog.text]) for secret in ("Sesame", token))


def test_mutual_tls(tmp_path, monkeypatch):
    make_certificate(tmp_path, "server", "-nodes")
    make_certificate(tmp_path, "client", "-passout", f"pass:{KEY_PASSWORD}")
    monkeypatch.setenv("HUSHGRAPH_SCHEMA_REGISTRY_KEY_PASSWORD", KEY_PASSWORD)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=tmp_path / "client.pem")
    tls.load_cert_chain(tmp_path / "server.pem", tmp_path / "server.key")
    tls.verify_mode = ssl.CERT_REQUIRED
    own = {"cert_file": tmp_path / "client.pem", "key_file": tmp_path / "client.key"}
    with StandIn(tls) as server:
        server.add("{}", "JSON")
        assert ask(Registry(server.url, ca_file=tmp_path / "server.pem", **own)).kind == "JSON"
        with pytest.raises(RegistryError, match="certificate that is not trusted"):
            ask(Registry(server.url, **own))
        with pytest.raises(RegistryError):
            ask(Registry(server.url, ca_file=tmp_path / "server.pem"))
