"""The options that `window` and `plan` share."""

from __future__ import annotations

import argparse
from typing import Any

__all__ = ["add_window_options", "window_options"]

_OPTIONS: dict[str, dict[str, Any]] = {
    "window": {"required": True, "help": "a count of events (60000) or a duration (1h, 1mo)"},
    "hop": {"required": True, "help": "how far the window moves between releases"},
    "epsilon": {"required": True, "type": float, "help": "the budget of all releases together"},
    "delta": {"type": float, "help": "the chance that the guarantee fails (default 0)"},
    "start": {"help": "where the public time range begins: Unix seconds or ISO 8601"},
    "end": {"help": "where it ends; this moment is outside it"},
    "max_weight": {"type": float, "help": "clip each event's weight to this (default 1)"},
    "pair_cap": {"type": float, "help": "clip a pair's total in a hop to this, and protect it all"},
    "mechanism": {"choices": ["auto", "laplace", "gaussian"], "help": "the noise (default auto)"},
    "engine": {"choices": ["auto", "dense", "sparse"], "help": "sparse scales (default auto)"},
    "rho": {"type": float, "help": "pruning tolerance; 0 keeps every checkpoint (default 0.1)"},
    "max_edges": {"type": int, "help": "most edges in a release (default 4 n ln n)"},
    "estimator": {"choices": ["fit", "raw"], "help": "raw gives the noisy sums (default fit)"},
    "protect": {
        "choices": ["event", "pair", "sender", "owner", "person"],
        "help": "what is hidden: one event (default), or all events of such a unit in a period",
    },
    "cap": {"type": float, "help": "the most weight that one unit adds in a period"},
    "own_cap": {"type": float, "help": "a person's cap within their own group (default half)"},
    "period": {"help": "how long a cap lasts: a multiple of the hop, or all (default one hop)"},
    "groups": {"metavar": "ROSTER", "help": "a public file of names and groups, for --vertices"},
    "self_loops": {"choices": ["drop", "keep"], "help": "events from u to u (default drop)"},
    "unknown": {
        "choices": ["reject", "drop", "other"],
        "help": "an unlisted name is a bad row (default), is left out, or counts for (other)",
    },
    "max_vertices": {"type": int, "help": "the most names that discover admits (default 2,000)"},
    "timezone": {"metavar": "ZONE", "help": "of days, and of times without one: America/Chicago"},
    "origin": {"metavar": "TIME", "help": "a hop starts at this moment"},
    "budget": {"metavar": "FILE", "help": "charge this run to a file of `hushgraph budget`"},
    "raw_output": {"metavar": "FILE", "help": "also write the noisy sums, for no more budget"},
    "name": {"help": "the graph's name in each release (default graph)"},
}


def add_window_options(parser: argparse.ArgumentParser, vertices_help: str) -> None:
    group = parser.add_argument_group("window and privacy")
    group.add_argument("--vertices", help=vertices_help)
    for name, details in _OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **details)


def window_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, but for `vertices`, as `WindowSettings` takes them."""
    given = {name: getattr(arguments, name) for name in _OPTIONS}
    return {name: value for name, value in given.items() if value is not None}
