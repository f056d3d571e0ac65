"""Options of the commands that read releases."""

from __future__ import annotations

import argparse
import os

from hushgraph.core.base.errors import InputError

__all__ = [
    "ALL",
    "add_groups_option",
    "add_page_options",
    "add_sequence_option",
    "check_output_is_not",
]

ALL = "all"


def add_sequence_option(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "--sequence",
        type=_sequence,
        default=default,
        metavar="N",
        help=f"the number of a release, or all (default: {default or 'the last'})",
    )


def add_groups_option(parser: argparse.ArgumentParser, use: str) -> None:
    summary = f"a file of vertices and, in its second column, their groups; {use}"
    parser.add_argument("--groups", metavar="ROSTER", help=summary)


def add_page_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=int, help="clusters to colour (default: from the spectrum)")
    add_groups_option(parser, "colour by these, and show their flows")
    parser.add_argument("--title", help="the heading (default: the graph's name, or the file's)")


def check_output_is_not(arguments: argparse.Namespace, *inputs: str) -> None:
    """Refuse an output that is one of the files under these argument names."""
    output = arguments.output
    for path in (getattr(arguments, name, None) for name in inputs):
        both = path and output and os.path.isfile(path) and os.path.isfile(output)
        if both and os.path.samefile(str(path), output):
            raise InputError(f"-o {output} would overwrite the input; choose another name")


def _sequence(text: str) -> int | str:
    try:
        return ALL if text == ALL else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number or all, not {text!r}") from None
