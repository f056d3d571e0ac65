"""Serve a live page of a file of releases that grows, or of a Kafka topic.

It prints the page's address, and runs until Ctrl-C or SIGTERM. It reads only releases, so it is as
private as they are and spends no budget. The page loads nothing from the network.
"""

from __future__ import annotations

import argparse
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

from hushgraph.core.base.errors import InputError

from .kafka_options import add_kafka_options, connection_from
from .series_options import add_page_options
from .signals import termination_as_interrupt
from .terminal import notice

if TYPE_CHECKING:
    from hushgraph.streams.view.followers import Follower

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph view --bootstrap 127.0.0.1:9092 --topic school.windows"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("releases", nargs="?", metavar="RELEASES", help="a file of releases, or -")
    add_kafka_options(parser, required=False)
    add("--graph", metavar="NAME", help="whose releases to show (default: the first graph found)")
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--port", type=int, default=8050, help="default: 8050; 0 takes a free one")
    add_page_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.query.groups import Roster
    from hushgraph.streams.view.server import serving

    with (
        termination_as_interrupt(),
        suppress(KeyboardInterrupt),
        serving(
            _follower(arguments),
            arguments.releases or arguments.topic,
            host=arguments.host,
            port=arguments.port,
            graph=arguments.graph,
            k=arguments.k,
            roster=None if arguments.groups is None else Roster.of(arguments.groups),
            title=arguments.title,
            notify=notice,
        ) as url,
    ):
        print(url, flush=True)
        threading.Event().wait()


def _follower(arguments: argparse.Namespace) -> Follower:
    """Kafka's client is imported only for a topic."""
    given = [bool(value) for value in (arguments.releases, arguments.bootstrap, arguments.topic)]
    if given == [True, False, False]:
        from hushgraph.streams.view.followers import follower_of

        return follower_of(arguments.releases)
    if given == [False, True, True]:
        from hushgraph.streams.view.topic import TopicFollower

        return TopicFollower(connection_from(arguments), arguments.topic, arguments.graph)
    raise InputError("give either a file of releases, or both --bootstrap and --topic")
