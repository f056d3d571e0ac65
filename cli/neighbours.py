"""Join nearby points with weight exp(-distance²/T), and write the graph as CSV u,v,w.

The graph is not private. `release` makes it so, and `query eigenmap` then gives a private
embedding. That protects one pair's weight, not a point: a point touches all its neighbours.
"""

from __future__ import annotations

import argparse

from .options import add_output_option, add_reader_options, reader_options
from .terminal import notice

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph neighbours points.csv --radius 1.5 --heat 1 -o graph.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("points", metavar="POINTS", help="a row of coordinates for each point, named or not")
    add("--radius", type=float, required=True, metavar="R", help="join points at most R apart")
    add("--heat", type=float, required=True, metavar="T", help="the width of the heat kernel")
    add(
        "--named",
        action=argparse.BooleanOptionalAction,
        help="whether the first column holds names (default: if it is text, or headed like `id`)",
    )
    add_output_option(parser)
    add_reader_options(parser, edges=False)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.output import open_output, write_edges
    from hushgraph.core.files.points import read_points
    from hushgraph.core.model.neighbours import neighbour_graph

    with open_output(arguments.output) as out:
        names, points = read_points(
            arguments.points, named=arguments.named, **reader_options(arguments)
        )
        graph = neighbour_graph(points, radius=arguments.radius, heat=arguments.heat, names=names)
        write_edges(graph, out)
    if alone := int((graph.degrees() == 0).sum()):
        notice(f"{alone} of {len(names)} points have no neighbour, and so are in no row")
    notice("this graph is not private; a release of it protects one pair's weight, not a point")
