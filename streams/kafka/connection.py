"""How to reach a Kafka cluster: its address, TLS and SASL."""

from __future__ import annotations

import asyncio
import logging
import os
import re
import socket
import ssl
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from inspect import signature
from pathlib import Path
from typing import Any

from aiokafka import errors
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from hushgraph.core.base.errors import HushgraphError, InputError

from .credentials import read_secret, tls_context
from .patches.auto_creation import never_create_topics
from .patches.control_batches import tolerate_empty_markers
from .patches.reauthentication import renew_sasl_sessions
from .patches.scope import CLIENT_ID
from .table_values import text_or_path

__all__ = ["Connection", "as_connection"]

_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_PASSWORD_VARIABLE = "HUSHGRAPH_KAFKA_PASSWORD"
_KEY_PASSWORD_VARIABLE = "HUSHGRAPH_KAFKA_KEY_PASSWORD"
_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+))(?::([0-9]{1,5}))?")

# Without a handler, Python would print each of aiokafka's retries beside our one-line error.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())
# Every client is made from a `Connection`, so none can come before these.
never_create_topics()
renew_sasl_sessions()
tolerate_empty_markers()


class Connection:
    """An immutable way into a cluster. `bootstrap` is one or more `HOST:PORT`, joined by commas.

    Unless `security_protocol` says otherwise, a `username` means `SASL_SSL` and a certificate
    means `SSL`. The password comes from the variable named by `password_env`, from
    `password_file`, or from `HUSHGRAPH_KAFKA_PASSWORD`. It is never printed.
    """

    def __init__(
        self,
        bootstrap: str,
        *,
        security_protocol: str | None = None,
        sasl_mechanism: str | None = None,
        username: str | None = None,
        password_env: str | None = None,
        password_file: str | os.PathLike[str] | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        cert_file: str | os.PathLike[str] | None = None,
        key_file: str | os.PathLike[str] | None = None,
        key_password_env: str | None = None,
        key_password_file: str | os.PathLike[str] | None = None,
    ) -> None:
        self._addresses = [_parse_address(text.strip()) for text in bootstrap.split(",")]
        sasl = any((sasl_mechanism, username, password_env, password_file))
        tls = any((ca_file, cert_file, key_file, key_password_env, key_password_file))
        protocol = _choose_protocol(security_protocol, sasl=sasl, tls=tls)
        self._security: dict[str, Any] = {"security_protocol": protocol}
        if protocol.startswith("SASL"):
            self._security |= _sasl_options(sasl_mechanism, username, password_env, password_file)
        if protocol.endswith("SSL"):
            key_password = read_secret(
                "key_password", key_password_env, key_password_file, _KEY_PASSWORD_VARIABLE
            )
            self._security["ssl_context"] = tls_context(ca_file, cert_file, key_file, key_password)

    @classmethod
    def from_options(cls, table: Mapping[str, object], *, folder: Path = Path()) -> Connection:
        """Read the `[kafka]` `table`. Files are relative to `folder`. Unknown keys are refused."""
        known = list(signature(cls).parameters)
        options: dict[str, Any] = {}
        for key, value in table.items():
            if key.endswith("password"):
                raise InputError(f"{key}: keep it out of the config: use password_env or _file")
            if key not in known:
                guess = "".join(f"; did you mean {k}?" for k in get_close_matches(key, known, 1))
                raise InputError(f"unknown key {key!r}{guess}")
            options[key] = text_or_path(key, value, folder, addresses="bootstrap")
        if "bootstrap" not in options:
            raise InputError('bootstrap is required, as in bootstrap = "127.0.0.1:9092"')
        return cls(**options)

    @property
    def bootstrap(self) -> str:
        return ",".join(_show_address(*address) for address in self._addresses)

    def client_options(self) -> dict[str, Any]:
        """Keywords for an aiokafka producer, consumer or admin client."""
        return {"bootstrap_servers": self.bootstrap.split(","), **self._security}

    def faust_credentials(self) -> Any | None:
        """The `broker_credentials` of a Faust app."""
        from faust.auth import SASLCredentials, SSLCredentials

        context = self._security.get("ssl_context")
        if "sasl_mechanism" not in self._security:
            return SSLCredentials(context) if context else None
        return SASLCredentials(
            username=self._security["sasl_plain_username"],
            password=self._security["sasl_plain_password"],
            mechanism=self._security["sasl_mechanism"],
            ssl_context=context,
        )

    async def check(self, timeout_seconds: float = 10) -> None:
        """Raise `HushgraphError`, with the cause, unless a broker answers and lets us in."""
        probes = [asyncio.create_task(self._probe(*a, timeout_seconds)) for a in self._addresses]
        problems = []
        try:
            for probe in asyncio.as_completed(probes):
                if (problem := await probe) is None:
                    return
                problems.append(problem)
        finally:
            for task in probes:
                task.cancel()
            await asyncio.wait(probes)
        raise HushgraphError("; ".join(problems))

    def __repr__(self) -> str:
        return f"Connection({self.bootstrap!r}, {self._security['security_protocol']})"

    async def _probe(self, host: str, port: int, timeout_seconds: float) -> str | None:
        """What is wrong with one broker, if anything. aiokafka's own bootstrap hides the cause."""
        try:
            async with asyncio.timeout(timeout_seconds):
                link = await create_conn(host, port, client_id=CLIENT_ID, **self._security)
                try:
                    await link.send(MetadataRequest([]))
                finally:
                    with suppress(OSError):
                        link.close()
        except TimeoutError:
            cause = f"is unreachable: no answer in {timeout_seconds:g} s"
        except (OSError, ValueError, errors.KafkaError) as error:
            cause = self._explain(error)
        else:
            return None
        return f"the Kafka broker at {_show_address(host, port)} {cause}"

    def _explain(self, error: Exception) -> str:
        protocol = self._security["security_protocol"]
        mechanism = self._security.get("sasl_mechanism")
        match error:
            case errors.SaslAuthenticationFailed():
                user = self._security["sasl_plain_username"]
                return f"refused authentication: wrong username or password for {user!r}"
            case errors.UnsupportedSaslMechanismError():
                return f"does not offer the SASL mechanism {mechanism}"
            case errors.IllegalSaslStateError():
                return f"does not use SASL on this port, but security_protocol is {protocol}"
            case ssl.SSLCertVerificationError():
                return f"has a TLS certificate that is not trusted: {error.verify_message}"
            case ssl.SSLError():
                return f"failed the TLS handshake ({error.reason}); is {protocol} right for it?"
            case socket.gaierror():
                return "is unreachable: its host name is unknown"
            case OSError() if not isinstance(error, ConnectionResetError):
                return f"is unreachable: {os.strerror(error.errno) if error.errno else error}"
        return (
            f"closed the connection; check that it is Kafka, that it speaks {protocol} on this"
            " port, and whether it wants a password or a TLS client certificate"
        )


