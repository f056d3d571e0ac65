"""Writes docs/commands.md from the commands' own parsers."""

import argparse
from pathlib import Path

from hushgraph.cli.dispatch import COMMANDS, build_parser

INTRODUCTION = """\
# Commands

This page is made from each command's `--help`, by `python -m tests.command_reference`.

Results go to `-o FILE`, or else to standard output. Notices and progress bars go to standard error.
The exit code is 0 for success, 2 for bad input or usage, 130 after Ctrl-C and 1 for anything else.
A command that fails prints one line, or a traceback with `--debug`, and leaves an existing output
file as it was. Commands marked *Reads files* also take the [reader's options](files.md).
"""


def subcommands(parser):
    nested = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return nested[0].choices if nested else {}


def describe(parser):
    from hushgraph.cli.options import add_reader_options

    reader = argparse.ArgumentParser()
    add_reader_options(reader)
    shared = (
        {action.dest for action in reader._actions}
        if "--columns" in parser._option_string_actions
        else set()
    )
    lines = [f"\n## {parser.prog}\n", (parser.description or "").strip(), ""]
    if shared:
        lines += ["*Reads files.*", ""]
    rows = []
    for action in parser._actions:
        if action.dest not in shared | {"help", "debug"} and not subcommands(parser):
            value = action.metavar or (
                "\\|".join(map(str, action.choices or ())) or action.dest.upper()
            )
            words = [*action.option_strings[-1:], *([value] if action.nargs != 0 else [])]
            meaning = ((action.help or "") % vars(action)).replace("|", "\\|")
            required = " Required." if action.required and action.option_strings else ""
            rows.append(f"| `{' '.join(words)}` | {meaning}.{required} |")
    if rows:
        lines += ["| Argument | Meaning |", "|---|---|", *rows]
    return "\n".join(lines).rstrip() + "\n" + "".join(map(describe, subcommands(parser).values()))


def command_reference():
    return INTRODUCTION + "".join(describe(subcommands(build_parser(c))[c]) for c in COMMANDS)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "commands.md").write_text(command_reference())
