"""The options that `window` and `plan` share."""

from __future__ import annotations

import argparse
from typing import Any

__all__ = ["add_window_options", "window_options"]

_OPTIONS: dict[str, dict[str, Any]] = {
    "window": {"required": True, "help": "a count of events (60000) or a duration (1h)"},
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
    "name": {"help": "the graph's name in each release (default graph)"},
}


def add_window_options(parser: argparse.ArgumentParser, vertices_help: str) -> None:
    group = parser.add_argument_group("window and privacy")
    group.add_argument("--vertices", required=True, help=vertices_help)
    for name, details in _OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **details)


def window_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, but for `vertices`, as `WindowSettings` takes them."""
    given = {name: getattr(arguments, name) for name in _OPTIONS}
    return {name: value for name, value in given.items() if value is not None}
