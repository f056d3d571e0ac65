"""Make a budget file, or show what is left of one.

A run with --budget FILE is charged before its first output, and is refused if it would
pass the total. All runs of one file must protect the same unit.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from hushgraph.core.base.errors import InputError

if TYPE_CHECKING:
    from hushgraph.core.budget import Budget

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph budget contacts.budget --epsilon 3"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the budget file")
    add("--epsilon", type=float, metavar="E", help="make the file, with this total for all runs")
    add("--delta", type=float, metavar="D", help="the new file's total delta (default 0)")
    add("--json", action="store_true", help="print the figures as JSON")


def run(arguments: argparse.Namespace) -> None:
    from hushgraph.core.budget import create_budget, read_budget

    if arguments.epsilon is not None:
        delta = arguments.delta or 0.0
        budget = create_budget(arguments.file, epsilon=arguments.epsilon, delta=delta)
    elif arguments.delta is not None:
        raise InputError("--delta is for a new budget file, which also needs --epsilon")
    else:
        budget = read_budget(arguments.file)
    print(json.dumps(_figures(budget)) if arguments.json else "\n".join(_describe(budget)))


def _amounts(budget: Budget) -> dict[str, tuple[float, float]]:
    return {"total": (budget.epsilon, budget.delta), "spent": budget.spent, "left": budget.left}


def _figures(budget: Budget) -> dict[str, Any]:
    from msgspec import to_builtins

    amounts = {key: {"epsilon": e, "delta": d} for key, (e, d) in _amounts(budget).items()}
    return amounts | {"protects": budget.protects, "charges": to_builtins(budget.charges)}


def _describe(budget: Budget) -> Iterator[str]:
    for label, (epsilon, delta) in _amounts(budget).items():
        yield f"{label.capitalize() + ':':<10}epsilon {epsilon:.15g}, delta {delta:.15g}"
    yield f"Protects: {budget.protects or 'what the first run protects'}"
    yield f"Runs:     {len(budget.charges)}"
    for charge in budget.charges:
        privacy = charge.privacy
        notes = [f"epsilon {privacy.epsilon:.15g}", f"delta {privacy.delta:.15g}"]
        if charge.run_id is not None:
            notes.append(f"run {charge.run_id!r}")
        for what, source in ("vertices", privacy.vertices), ("time range", privacy.time_range):
            if source == "inferred":
                notes.append(f"{what} not protected")
        yield f"  {charge.time}  {', '.join(notes)}"
