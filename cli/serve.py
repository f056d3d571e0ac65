"""Run a worker that turns the events in Kafka topics into private releases.

Start more workers with the same config to share its graphs. SIGTERM hands them over and exits.
The log goes to standard error, as one JSON object a line.
"""

from __future__ import annotations

import argparse
import dataclasses
import warnings

from hushgraph.core.base.errors import InputError

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph serve school.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="a TOML file of the broker and the graphs")
    parser.add_argument("--host", help="serve health and metrics here, whatever [http] says")
    parser.add_argument("--port", type=int, help="likewise for the port; 0 takes any free one")


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.streams.config import load_config

    if arguments.port is not None and not 0 <= arguments.port <= 65_535:
        raise InputError("--port must be from 0 to 65535")
    # Held back, so that a bad config gives one line and a good one only JSON.
    with warnings.catch_warnings(record=True) as cautions:
        config = load_config(arguments.config)
    http = dataclasses.replace(
        config.http,
        host=arguments.host or config.http.host,
        port=config.http.port if arguments.port is None else arguments.port,
    )

    from hushgraph.streams.kafka.logs import log, log_as_json
    from hushgraph.streams.worker.serve import serve

    log_as_json()
    for caution in cautions:
        log.warning(str(caution.message))
    serve(dataclasses.replace(config, http=http))
