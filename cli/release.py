"""Release one private graph of a static graph.

It hides a change of --max-weight in any one pair, and does not clip weights. With --protect
and --cap it hides all rows of one pair, sender, owner or person instead. Each run spends its
own epsilon: releasing the same data again adds the budgets up.

methods:
  auto           pairs and degrees measured once, fitted, sparsified; any size. With --simple
                 it turns to communities where single edges would drown
  communities    groups found from noisy counts, and a graph drawn between them; for light edges
  priv-graph     Gaussian noise on every pair; weights may be negative; needs --delta
  priv-sparsify  the same with an overlay, a semidefinite program and sampling; needs --delta
  sketch         the same, sampled by resistances from a private sketch; needs --delta
  cut            randomized response and a linear program; unweighted graphs (see --simple)
"""

from __future__ import annotations

import argparse
from typing import Any

from .options import add_output_option, add_reader_options, reader_options
from .terminal import progress_bar

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph release graph.csv --vertices 242 --epsilon 1 -o release.jsonl"

_OPTIONS: dict[str, dict[str, Any]] = {
    "vertices": {
        "metavar": "V",
        "help": "the public vertices: N for 0..N-1, a file of names, discover, or infer (not"
        " protected)",
    },
    "groups": {"metavar": "ROSTER", "help": "a public file of names and groups, for --vertices"},
    "epsilon": {"type": float, "required": True, "metavar": "E", "help": "the privacy budget"},
    "delta": {"type": float, "metavar": "D", "help": "the budget's delta (default 0)"},
    "method": {
        "choices": ["auto", "communities", "priv-graph", "priv-sparsify", "sketch", "cut"],
        "help": "see above (default auto)",
    },
    "protect": {
        "choices": ["event", "pair", "sender", "owner", "person"],
        "help": "what is hidden: one event's weight in a pair (default), or all rows of a unit",
    },
    "cap": {"type": float, "metavar": "C", "help": "the most weight that one unit adds"},
    "own_cap": {
        "type": float,
        "metavar": "C",
        "help": "a person's cap within their own group (default half)",
    },
    "max_weight": {
        "type": float,
        "metavar": "W",
        "help": "the change in one pair's weight that is hidden (default 1); with --cap, clip"
        " each row to this (default: no clipping)",
    },
    "simple": {"action": "store_true", "help": "give each pair weight 1"},
    "self_loops": {"choices": ["drop", "keep"], "help": "rows from u to u (default drop)"},
    "unknown": {
        "choices": ["reject", "drop", "other"],
        "help": "an unlisted name is a bad row (default), is left out, or counts for (other)",
    },
    "max_vertices": {
        "type": int,
        "metavar": "N",
        "help": "the most names that discover admits (default 2,000)",
    },
    "max_edges": {"type": int, "metavar": "K", "help": "the most edges (default 4 n ln n)"},
    "mechanism": {"choices": ["auto", "laplace", "gaussian"], "help": "the noise of method auto"},
    "engine": {
        "choices": ["auto", "dense", "sparse"],
        "help": "whether method auto holds every pair, or only the heavy ones",
    },
    "budget": {"metavar": "FILE", "help": "charge this run to a file of `hushgraph budget`"},
    "raw_output": {"metavar": "FILE", "help": "also write the noisy sums, for no more budget"},
    "name": {"help": "the graph's name in the release (default graph)"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file of edges, or - for standard input")
    for name, details in _OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", **details)
    parser.add_argument(
        "--period", choices=["all"], help="a cap always lasts for the whole file (default all)"
    )
    add_output_option(parser)
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.base.errors import InputError
    from hushgraph.core.files.output import open_output
    from hushgraph.core.files.vertex_files import read_vertices
    from hushgraph.core.static.release import release_graph

    options = {key: value for key in _OPTIONS if (value := getattr(arguments, key)) is not None}
    if arguments.vertices is None and arguments.groups is None:
        raise InputError("--vertices is required, or --groups in its place")
    if arguments.vertices not in (None, "infer", "discover"):
        options["vertices"] = read_vertices(arguments.vertices)
    with open_output(arguments.output) as out:
        with progress_bar() as progress:
            options |= reader_options(arguments)
            release = release_graph(arguments.graph, progress=progress, **options)
        out.write(release.to_json() + b"\n")
