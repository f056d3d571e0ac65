"""Measure releases against the events that they were made from. The output is NOT PRIVATE.

It gives the true error of cuts and the agreement of clusters, then the errors of pairs, spectrum
and degrees, beside those of a graph that has the true degrees alone. For a capped run it shows the
error from the cap apart from that from the noise, for a few caps.
"""

from __future__ import annotations

import argparse

from hushgraph.core.base.errors import InputError

from .options import add_output_option, add_reader_options, reader_options
from .terminal import progress_bar

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph evaluate events.csv releases.jsonl"

_REPEATED = (
    "groups", "unknown", "self_loops", "max_weight", "own_cap", "origin", "timezone", "start",
    "end", "simple",
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("events", metavar="EVENTS", help="the file given to `window` or `release`")
    add("releases", metavar="RELEASES", help="the releases made from it")
    add("-k", type=int, help="clusters to compare (default: from each true graph's spectrum)")
    add("--every", type=int, default=1, metavar="N", help="measure every Nth release only")
    add(
        "--caps",
        type=_caps,
        metavar="LIST",
        help="other caps to try, as 20,50 or none (default: 1/4, 1/2, 2 and 4 times the run's)",
    )
    add("--json", action="store_true", help="print one JSON object instead of tables")
    add_output_option(parser)
    add = parser.add_argument_group(
        "what the releases do not record", "Repeat these if `window` or `release` had them."
    ).add_argument
    add("--groups", metavar="ROSTER", help="the roster, if the vertices are groups")
    add("--unknown", choices=["reject", "drop", "other"], help="needed only for drop")
    add("--self-loops", choices=["drop", "keep"], help="needed only with groups")
    add("--max-weight", type=float, metavar="W", help="needed only with a cap")
    add("--own-cap", type=float, metavar="C", help="of protect person (default: half the cap)")
    add("--hop", metavar="H", help="needed only with a cap and a single release")
    add("--origin", metavar="TIME", help="needed only with a cap whose period has several hops")
    add("--timezone", metavar="ZONE", help="needed only if the releases do not state it")
    add("--start", metavar="TIME", help="needed only if it lay inside a hop")
    add("--end", metavar="TIME", help="needed only if it lay inside a hop")
    add("--simple", action="store_true", help="each pair of a static graph had weight 1")
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    import msgspec

    from hushgraph.core.evaluation.evaluate import evaluate
    from hushgraph.core.evaluation.text import describe_evaluation
    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.files.output import open_output
    from hushgraph.core.files.release_files import read_releases

    if arguments.events == arguments.releases == "-":
        raise InputError("only one of EVENTS and RELEASES can be standard input")
    hop = arguments.hop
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
                caps=arguments.caps,
                hop=int(hop) if hop and hop.isdecimal() else hop,
                progress=progress,
                **{name: getattr(arguments, name) for name in _REPEATED},
            )
        if arguments.json:
            out.write(msgspec.json.encode(evaluation) + b"\n")
        else:
            out.write(describe_evaluation(evaluation).encode())


def _caps(text: str) -> list[float]:
    try:
        return [] if text == "none" else [float(cap) for cap in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("must be numbers between commas, or none") from None
