"""Compute a cut, spectrum, clustering or resistance, and print it as one JSON object.

GRAPH is a file of edges or of releases. An answer from a release is as private as the release and
spends no budget. An answer from a file of edges is not private.
"""

from __future__ import annotations

import argparse
import csv
from collections.abc import Callable
from typing import TYPE_CHECKING

from hushgraph.cli.options import add_output_option, add_reader_options, reader_options
from hushgraph.cli.terminal import progress_bar

if TYPE_CHECKING:
    from hushgraph.core.base.arrays import Progress
    from hushgraph.core.files.convert import GraphLike

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph query clusters releases.jsonl -k 3"

_NAMES = "separated by commas; quote one that holds a comma as in CSV: '\"Snow, Jon\",Arya'"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)

    def kind(name: str, summary: str, example: str = "") -> Callable[..., object]:
        epilog = f"example:\n  hushgraph query {name} releases.jsonl {example}".rstrip()
        options = kinds.add_parser(name, help=summary, description=summary, epilog=epilog)
        _add_shared_arguments(options)
        return options.add_argument

    add = kind("cut", "the weight between a set and another, or the rest", "--set 1,2 --other 7")
    add("--set", type=_names, required=True, metavar="A,B", help=f"vertices, {_NAMES}")
    add("--other", type=_names, metavar="C,D", help="the other side (default: the rest)")
    add = kind("spectrum", "the smallest and largest Laplacian eigenvalues", "-k 4")
    add("-k", type=int, help="how many at each end (default: 8)")
    add = kind("clusters", "the cluster of each vertex", "-k 3")
    add("-k", type=int, help="how many clusters (default: from the gaps in the spectrum)")
    add = kind("eigenmap", "coordinates from Laplacian eigenvectors", "-k 2")
    add("-k", type=int, default=2, help="how many coordinates (default: 2)")
    add("--end", choices=["smallest", "largest"], default="smallest", help="default: smallest")
    add = kind("resistance", "the effective resistance between two vertices", "--pair 1,2")
    add("--pair", type=_pair, required=True, metavar="A,B", help=f"two vertices, {_NAMES}")
    for name, summary in {
        "max-cut": "the set with the most weight to the rest",
        "sparsest-cut": "the set with the least weight to the rest for each pair that it separates",
        "expansion": "the set, of at most half, with the least weight to the rest for each member",
    }.items():
        kind(name, summary)(
            "--method",
            choices=["fast", "sdp"],
            default="fast",
            help="sdp also proves a bound on the best value, for small graphs (default: fast)",
        )


def _add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="edges or releases; - is standard input")
    parser.add_argument("--sequence", type=int, metavar="N", help="which release (default: last)")
    parser.add_argument("--simple", action="store_true", help="give each pair of a file weight 1")
    add_output_option(parser)
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    import msgspec

    from hushgraph.core.files.output import open_output
    from hushgraph.core.files.release_files import read_graph_or_release

    with open_output(arguments.output) as out:
        with progress_bar() as progress:
            graph = read_graph_or_release(
                arguments.graph,
                sequence=arguments.sequence,
                simple=arguments.simple,
                signed=True,
                progress=progress,
                **reader_options(arguments),
            )
            if progress:
                progress(arguments.kind, 0, None)
            answer = _answer(graph, arguments, progress)
        out.write(msgspec.json.encode(answer) + b"\n")


def _answer(graph: GraphLike, arguments: argparse.Namespace, progress: Progress | None) -> object:
    """Each kind imports its own module, as only some need a compiler or a solver."""
    match arguments.kind:
        case "cut":
            from hushgraph.core.query.cuts import cut_value

            return cut_value(graph, arguments.set, other=arguments.other)
        case "spectrum":
            from hushgraph.core.query.spectral import laplacian_spectrum

            return laplacian_spectrum(graph, arguments.k)
        case "eigenmap":
            from hushgraph.core.query.spectral import eigenmap

            return eigenmap(graph, arguments.k, end=arguments.end)
        case "clusters":
            from hushgraph.core.query.clusters import clusters

            return {"labels": clusters(graph, arguments.k)}
        case "resistance":
            from hushgraph.core.query.resistance import resistance

            return {"value": resistance(graph, *arguments.pair)}
        case "max-cut":
            from hushgraph.core.query.max_cut import max_cut

            return max_cut(graph, method=arguments.method, progress=progress)
        case _:
            from hushgraph.core.query.sparse_cuts import expansion, sparsest_cut

            search = expansion if arguments.kind == "expansion" else sparsest_cut
            return search(graph, method=arguments.method)


def _names(text: str) -> list[str]:
    try:
        return next(csv.reader([text], skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise argparse.ArgumentTypeError(f"{error}; names are {_NAMES}") from None


def _pair(text: str) -> list[str]:
    names = _names(text)
    if len(names) != 2:
        raise argparse.ArgumentTypeError(f"expected 2 vertices, not {len(names)}, {_NAMES}")
    return names
