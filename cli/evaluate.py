"""Measure releases against the events that they were made from. The output is NOT PRIVATE.

It gives the true spectral, degree and cut errors and the agreement of clusters, beside those of a
graph that has the true degrees alone, and says whether each release's error_bound held.
"""

from __future__ import annotations

import argparse

from hushgraph.cli.options import add_output_option, add_reader_options, reader_options
from hushgraph.cli.terminal import progress_bar
from hushgraph.core.base.errors import InputError

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph evaluate events.csv releases.jsonl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("events", metavar="EVENTS", help="the file given to `window` or `release`")
    add("releases", metavar="RELEASES", help="the releases made from it")
    add("-k", type=int, help="clusters to compare (default: from each true graph's spectrum)")
    add("--every", type=int, default=1, metavar="N", help="measure every Nth release only")
    add("--json", action="store_true", help="print one JSON object instead of tables")
    add_output_option(parser)
    add = parser.add_argument_group(
        "what the releases do not record", "Repeat these if `window` or `release` had them."
    ).add_argument
    add("--max-weight", type=float, metavar="W", help="needed only with a pair cap (default: 1)")
    add("--hop", metavar="H", help="needed only with a pair cap and a single release")
    add("--start", metavar="TIME", help="needed only if it lay inside a hop")
    add("--end", metavar="TIME", help="needed only if it lay inside a hop")
    add("--simple", action="store_true", help="each pair of a static graph had weight 1")
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    import msgspec

    from hushgraph.core.base.times import parse_time
    from hushgraph.core.evaluation.text import describe_evaluation
    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.files.output import open_output
    from hushgraph.core.files.release_files import read_releases
    from hushgraph.core.report.evaluation import evaluate

    if arguments.events == arguments.releases == "-":
        raise InputError("only one of EVENTS and RELEASES can be standard input")
    with open_output(arguments.output) as out:
        with (
            progress_bar() as progress,
            EdgeFile(arguments.events, progress=progress, **reader_options(arguments)) as events,
        ):
            evaluation = evaluate(
                events,
                read_releases(arguments.releases),
                k=arguments.k,
                every=arguments.every,
                max_weight=arguments.max_weight,
                hop=None if arguments.hop is None else _hop(arguments.hop),
                start=None if arguments.start is None else parse_time(arguments.start),
                end=None if arguments.end is None else parse_time(arguments.end),
                simple=arguments.simple,
                progress=progress,
            )
        if arguments.json:
            out.write(msgspec.json.encode(evaluation) + b"\n")
        else:
            out.write(describe_evaluation(evaluation).encode())


def _hop(text: str) -> int:
    from hushgraph.core.base.durations import parse_duration

    return int(text) if text.isdecimal() else int(parse_duration(text))
