"""Options that several commands share."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any

from hushgraph.core.files.sources.options import CHOICES, ReadOptions

__all__ = ["add_output_option", "add_reader_options", "reader_options"]


def add_output_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="where to write (default: standard output)"
    )


def add_reader_options(parser: argparse.ArgumentParser, *, edges: bool = True) -> None:
    """Add the reader's options. Without `edges`, only those that suit any table."""
    group = parser.add_argument_group(
        "reading the file", "The reader works these out, and asks for one when it cannot."
    )
    add = group.add_argument
    if edges:
        add(
            "--columns",
            metavar="LIST",
            help="by position, as t,u,v with _ to skip one, or by header, as u=from_id,v=to_id;"
            " also w for the weight and by for the owner",
        )
        add(
            "--split",
            choices=CHOICES["split"],
            help="that cell may list several names, between commas or semicolons",
        )
        add(
            "--input-format",
            choices=CHOICES["input_format"],
            metavar="NAME",
            help="metis, adjacency-list or matrix, which cannot be told by their contents; or, to"
            " overrule the reader, edge-list, jsonl, tgf, gml, pajek, gexf or graphml",
        )
    add("--skip-bad", action="store_true", help="skip bad rows and say how many")
    add("--header", type=_yes_or_no, metavar="yes|no", help="whether the first row is a header")
    add("--skip-lines", type=int, metavar="N", help="ignore the first N lines")
    add(
        "--comments",
        type=_yes_or_no,
        metavar="yes|no",
        help="whether lines that start with # or %% are comments",
    )
    add(
        "--separator",
        metavar="MARK",
        help="comma, semicolon, tab, space, gaps (two spaces or more) or a mark",
    )
    add("--width", type=int, metavar="N", help="how many columns a row has, without a header")
    add(
        "--multiline",
        type=_yes_or_no,
        metavar="yes|no",
        help="whether a quoted field may run over several lines",
    )
    add("--encoding", metavar="NAME", help="such as utf-8, cp1250 or shift_jis")
    add("--decimal", choices=CHOICES["decimal"], help="the decimal mark of numbers")
    if edges:
        add("--date-order", choices=CHOICES["date_order"], help="how to read 01/02/03")
        add("--time-unit", choices=CHOICES["time_unit"], help="of times that are numbers")
        add("--time-format", metavar="PATTERN", help="a strptime pattern, such as %%Y%%m%%d")
        add(
            "--mirrored",
            choices=CHOICES["mirrored"],
            help="of a matrix, read only the lower triangle, or add i,j and j,i",
        )
    add("--sheet", metavar="NAME", help="which sheet of a workbook")
    add("--member", metavar="NAME", help="which file of a zip or tar archive")
    add("--max-unpacked-gb", type=float, metavar="GB", help="the limit on a file's unpacked size")


def reader_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The reader's options that were given, as keywords for `EdgeFile`."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(ReadOptions)}
    return {name: value for name, value in given.items() if value is not None}


def _yes_or_no(word: str) -> bool:
    if word.lower() not in ("yes", "no"):
        raise argparse.ArgumentTypeError("must be yes or no")
    return word.lower() == "yes"
