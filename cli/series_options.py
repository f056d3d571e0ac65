"""Options of the commands that read releases."""

from __future__ import annotations

import argparse

__all__ = [
    "ALL",
    "add_groups_option",
    "add_page_options",
    "add_sequence_option",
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


def _sequence(text: str) -> int | str:
    try:
        return ALL if text == ALL else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number or all, not {text!r}") from None
