"""Release one private graph of a static graph.

It protects a change of --max-weight in any one pair. Weights are not clipped. Each run
spends its own epsilon: releasing the same data again adds the budgets up.

methods:
  auto           pairs and degrees measured once, fitted, sparsified; most accurate, any size
  priv-graph     Gaussian noise on every pair; weights may be negative; needs --delta
  priv-sparsify  the same with an overlay, a semidefinite program and sampling; needs --delta
  sketch         the same, sampled by resistances from a private sketch; needs --delta
  cut            randomized response and a linear program; unweighted graphs (see --simple)
"""

from __future__ import annotations

import argparse

from hushgraph.cli.options import add_output_option, add_reader_options, reader_options
from hushgraph.cli.terminal import progress_bar
from hushgraph.core.base.errors import InputError

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph release graph.csv --vertices 242 --epsilon 1 -o release.jsonl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("graph", metavar="GRAPH", help="a file of edges, or - for standard input")
    add(
        "--vertices",
        required=True,
        metavar="V",
        help="the public vertices: N for 0..N-1, a file of names, or infer (not protected)",
    )
    add("--epsilon", type=float, required=True, metavar="E", help="the privacy budget")
    add("--delta", type=float, default=0.0, metavar="D", help="the budget's delta (default 0)")
    add(
        "--method",
        choices=["auto", "priv-graph", "priv-sparsify", "sketch", "cut"],
        default="auto",
        help="see above (default auto)",
    )
    add("--max-edges", type=int, metavar="K", help="the most edges (default 4 n ln n)")
    add(
        "--max-weight",
        type=float,
        default=1.0,
        metavar="W",
        help="the change in one pair's weight that is protected (default 1)",
    )
    add(
        "--mechanism",
        choices=["auto", "laplace", "gaussian"],
        default="auto",
        help="the noise of method auto",
    )
    add(
        "--engine",
        choices=["auto", "dense", "sparse"],
        default="auto",
        help="whether method auto holds every pair, or only the heavy ones",
    )
    add("--simple", action="store_true", help="give each pair weight 1")
    add("--name", default="graph", help="the graph's name in the release")
    add_output_option(parser)
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.files.output import open_output
    from hushgraph.core.files.vertex_files import read_vertices
    from hushgraph.core.static.release import check_method, release_graph

    if arguments.simple and 0 < arguments.max_weight < 1:
        raise InputError(
            "--simple turns any weight above 0 into 1, which a --max-weight below 1 cannot hide;"
            " leave one of them out"
        )
    chosen = {
        key: getattr(arguments, key)
        for key in ("method", "delta", "max_edges", "mechanism", "engine")
    }
    with open_output(arguments.output) as out:
        with progress_bar() as progress:
            with EdgeFile(arguments.graph, progress=progress, **reader_options(arguments)) as edges:
                inferring = arguments.vertices == "infer"
                vertices = (
                    edges.infer_vertices() if inferring else read_vertices(arguments.vertices)
                )
                check_method(vertex_count=len(vertices), **chosen)
                graph = edges.graph(vertices, simple=arguments.simple)
            release = release_graph(
                graph,
                vertices=vertices,
                epsilon=arguments.epsilon,
                max_weight=arguments.max_weight,
                name=arguments.name,
                progress=progress,
                **chosen,
            )
        out.write(release.to_json() + b"\n")
