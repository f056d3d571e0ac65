"""Run Apache Kafka on 127.0.0.1 until SIGTERM or Ctrl-C.

It needs Java 17 or later, and Maven the first time. Without them it says so and runs an emulator.
It has no TLS and no passwords: it is for trials and tests.
"""

from __future__ import annotations

import argparse
import tempfile
from contextlib import ExitStack, suppress

from .signals import termination_as_interrupt
from .terminal import notice

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph broker --port 9092 --dir kafka-data"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=9092, help="the port (default: 9092)")
    parser.add_argument(
        "--dir", help="the folder that keeps its topics (default: a temporary one, deleted at exit)"
    )
    parser.add_argument(
        "--no-fallback", action="store_true", help="fail rather than run the emulator"
    )


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.streams.broker.local import LocalBroker

    with suppress(KeyboardInterrupt), termination_as_interrupt(), ExitStack() as stack:
        folder = arguments.dir or stack.enter_context(
            tempfile.TemporaryDirectory(prefix="hushgraph-broker-")
        )
        broker = LocalBroker(
            folder, port=arguments.port, fallback=not arguments.no_fallback, notify=notice
        )
        stack.enter_context(broker)
        kept = "" if arguments.dir else " until it stops"
        notice(f"{broker.description} is ready on {broker.bootstrap}; data is in {folder}{kept}")
        broker.wait()
