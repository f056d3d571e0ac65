"""Show the noise, memory and protection that some settings give. It reads no events."""

from __future__ import annotations

import argparse
import json
import math
import textwrap
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from hushgraph.cli.options import add_output_option
from hushgraph.cli.terminal import notice
from hushgraph.cli.window_options import add_window_options, window_options

if TYPE_CHECKING:
    from hushgraph.core.window.plan import Plan
    from hushgraph.core.window.settings import WindowSettings

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph plan --vertices 242 --window 60000 --hop 5000 --epsilon 1"

_ENGINES = {
    "dense": "every pair is measured",
    "sparse": "only heavy pairs are kept; the rest of each degree is filler",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_window_options(parser, "a count N for 0..N-1, or a file of names")
    parser.add_argument(
        "--events-per-window", type=float, metavar="N", help="for time windows: a public guess"
    )
    parser.add_argument(
        "--partners",
        type=float,
        default=20,
        metavar="N",
        help="a public guess at a typical vertex's partners in a window (default 20)",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.files.output import open_output
    from hushgraph.core.window.plan import plan_window
    from hushgraph.core.window.settings import WindowSettings

    options = {"vertices": arguments.vertices, **window_options(arguments)}
    settings = WindowSettings.from_options(options)
    plan = plan_window(
        settings, events_per_window=arguments.events_per_window, partners=arguments.partners
    )
    if arguments.json:
        text = json.dumps(asdict(plan) | {"drowned": plan.drowned})
    else:
        text = "\n".join(
            textwrap.fill(f"{label + ':':<19}{words}", 100, subsequent_indent=" " * 19)
            for label, words in _describe(settings, plan)
        )
    with open_output(arguments.output) as out:
        out.write(f"{text}\n".encode())
    if plan.drowned:
        notice(f"warning: the noise will drown a typical edge. {_advice(settings, plan)}")


def _describe(settings: WindowSettings, plan: Plan) -> Iterator[tuple[str, str]]:
    from hushgraph.core.settings.capacity import format_bytes
    from hushgraph.core.window.plan import GROUP_EVENTS

    thing, things = f"one event of weight up to {settings.max_weight:g}", "events"
    if settings.pair_cap is not None:
        thing, things = f"one pair's total in one hop, up to {settings.pair_cap:g}", "such totals"
    budget = f"epsilon {settings.epsilon:g} and delta {settings.delta:g}"
    yield "Protects", f"{thing}, at {budget} for all releases together"
    yield "Mechanism", plan.mechanism
    yield "Engine", f"{plan.engine}: {_ENGINES[plan.engine]}"
    yield "Noise on a pair", f"{_short(plan.pair_noise)} (standard deviation over a full window)"
    yield "Noise on a degree", _short(plan.degree_noise)
    yield "Stands out", f"a pair with a weight of {_short(plan.stands_out)} or more in a window"
    partners = f"if each vertex has {plan.partners:g} partners (--partners)"
    if plan.typical_weight is None:
        needed = f"drowns unless a window has {_short(plan.events_needed)} events"
        yield "A typical edge", f"{needed} (--events-per-window), {partners}"
    else:
        fate = (
            "it drowns, but heavier pairs and the degrees survive"
            if plan.drowned
            else "it stands out"
        )
        yield "A typical edge", f"weighs {_short(plan.typical_weight)} {partners}: {fate}"
    if settings.estimator == "fit":
        yield "A release", f"has at most {plan.max_edges:,} edges"
    extra = ", and 100 bytes for each pair active in a hop" if plan.engine == "sparse" else ""
    yield "Memory", f"about {format_bytes(plan.memory_bytes)}{extra}"
    yield (
        f"Protecting {GROUP_EVENTS}",
        f"{GROUP_EVENTS} {things} together, such as one person's, are protected at epsilon"
        f" {_short(plan.group_epsilon)}. Giving them epsilon {settings.epsilon:g} takes"
        f" {GROUP_EVENTS} times the noise.",
    )


def _advice(settings: WindowSettings, plan: Plan) -> str:
    factor = plan.stands_out / (plan.typical_weight or 1)
    changes = [
        f"make both --window and --hop {_short(factor)} times as long",
        f"raise --epsilon to about {_short(settings.epsilon * factor)}",
        "group the vertices into fewer",
    ]
    if settings.pair_cap is not None:
        changes[0] = "lower --pair-cap towards a typical pair's total in a hop"
    if settings.hops_per_window > 1:
        changes.insert(0, "use a longer --hop in the same window")
    return f"What to change: {'; '.join(changes[:-1])}; or {changes[-1]}."


def _short(number: float) -> str:
    return f"{math.ceil(number):,}" if 100 <= number < 1e12 else f"{number:.3g}"
