"""Show where each graph of a worker's config stands, and why it is stopped or troubled if it is.

This reads Kafka only, so it works with no worker running. It exits with 1 if a graph is stopped.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from .options import add_output_option

if TYPE_CHECKING:
    from hushgraph.streams.state.status import GraphStatus

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph status school.toml"
_TITLES = ("GRAPH", "STATE", "SEQUENCE", "RELEASED AT", "UNPUBLISHED", "UNSEALED", "LAST OWNER")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="the workers' TOML file")
    parser.add_argument("graphs", metavar="GRAPH", nargs="*", help="only these graphs")
    parser.add_argument("--json", action="store_true", help="print a JSON object for each graph")
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from hushgraph.core.files.output import open_output
    from hushgraph.streams.config import load_config
    from hushgraph.streams.state.status import graph_status

    statuses = graph_status(load_config(arguments.config), graphs=arguments.graphs)
    if arguments.json:
        lines = [json.dumps(dataclasses.asdict(status)) for status in statuses]
    else:
        lines = _table(statuses)
        lines += [f"{s.graph}: {text}" for s in statuses for text in (s.reason, s.warning) if text]
    with open_output(arguments.output) as out:
        out.write("".join(f"{line}\n" for line in lines).encode())
    return int(any(status.state == "stopped" for status in statuses))


def _table(statuses: list[GraphStatus]) -> list[str]:
    rows = [list(_TITLES), *map(_row, statuses)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _row(status: GraphStatus) -> list[str]:
    when = status.last_release_time
    cells = (
        status.graph,
        status.state,
        status.last_sequence,
        when and datetime.fromtimestamp(when, UTC).isoformat(timespec="seconds"),
        status.unpublished,
        status.unsealed_records,
        status.owner,
    )
    return ["-" if cell is None else str(cell) for cell in cells]
