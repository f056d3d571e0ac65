"""Start a graph afresh, with an empty window and the settings now in the config.

No event is read into two hops, and the sequence goes on from the last release. Reading resumes
after the last sealed hop, or at the end of the input if the state is gone, damaged or old.
What capped units have spent is kept; where it cannot be, the graph waits for the period's end.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
from datetime import UTC, datetime

from hushgraph.core.base.errors import InputError

from .terminal import notice

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph reset school.toml school --yes"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="the workers' TOML file")
    parser.add_argument("graph", metavar="GRAPH", help="the graph to start afresh")
    parser.add_argument("--yes", action="store_true", help="confirm that its window is to be lost")


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.streams.config import load_config
    from hushgraph.streams.state.reset import reset_graph

    config = load_config(arguments.config)
    graph = config.graph(arguments.graph)
    if not arguments.yes:
        raise InputError(f"this empties the window of {graph.name} for good; confirm with --yes")
    reset = reset_graph(config, graph.name)
    if not reset.resumed:
        notice(f"nothing shows which events were used, so all now in {graph.input} are skipped")
    if reset.waits_until is not None:
        end = datetime.fromtimestamp(reset.waits_until, UTC).isoformat(timespec="seconds")
        notice(f"units may have spent their caps, so events before {end} are left out")
    print(json.dumps(dataclasses.asdict(reset)))
