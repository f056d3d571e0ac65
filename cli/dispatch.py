"""Choose a command, run it, and turn what goes wrong into one line and an exit code."""

from __future__ import annotations

import argparse
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from hushgraph.core.base.errors import HushgraphError, HushgraphWarning, InputError

from .terminal import notice

__all__ = ["COMMANDS", "build_parser", "main", "run_program"]

# Each command is the module of its name, with EXAMPLE, add_arguments(parser) and run(arguments).
COMMANDS = {
    "window": "release private graphs of a sliding window over a file of events",
    "plan": "show what a budget buys, before any data is read",
    "budget": "make a budget file for several runs, or show what is left",
    "evaluate": "measure releases against the true events (not private)",
    "report": "draw releases in one HTML page",
    "view": "serve a live page of a file of releases or of a topic",
    "export": "write releases as CSV, Parquet, GraphML or Matrix Market",
    "broker": "run a local Kafka broker",
    "serve": "run a worker that turns Kafka events into releases",
    "check": "show how a topic's newest records would be read, and test the cluster",
    "dead-letters": "count a graph's dead letters by reason",
    "status": "show the state of each graph of a worker's config",
    "reset": "start a stopped graph afresh, reading no event twice",
    "produce": "send a file of events to Kafka",
    "consume": "read releases from Kafka",
    "demo": "run a broker, a worker and a generated stream, end to end",
    "release": "release one private graph of a static graph",
    "sparsify": "keep few edges and nearly the same spectrum or cuts (not private)",
    "query": "compute cuts, flows, changes, spectra and clusters of a graph or of releases",
    "neighbours": "turn points into a heat-kernel graph (not private)",
    "pp": "index a public graph and answer each user's view of it",
}
_INPUT_ARGUMENTS = (
    *("budget", "events", "graph", "groups", "index", "other_file", "points", "queries"),
    *("releases", "set_file", "vertices"),
)


class _Parser(argparse.ArgumentParser):
    """Reports bad usage in one line. Every level of it takes `--debug`."""

    def __init__(self, **options: Any) -> None:
        # With abbreviations, a new option could break a script that worked.
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        super().__init__(allow_abbrev=False, **options)
        self.add_argument(
            "--debug", action="store_true", default=argparse.SUPPRESS, help="show tracebacks"
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("hushgraph", version("hushgraph"))
        parser.exit()


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """The parser, with the options of the `chosen` command alone so that start-up stays quick."""
    parser = _Parser(
        prog="hushgraph",
        description="Publish what a changing network looks like, under differential privacy.\n"
        "A time window hides each event, relationship or person, as you choose.\n"
        "A count window hides an event's weight, but not that it happened.",
        epilog="example:\n  hushgraph demo",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name == chosen:
            module = import_module(f"hushgraph.cli.{name.replace('-', '_')}")
            command.description = module.__doc__
            command.epilog = f"example:\n  {module.EXAMPLE}"
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HushgraphWarning)
            warnings.showwarning = lambda message, *_, **__: notice(f"warning: {message}")
            chosen = next((word for word in words if not word.startswith("-")), None)
            arguments = build_parser(chosen).parse_args(words)
            _check_output_is_no_input(arguments)
            code = arguments.run(arguments)
            sys.stdout.flush()
            return int(code or 0)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes standard output once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if "--debug" in words:
            raise
        notice(f"error: {_describe(error)}")
        return 2 if isinstance(error, InputError) else 1


def run_program() -> NoReturn:
    """`main` as a process of its own."""
    sys.meta_path.insert(0, _WithoutPandas())
    code = main()
    gc.freeze()  # The collector would walk every imported object again at exit.
    sys.exit(code)


class _WithoutPandas:
    """pyarrow imports pandas wherever it is installed, which is slow. No command needs it."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("the hushgraph command does not load pandas", name=name)


def _check_output_is_no_input(arguments: argparse.Namespace) -> None:
    taken = [getattr(arguments, name, None) for name in _INPUT_ARGUMENTS]
    for flag, name in ("-o", "output"), ("--raw-output", "raw_output"):
        if not (output := getattr(arguments, name, None)):
            continue
        if any(isinstance(other, str) and _same_file(other, output) for other in taken):
            raise InputError(f"{flag} {output} would overwrite the input; choose another name")
    raw, output = getattr(arguments, "raw_output", None), getattr(arguments, "output", None)
    if raw and os.path.realpath(raw) == os.path.realpath(output or "-"):
        raise InputError("--raw-output needs a file of its own, apart from the releases")


def _same_file(one: str, other: str) -> bool:
    return os.path.isfile(one) and os.path.isfile(other) and os.path.samefile(one, other)


def _describe(error: Exception) -> str:
    if isinstance(error, HushgraphError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error} (--debug shows where)"
