"""Send a file of events to a Kafka topic, in file order.

The whole file is checked first, so a bad row means that nothing is sent. A missing topic is
created. Sending the same file again adds its events again.
"""

from __future__ import annotations

import argparse

from .kafka_options import add_kafka_options, connection_from
from .options import add_reader_options, reader_options
from .signals import termination_as_interrupt
from .terminal import notice, progress_bar

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph produce events.csv --bootstrap 127.0.0.1:9092 --topic school.edges"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("events", metavar="EVENTS", help="a file of events, or - for standard input")
    add_kafka_options(parser)
    add(
        "--replay",
        type=float,
        metavar="SPEED",
        help="move the events to now and send them as they fall due, SPEED times faster",
    )
    add("--replay-from", metavar="TIME", help="the time that becomes now (default: the earliest)")
    add("--vertices", metavar="V", help="a number or a file: refuse events with other vertices")
    add(
        "--pack",
        type=int,
        default=1000,
        metavar="N",
        help="most events in a record (default: 1000); 1 sends plain events",
    )
    add("--partition", type=int, default=0, metavar="N", help="the partition (default: 0)")
    add("--compression", choices=("gzip", "snappy", "lz4", "zstd"), help="(default: none)")
    add("--timezone", metavar="ZONE", help="of times without one (default: UTC)")
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.base.times import parse_time, time_zone
    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.files.vertex_files import read_vertices
    from hushgraph.streams.clients.producer import produce

    connection = connection_from(arguments)
    listed = arguments.vertices not in (None, "", "discover")
    zone = time_zone(arguments.timezone) if arguments.timezone else None
    with (
        termination_as_interrupt(),
        progress_bar() as progress,
        EdgeFile(arguments.events, **reader_options(arguments)) as events,
    ):
        sent = produce(
            connection,
            arguments.topic,
            events,
            vertices=read_vertices(arguments.vertices) if listed else None,
            pack=arguments.pack,
            partition=arguments.partition,
            compression=arguments.compression,
            replay_speed=arguments.replay,
            replay_from=parse_time(arguments.replay_from, zone) if arguments.replay_from else None,
            progress=progress,
            notify=notice,
        )
    notice(f"sent {sent:,} event{'' if sent == 1 else 's'} to {arguments.topic}")
