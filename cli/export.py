"""Write one release as CSV, GraphML or Matrix Market, for Gephi, NetworkX or a spreadsheet."""

from __future__ import annotations

import argparse
from pathlib import PurePath
from typing import Any

from hushgraph.cli.options import add_output_option

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph export releases.jsonl --format graphml -o last.graphml"
_FORMATS = ("csv", "graphml", "mtx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("releases", metavar="RELEASES", help="a file of releases, or -")
    parser.add_argument(
        "--format", choices=_FORMATS, help="default: the ending of the output's name, or else csv"
    )
    parser.add_argument(
        "--sequence", type=int, metavar="N", help="which release (default: the last)"
    )
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.export import export_graph
    from hushgraph.core.files.release_files import read_release

    ending = PurePath(arguments.output or "").suffix[1:].lower()
    chosen: Any = arguments.format or (ending if ending in _FORMATS else "csv")
    export_graph(
        read_release(arguments.releases, arguments.sequence), arguments.output, format=chosen
    )
