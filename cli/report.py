"""Draw releases in one HTML page that works offline.

It shows the graph with a slider over the windows; the total, the changes and the spectrum over
time; and what is protected, in words. It reads only releases, so it is as private as they are.
"""

from __future__ import annotations

import argparse

from .options import add_output_option
from .series_options import add_page_options
from .terminal import progress_bar

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph report releases.jsonl -o report.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("releases", metavar="RELEASES", help="a file of releases, or -")
    add_page_options(parser)
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.output import open_output
    from hushgraph.core.files.release_files import read_releases
    from hushgraph.core.report.page import render_report

    with open_output(arguments.output) as out:
        with progress_bar() as progress:
            page = render_report(
                read_releases(arguments.releases),
                k=arguments.k,
                groups=arguments.groups,
                title=arguments.title,
                source=arguments.releases,
                progress=progress,
            )
        out.write(page.encode())
