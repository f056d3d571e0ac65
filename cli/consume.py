"""Write the releases of a Kafka topic, from its beginning, one on each line.

Parts are joined and repeats dropped. It runs until Ctrl-C or SIGTERM unless --count, --to-end or
--timeout ends it; the output then holds every release received so far. With --group, the next run
resumes where this one stopped, and -o adds to its file.
"""

from __future__ import annotations

import argparse
import signal

from hushgraph.core.base.errors import HushgraphError

from .kafka_options import add_kafka_options, connection_from
from .options import add_output_option
from .signals import termination_as_interrupt, uninterrupted
from .terminal import notice

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph consume --bootstrap 127.0.0.1:9092 --topic school.windows --count 5"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_kafka_options(parser)
    add("--count", type=int, metavar="N", help="stop after N releases")
    add("--to-end", action="store_true", help="stop at the topic's present end")
    add("--timeout", metavar="DURATION", help="stop when nothing has come for this long, as 30s")
    add("--graph", metavar="NAME", help="only this graph's releases")
    add("--group", metavar="NAME", help="resume where the last reader of this name stopped")
    add("--from-sequence", type=int, default=0, metavar="N", help="leave out earlier releases")
    add("--skip-bad", action="store_true", help="skip records that are not releases, and say so")
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from hushgraph.streams.clients.consumer import Subscription
    from hushgraph.streams.clients.recording import appending, recording

    subscription = Subscription(
        connection_from(arguments),
        arguments.topic,
        count=arguments.count,
        timeout_seconds=None if arguments.timeout is None else _seconds(arguments.timeout),
        follow=not arguments.to_end,
        graph=arguments.graph,
        group=arguments.group,
        from_sequence=arguments.from_sequence,
        skip_bad=arguments.skip_bad,
        notify=notice,
    )
    written, output = 0, recording if arguments.group is None else appending
    with termination_as_interrupt(), output(arguments.output) as write:
        try:
            with subscription.open() as releases:
                for parts in releases:
                    with uninterrupted():
                        write(parts)
                        written += 1
                        releases.confirm()
        except KeyboardInterrupt:
            cut_short = arguments.count is not None or arguments.to_end
            if written or arguments.group or not arguments.output:
                return 128 + signal.SIGINT if cut_short else 0
            raise  # with nothing to keep, an existing file stays as it is
        if written < (arguments.count or 0):
            raise HushgraphError(f"{arguments.topic} gave {written} of {arguments.count} releases")
    return 0


def _seconds(text: str) -> float:
    from hushgraph.core.base.durations import parse_duration

    try:
        return float(text)
    except ValueError:
        return parse_duration(text)
