"""Writes docs/commands.md from the commands' own parsers."""

import argparse
from pathlib import Path

from hushgraph.cli.dispatch import COMMANDS, build_parser
from hushgraph.cli.options import add_reader_options

INTRODUCTION = """\
# Commands

This page is made from each command's `--help`, by `python -m tests.command_reference`.

Results go to `-o FILE`, or else to standard output. Notices and progress bars go to standard error.
The exit code is 0 for success, 2 for bad input or usage, 130 after Ctrl-C and 1 for anything else.
A command that fails prints one line, or a traceback with `--debug`, and leaves an existing output
file as it was. Commands marked *Reads files* also take the
[reader's options](#the-readers-options).
"""


def subcommands(parser):
    nested = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return nested[0].choices if nested else {}


def reader_actions():
    reader = argparse.ArgumentParser(add_help=False)
    add_reader_options(reader)
    return reader._actions


def row(action):
    value = action.metavar or "|".join(map(str, action.choices or ())) or action.dest.upper()
    words = ", ".join(action.option_strings) + (f" {value}" if action.nargs != 0 else "")
    required = " Required." if action.required and action.option_strings else ""
    cells = f"`{words.strip()}`", f"{(action.help or '') % vars(action)}.{required}"
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def table(actions):
    rows = [row(action) for action in actions if action.help != argparse.SUPPRESS]
    return ["| Argument | Meaning |", "|---|---|", *rows] if rows else []


def describe(parser):
    reads = "--columns" in parser._option_string_actions
    hidden = {"help", "debug", *(action.dest for action in reader_actions() if reads)}
    lines = [f"\n## {parser.prog}\n", (parser.description or "").strip(), ""]
    lines += ["*Reads files.*", ""] if reads else []
    if not subcommands(parser):
        lines += table(action for action in parser._actions if action.dest not in hidden)
    return "\n".join(lines).rstrip() + "\n" + "".join(map(describe, subcommands(parser).values()))


def command_reference():
    commands = "".join(describe(subcommands(build_parser(c))[c]) for c in COMMANDS)
    reader = "The reader works these out, and asks for one when it cannot. See [files](files.md)."
    ending = ["\n## The reader's options\n", reader, "", *table(reader_actions()), ""]
    return INTRODUCTION + commands + "\n".join(ending)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "commands.md").write_text(command_reference())
