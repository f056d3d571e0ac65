"""Show the noise, memory and protection that some settings give. It reads no events."""

from __future__ import annotations

import argparse
import json
import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from .options import add_output_option
from .terminal import notice
from .window_options import add_window_options, window_options

if TYPE_CHECKING:
    from hushgraph.core.settings.window import WindowSettings

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph plan --vertices 242 --window 60000 --hop 5000 --epsilon 1"

_GUESSES: dict[str, dict[str, Any]] = {
    "events_per_window": {"help": "the events in a time window"},
    "partners": {"default": 20, "help": "a typical vertex's partners in a window (default 20)"},
    "events_per_day": {"default": 10, "help": "one person's events in a day (default 10)"},
    "set_size": {"type": int, "help": "the vertices on one side of a cut (default a tenth)"},
    "group_size": {"help": "the people in a group; without a roster, --vertices are the groups"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_window_options(parser, "a count N for 0..N-1, a file of names, or `discover`")
    group = parser.add_argument_group("public guesses")
    for name, details in _GUESSES.items():
        chosen: dict[str, Any] = {"type": float, "metavar": "N", **details}
        group.add_argument(f"--{name.replace('_', '-')}", **chosen)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.budget import BudgetError, check_charge
    from hushgraph.core.files.output import open_output
    from hushgraph.core.settings.plan import plan_window
    from hushgraph.core.settings.plan_text import describe_plan, plan_warning

    settings = _settings(arguments)
    plan = plan_window(settings, **{name: getattr(arguments, name) for name in _GUESSES})
    if arguments.json:
        text = json.dumps(asdict(plan) | {"drowned": plan.drowned})
    else:
        text = "\n".join(
            textwrap.fill(
                f"{label + ':':<19}{words}", 100, subsequent_indent=" " * 19, break_on_hyphens=False
            )
            for label, words in describe_plan(settings, plan, arguments.events_per_day)
        )
    with open_output(arguments.output) as out:
        out.write(f"{text}\n".encode())
    if warning := plan_warning(settings, plan):
        notice(f"warning: {warning}")
    if settings.budget:
        try:
            check_charge(settings.budget, settings.privacy)
        except BudgetError as error:
            notice(f"warning: this run would be refused: {error}")


def _settings(arguments: argparse.Namespace) -> WindowSettings:
    from hushgraph.core.files.vertex_files import read_vertices
    from hushgraph.core.settings.window import WindowSettings

    options, vertices = window_options(arguments), arguments.vertices
    listed = vertices not in (None, "discover", "infer")
    if arguments.group_size is not None and listed and "groups" not in options:
        # The noise depends on the number of groups alone, so one member can stand for each.
        options["groups"] = {name: name for name in read_vertices(vertices).names}
    elif vertices is not None:
        options["vertices"] = vertices
    return WindowSettings.from_options(options)
