"""Show how the newest records of each graph would be read, and whether the cluster will serve.

It writes nothing and spends no budget, and its output holds raw events. Run it as the worker's
Kafka user. It exits with 1 if it finds a problem.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from .options import add_output_option
from .terminal import printable

if TYPE_CHECKING:
    from hushgraph.streams.inspection.findings import GraphCheck, SampledEvent

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph check calls.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="the workers' TOML file")
    parser.add_argument("graphs", metavar="GRAPH", nargs="*", help="only these graphs")
    parser.add_argument(
        "--records", type=int, default=200, metavar="N", help="about how many to try (default 200)"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON object for each graph")
    add_output_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from hushgraph.core.files.output import open_output
    from hushgraph.streams.config import load_config
    from hushgraph.streams.inspection.check import check_graphs

    config = load_config(arguments.config)
    checks = check_graphs(config, graphs=arguments.graphs, records=arguments.records)
    if arguments.json:
        lines = [json.dumps(dataclasses.asdict(check) | {"ok": check.ok}) for check in checks]
    else:
        lines = [printable(line) for check in checks for line in _lines(check)]
    with open_output(arguments.output) as out:
        out.write("".join(f"{line}\n" for line in lines).encode())
    return int(not all(check.ok for check in checks))


def _lines(check: GraphCheck) -> Iterator[str]:
    sample = check.sample
    yield f"{check.graph}: the newest {sample.records:,} records of {check.input}"
    if sample.records:
        yield "  formats: " + ", ".join(f"{name} ({n:,})" for name, n in sample.formats.items())
        rejected = sum(sample.rejected.values())
        yield f"  {sample.events:,} accepted, {sample.skipped:,} skipped, {rejected:,} rejected"
    yield from (f"    {_event(event)}" for event in sample.examples)
    yield from (f"    rejected {count:,}: {reason}" for reason, count in sample.rejected.items())
    if sample.fields and (sample.rejected or not sample.events):
        yield "  fields in the records:"
        yield from (f"    {path}: {', '.join(kinds)}" for path, kinds in sample.fields.items())
    yield from (f"  {finding.level}: {finding.text}" for finding in check.findings)


def _event(event: SampledEvent) -> str:
    parts = [f"u={event.u}", f"v={event.v}", f"w={event.w:g}"]
    if event.t is not None:
        parts.append(f"t={_moment(event.t)}")
    if event.by is not None:
        parts.append(f"by={event.by}")
    return f"partition {event.partition} offset {event.offset}: {' '.join(parts)}"


def _moment(seconds: float) -> str:
    try:
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    except OverflowError:
        return f"{seconds:g}"
    return moment.isoformat(timespec="seconds")