def as_connection(bootstrap: str | Connection) -> Connection:
    """An address alone means a cluster without TLS or SASL."""
    return bootstrap if isinstance(bootstrap, Connection) else Connection(bootstrap)


def _parse_address(text: str) -> tuple[str, int]:
    found = _ADDRESS.fullmatch(text)
    if found is None or not 0 < (port := int(found[3] or 9092)) < 2**16:
        shown = "an address with a user in it" if "@" in text else repr(text)
        raise InputError(f"bootstrap: {shown} is not HOST:PORT")
    return found[1] or found[2], port


def _show_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _choose_protocol(stated: str | None, *, sasl: bool, tls: bool) -> str:
    if stated is None:
        return "SASL_SSL" if sasl else "SSL" if tls else "PLAINTEXT"
    protocol = _one_of("security_protocol", stated, _PROTOCOLS)
    if sasl and not protocol.startswith("SASL"):
        raise InputError(f"security_protocol {protocol} would ignore the SASL settings")
    if tls and not protocol.endswith("SSL"):
        raise InputError(f"security_protocol {protocol} would ignore the TLS settings")
    return protocol


def _sasl_options(
    mechanism: str | None,
    username: str | None,
    password_env: str | None,
    password_file: str | os.PathLike[str] | None,
) -> dict[str, str]:
    mechanism = _one_of("sasl_mechanism", mechanism or "PLAIN", _MECHANISMS)
    if not username:
        raise InputError("SASL needs a username")
    password = read_secret("password", password_env, password_file, _PASSWORD_VARIABLE)
    if password is None:
        raise InputError(
            f"SASL needs a password: set {_PASSWORD_VARIABLE}, password_env or password_file"
        )
    return {
        "sasl_mechanism": mechanism,
        "sasl_plain_username": username,
        "sasl_plain_password": password,
    }


def _one_of(setting: str, value: str, choices: tuple[str, ...]) -> str:
    if value.upper() not in choices:
        raise InputError(f"{setting}: {value!r} is not one of {', '.join(choices)}")
    return value.upper()
