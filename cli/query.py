"""Compute a cut, flows, changes, a spectrum or clusters, and print each answer as a line of JSON.

GRAPH is a file of edges or of releases. An answer from a release is as private as the release and
spends no budget. An answer from a file of edges is not private.
"""

from __future__ import annotations

import argparse
import warnings
from contextlib import nullcontext
from typing import TYPE_CHECKING, BinaryIO

from hushgraph.core.base.errors import InputError
from hushgraph.core.query.name_lists import QUOTING, split_names, split_pair

from .options import add_output_option, add_reader_options, reader_options
from .series_options import ALL, add_groups_option, add_sequence_option
from .terminal import notice, progress_bar

if TYPE_CHECKING:
    from hushgraph.core.query.answers import Question

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph query clusters releases.jsonl -k 3"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)

    def kind(name: str, summary: str, example: str = "") -> argparse.ArgumentParser:
        epilog = f"example:\n  hushgraph query {name} releases.jsonl {example}".rstrip()
        options = kinds.add_parser(name, help=summary, description=summary, epilog=epilog)
        _add_shared_arguments(options, series=name == "changes")
        return options

    cut = kind("cut", "the weight between a set and another, or the rest", "--set 1,2 --other 7")
    add = cut.add_mutually_exclusive_group(required=True).add_argument
    add("--set", metavar="A,B", help=f"vertices, {QUOTING}")
    add("--set-file", metavar="FILE", help="a file with those vertices in its first column")
    add = cut.add_mutually_exclusive_group().add_argument
    add("--other", metavar="C,D", help="the other side (default: the rest)")
    add("--other-file", metavar="FILE", help="a file with the other side in its first column")
    flows = kind("flows", "the weight within and between known groups", "--groups classes.csv")
    add_groups_option(flows, "a release of groups needs none")
    kind("changes", "which releases differ from those before by more than the noise explains")
    add = kind("spectrum", "the Laplacian's and the normalised eigenvalues", "-k 4").add_argument
    add("-k", type=int, help="how many of each (default: 8)")
    add = kind("clusters", "the cluster of each vertex", "-k 3").add_argument
    add("-k", type=int, help="how many clusters (default: from the gaps in the spectrum)")
    add = kind("eigenmap", "coordinates from Laplacian eigenvectors", "-k 2").add_argument
    add("-k", type=int, default=2, help="how many coordinates (default: 2)")
    add("--end", choices=["smallest", "largest"], default="smallest", help="default: smallest")
    pair = kind("resistance", "the effective resistance between two vertices", "--pair 1,2")
    pair.add_argument("--pair", required=True, metavar="A,B", help=f"two vertices, {QUOTING}")
    for name, summary in {
        "max-cut": "the set with the most weight to the rest",
        "sparsest-cut": "the set with the least weight to the rest for each pair that it separates",
        "expansion": "the set, of at most half, with the least weight to the rest for each member",
    }.items():
        kind(name, summary).add_argument(
            "--method",
            choices=["fast", "sdp"],
            default="fast",
            help="sdp also proves a bound on the best value, for small graphs (default: fast)",
        )


def _add_shared_arguments(parser: argparse.ArgumentParser, *, series: bool) -> None:
    holds = "a file of releases" if series else "edges or releases"
    parser.add_argument("graph", metavar="GRAPH", help=f"{holds}; - is standard input")
    add_sequence_option(parser, ALL if series else None)
    add_output_option(parser)
    if not series:
        simple = "give each pair of a file weight 1"
        parser.add_argument("--simple", action="store_true", help=simple)
        add_reader_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.output import open_output

    question = _question(arguments)
    series = arguments.sequence == ALL or arguments.kind == "changes"
    with open_output(arguments.output) as out:
        (_answer_series if series else _answer_one)(arguments, question, out)


def _answer_one(arguments: argparse.Namespace, question: Question, out: BinaryIO) -> None:
    import msgspec

    from hushgraph.core.files.release_files import read_graph_or_release
    from hushgraph.core.query.answers import answer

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
        found = answer(graph, question, progress)
    out.write(msgspec.json.encode(found) + b"\n")


def _answer_series(arguments: argparse.Namespace, question: Question, out: BinaryIO) -> None:
    import msgspec

    from hushgraph.core.files.release_files import SeriesFile
    from hushgraph.core.query.answers import answers
    from hushgraph.core.query.standing import NoiseWarning

    if getattr(arguments, "simple", False):
        raise InputError("--simple is for a file of edges, and --sequence all for releases")
    # A bar would be torn by lines that go to the same terminal.
    bar = progress_bar() if arguments.output else nullcontext()
    with SeriesFile.open(arguments.graph) as series, bar as progress, warnings.catch_warnings():
        warnings.simplefilter("ignore", NoiseWarning)  # Each line has its own note.
        for done, found in enumerate(answers(series, series.vertices, question), 1):
            if progress:
                progress(arguments.kind, done, len(series))
            if arguments.sequence in (ALL, found["sequence"]):
                out.write(msgspec.json.encode(found) + b"\n")
            if arguments.sequence == found["sequence"]:
                return
    if arguments.sequence != ALL:
        raise InputError(f"{arguments.graph}: no release has sequence {arguments.sequence}")


def _question(arguments: argparse.Namespace) -> Question:
    from hushgraph.core.query.answers import Question
    from hushgraph.core.query.groups import Roster

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    return Question(
        set=_side(given, "set"),
        other=_side(given, "other"),
        pair=split_pair(given["pair"]) if "pair" in given else None,
        groups=Roster.of(given["groups"]) if "groups" in given else None,
        **{name: given[name] for name in ("kind", "k", "end", "method") if name in given},
    )


def _side(given: dict[str, str], name: str) -> list[str] | None:
    if path := given.get(f"{name}_file"):
        return _names_in(path)
    return split_names(given[name]) if name in given else None


def _names_in(path: str) -> list[str]:
    from hushgraph.core.files.rosters import read_roster
    from hushgraph.core.files.sources.options import ReadOptions

    names = read_roster(path, ReadOptions())
    if len(names) == 1:
        # A list on one line would otherwise pass for its first name.
        notice(f"{path} names one vertex, {names[0]!r}; it takes one on each line")
    return names
