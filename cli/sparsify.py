"""Keep few edges of a graph and nearly the same spectrum or cuts.

The result is CSV with the header u,v,w, and the distortion that it reached is printed on
standard error. From a file of edges it is not private: every edge that is kept is a real
one. From a file of releases it is as private as the release.
"""

from __future__ import annotations

import argparse

from .options import add_output_option, add_reader_options, reader_options
from .terminal import notice, progress_bar

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph sparsify graph.csv --max-edges 5000 -o sparse.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="edges or releases; - is standard input")
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--max-edges", type=int, metavar="K", help="keep at most K edges")
    goal.add_argument(
        "--rho", type=float, metavar="R", help="keep the spectrum and every cut within 1 ± R"
    )
    parser.add_argument(
        "--method",
        choices=["sample", "barrier", "cut"],
        default="sample",
        help="sample by effective resistance (default); barrier: chosen one by one, small graphs"
        " only; cut: sample by connectivity",
    )
    parser.add_argument("--sequence", type=int, metavar="N", help="which release (default: last)")
    parser.add_argument("--simple", action="store_true", help="give each pair weight 1")
    add_output_option(parser)
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.output import open_output, write_edges
    from hushgraph.core.files.release_files import read_graph_or_release
    from hushgraph.core.releases.release import Release
    from hushgraph.core.sparsify.methods import check_goal, sparsify_graph

    max_edges, rho, method = arguments.max_edges, arguments.rho, arguments.method
    check_goal(max_edges, rho, method)
    with open_output(arguments.output) as out:
        with progress_bar() as progress:
            source = read_graph_or_release(
                arguments.graph,
                sequence=arguments.sequence,
                simple=arguments.simple,
                progress=progress,
                **reader_options(arguments),
            )
            result = sparsify_graph(
                source, max_edges=max_edges, rho=rho, method=method, progress=progress
            )
        write_edges(result.graph, out)
    distortion = result.distortion
    graph = source.network if isinstance(source, Release) else source
    privacy = "not private" if graph is source else "as private as the release"
    notice(
        f"kept {result.graph.edge_count} of {graph.edge_count} edges; measured distortion"
        f" {distortion.rho:.4g}: the spectrum and every cut are within"
        f" [{distortion.low:.4g}, {distortion.high:.4g}] times the original ({privacy})"
    )
