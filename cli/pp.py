"""Index a public graph once, then answer for each user's view: that graph plus their own edges.

This is access control, not differential privacy. The index holds the public graph in the clear,
and an answer depends on the private edges of its own query and on no others.
"""

from __future__ import annotations

import argparse
import os
import stat
import sys
from collections import Counter
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO

from hushgraph.core.base.errors import InputError
from hushgraph.core.public_private.settings import PARTS_OF_QUERY, IndexSettings

from .options import add_output_option, add_reader_options, reader_options
from .terminal import notice, progress_bar

__all__ = ["EXAMPLE", "add_arguments", "run"]

_BUILD_EXAMPLE = "hushgraph pp build graph.csv --only reach,distance -o graph.index"
_QUERY_EXAMPLE = "hushgraph pp query graph.index queries.jsonl"
EXAMPLE = f"{_BUILD_EXAMPLE}\n  {_QUERY_EXAMPLE}"

_QUERIES = """\
Answer each line of QUERIES with a line {"value": ...} or {"error": "..."}, in the same order.

  {"query": "reach", "user": "7", "private": [["7", "9"], ["9", "4"]]}

The queries are components, reach, ball (radius), closeness, lin, harmonic, distance (target),
ppr (top), affinity (target, theta) and cluster. Both ends of a private edge must be within two
steps of the user."""

_SETTINGS = {
    "sketch_size": "vertices in a sketch; a smaller reach or ball is exact",
    "max_radius": "the most steps that ball and the centralities follow",
    "hubs": "vertices of high degree that distance routes through",
    "landmark_rounds": "draws of the random landmarks of distance",
    "vicinity_size": "nearest vertices that distance keeps for each vertex",
    "ppr_size": "entries kept of each PageRank vector",
    "affinity_samples": "edge samples for affinity",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    _add_build_arguments(
        actions.add_parser(
            "build",
            help="index a public graph",
            description="Index a public graph. Every edge is one step, whatever its weight.",
            epilog=f"example:\n  {_BUILD_EXAMPLE}",
        )
    )
    query = actions.add_parser(
        "query",
        help="answer each user's queries",
        description=_QUERIES,
        epilog=f"example:\n  {_QUERY_EXAMPLE}",
    )
    query.add_argument("index", metavar="INDEX", help="a file that `pp build` wrote")
    query.add_argument("queries", metavar="QUERIES", help="JSON lines; - is standard input")
    query.add_argument(
        "--no-verify", action="store_true", help="start without comparing the index's checksums"
    )
    add_output_option(query)


def _add_build_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("graph", metavar="PUBLIC_GRAPH", help="edges or releases; - is standard input")
    add("--directed", action="store_true", help="each edge leads from u to v only")
    add("--signed", action="store_true", help="allow negative weights, which cluster reads")
    add("--only", metavar="LIST", help=f"build just these queries: {', '.join(PARTS_OF_QUERY)}")
    add("--sequence", type=int, metavar="N", help="which release (default: last)")
    add_output_option(parser)
    group = parser.add_argument_group("accuracy and size", "More is better, and larger.")
    for name, summary in _SETTINGS.items():
        default = getattr(IndexSettings, name)
        group.add_argument(
            "--" + name.replace("_", "-"),
            type=int,
            default=default,
            metavar="N",
            help=f"{summary} (default: {default or 'chosen for the graph'})",
        )
    add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.action == "build":
        _build(arguments)
    else:
        _query(arguments)


def _build(arguments: argparse.Namespace) -> None:
    settings = IndexSettings(**{name: getattr(arguments, name) for name in _SETTINGS})
    if arguments.output in (None, "-") and sys.stdout.isatty():
        raise InputError("an index is not text; give -o INDEX")
    from hushgraph.core.public_private.indexing.build import write_index

    with progress_bar() as progress:
        built = write_index(
            arguments.graph,
            arguments.output,
            directed=arguments.directed,
            signed=arguments.signed,
            only=arguments.only,
            settings=settings,
            sequence=arguments.sequence,
            progress=progress,
            **reader_options(arguments),
        )
    notice(f"indexed {built.vertex_count:,} vertices and {built.edge_count:,} edges")


def _query(arguments: argparse.Namespace) -> None:
    import msgspec

    from hushgraph.core.files.output import open_output
    from hushgraph.core.public_private.index import PublicIndex

    index = PublicIndex(arguments.index, verify=not arguments.no_verify)
    flagged: Counter[str] = Counter()
    first: dict[str, int] = {}
    with _open_queries(arguments.queries) as lines, open_output(arguments.output) as out:
        # A program at the other end of a pipe may wait for each answer before it asks again.
        conversation = not stat.S_ISREG(os.fstat(lines.fileno()).st_mode)
        for number, line in enumerate(lines, 1):
            if line.isspace():
                continue
            answer = index.answer(line)
            if "error" in answer or "warning" in answer:
                flag = "an error" if "error" in answer else "a warning"
                answer["line"] = number
                flagged[flag] += 1
                first.setdefault(flag, number)
            out.write(msgspec.json.format(msgspec.json.encode(answer), indent=0) + b"\n")
            if conversation:
                out.flush()
    for flag, count in flagged.items():
        notice(f"{count:,} of the queries got {flag}, the first on line {first[flag]}")


def _open_queries(path: str) -> AbstractContextManager[BinaryIO]:
    try:
        return nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
