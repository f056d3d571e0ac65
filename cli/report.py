"""Draw releases in one HTML page that works offline.

It shows the graph coloured by cluster with a slider over the windows, the spectrum over time with
its error band, and the privacy statement in words. It reads only releases, so it is as private as
they are.
"""

from __future__ import annotations

import argparse

from hushgraph.cli.options import add_output_option
from hushgraph.cli.terminal import progress_bar

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph report releases.jsonl -o report.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("releases", metavar="RELEASES", help="a file of releases, or -")
    parser.add_argument("-k", type=int, help="clusters to colour (default: from the spectrum)")
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.output import open_output
    from hushgraph.core.files.release_files import read_releases
    from hushgraph.core.report.page import render_report

    with open_output(arguments.output) as out:
        with progress_bar() as progress:
            page = render_report(
                read_releases(arguments.releases), k=arguments.k, progress=progress
            )
        out.write(page.encode())
