"""The options that say how to reach Kafka."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hushgraph.streams.kafka.connection import Connection

__all__ = ["add_kafka_options", "connection_from"]

_SECURITY = {
    "security_protocol": ("NAME", "PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL"),
    "sasl_mechanism": ("NAME", "PLAIN (default), SCRAM-SHA-256 or SCRAM-SHA-512"),
    "username": ("NAME", "the SASL user; implies SASL_SSL"),
    "password_env": ("VARIABLE", "holds the password (default: HUSHGRAPH_KAFKA_PASSWORD)"),
    "password_file": ("FILE", "holds the password"),
    "ca_file": ("FILE", "PEM certificates to trust (default: the system's); implies TLS"),
    "cert_file": ("FILE", "this client's PEM certificate"),
    "key_file": ("FILE", "its PEM key"),
    "key_password_env": ("VARIABLE", "holds the key's password"),
    "key_password_file": ("FILE", "holds the key's password"),
}


def add_kafka_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "--bootstrap",
        required=required,
        metavar="HOST:PORT",
        help="a broker, or several with commas",
    )
    parser.add_argument("--topic", required=required, help="the topic")
    group = parser.add_argument_group("secured clusters")
    for name, (metavar, summary) in _SECURITY.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=summary)
    # Left unknown, it would be echoed with its value in the usage error.
    group.add_argument("--password", type=_refuse_password, help=argparse.SUPPRESS)


def connection_from(arguments: argparse.Namespace) -> Connection:
    from hushgraph.streams.kafka.connection import Connection

    return Connection(arguments.bootstrap, **{name: getattr(arguments, name) for name in _SECURITY})


def _refuse_password(_: str) -> None:
    raise argparse.ArgumentTypeError(
        "other users can see a command line; use --password-env or --password-file"
    )
