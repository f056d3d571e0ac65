"""Release a sparse, differentially private graph of each window over a file of events.

The output has one JSON release on each line. One epsilon covers them all.
"""

from __future__ import annotations

import argparse

from .loading import lasting_imports
from .options import add_output_option, add_reader_options, reader_options
from .terminal import notice, progress_bar
from .window_options import add_window_options, window_options

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph window events.csv --vertices 242 --window 60000 --hop 5000 --epsilon 1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "events", metavar="EVENTS", help="a file of events, or - for standard input"
    )
    add_window_options(
        parser, "a count N for 0..N-1, a file of names, `discover`, or `infer` (unprotected)"
    )
    add_reader_options(parser)
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    with lasting_imports():
        from hushgraph.core.files.edges import EdgeFile
        from hushgraph.core.files.output import open_output
        from hushgraph.core.files.vertex_files import read_vertices
        from hushgraph.core.settings.window import WindowSettings
        from hushgraph.core.window.files import window_file

    with (
        progress_bar() as progress,
        EdgeFile(arguments.events, progress=progress, **reader_options(arguments)) as events,
    ):
        vertices = arguments.vertices
        if vertices == "infer":
            vertices = events.infer_vertices(timed=not arguments.hop.isdecimal())
        elif vertices not in (None, "discover"):
            vertices = read_vertices(vertices)
        settings = WindowSettings(vertices=vertices, **window_options(arguments))
        with open_output(arguments.output) as out:
            for release in window_file(events, settings, progress=progress):
                out.write(release.to_json())
                out.write(b"\n")
    notice(
        f"this run spent epsilon {settings.epsilon:g}; another run on the same events adds its own,"
        " and how long a run takes is not protected"
    )
