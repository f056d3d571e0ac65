"""Write a release as CSV, Parquet, GraphML or Matrix Market, for pandas, Gephi or a spreadsheet.

With --sequence all, every release goes into one CSV or Parquet table.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import PurePath
from typing import Any

from hushgraph.core.base.errors import InputError

from .options import add_output_option
from .series_options import ALL, add_sequence_option
from .terminal import notice

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph export releases.jsonl --sequence all -o edges.parquet"
_FORMATS = ("csv", "parquet", "graphml", "mtx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("releases", metavar="RELEASES", help="a file of releases, or -")
    parser.add_argument(
        "--format", choices=_FORMATS, help="default: the ending of the output's name, or else csv"
    )
    add_sequence_option(parser)
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.export import export_graph, export_series
    from hushgraph.core.files.release_files import SeriesFile, read_release
    from hushgraph.core.query.standing import NOTES, standing_of, warn_if_noise

    ending = PurePath(arguments.output or "").suffix[1:].lower()
    chosen: Any = arguments.format or (ending if ending in _FORMATS else "csv")
    if chosen == "parquet" and not arguments.output and sys.stdout.isatty():
        raise InputError("Parquet is not text; give -o FILE")
    if arguments.sequence == ALL:
        with SeriesFile.open(arguments.releases) as series:
            export_series(series, arguments.output, format=chosen)
        if noisy := sum(standing_of(heading) in NOTES for heading in series.headings):
            notice(
                f"warning: in {noisy:,} of the {len(series):,} releases nothing beyond the degrees"
                " stands out, so their edges are noise; `query changes` has a note on each"
            )
    else:
        release = read_release(arguments.releases, arguments.sequence)
        export_graph(release, arguments.output, format=chosen)
        warn_if_noise(release)
