"""Count a graph's dead letters by reason, and show the newest of each.

It reads the dead-letter topic and writes nothing. The examples are raw records.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .options import add_output_option
from .terminal import notice, printable

if TYPE_CHECKING:
    from hushgraph.streams.inspection.dead_letters import DeadLetterCount

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph dead-letters calls.toml calls"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="the workers' TOML file")
    parser.add_argument("graph", metavar="GRAPH", help="a graph's name in it")
    parser.add_argument(
        "--examples", type=int, default=3, metavar="N", help="for each reason (default 3)"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON object for each reason")
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.output import open_output
    from hushgraph.streams.config import load_config
    from hushgraph.streams.inspection.dead_letters import count_dead_letters

    config = load_config(arguments.config)
    counts = count_dead_letters(config, arguments.graph, examples=arguments.examples)
    if arguments.json:
        lines = [json.dumps(dataclasses.asdict(count)) for count in counts]
    else:
        lines = [printable(line) for count in counts for line in _lines(count)]
    with open_output(arguments.output) as out:
        out.write("".join(f"{line}\n" for line in lines).encode())
    if not counts:
        notice(f"{arguments.graph} has no dead letters")


def _lines(count: DeadLetterCount) -> Iterator[str]:
    yield f"{count.count:,}  {count.reason}"
    for letter in count.examples:
        fields = {"partition": letter.partition, "offset": letter.offset, "index": letter.index}
        origin = " ".join(f"{name} {n}" for name, n in fields.items() if n is not None)
        yield f"    {origin}: {'(null)' if letter.value is None else letter.value}"
