"""What a check reports."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

__all__ = ["Finding", "GraphCheck", "Sample", "SampledEvent"]


@dataclass(frozen=True)
class Finding:
    """A `problem` would keep the graph from working, and a `warning` may cost events later."""

    level: Literal["ok", "warning", "problem"]
    text: str


@dataclass(frozen=True, kw_only=True)
class SampledEvent:
    """An event as the worker would read it. `t` is in Unix seconds, and only in a time window."""

    partition: int
    offset: int
    u: str
    v: str
    w: float
    t: float | None
    by: str | None


@dataclass(frozen=True, kw_only=True)
class Sample:
    """How the newest `records` of an input would be read.

    `events` would count, `skipped` be passed over, and `rejected` be dead letters, by reason.
    `formats` counts the records of each encoding, `fields` has the kinds of value that were found
    at each path, and `examples` are the last few events.
    """

    records: int = 0
    events: int = 0
    skipped: int = 0
    rejected: dict[str, int] = field(default_factory=dict)
    formats: dict[str, int] = field(default_factory=dict)
    fields: dict[str, list[str]] = field(default_factory=dict)
    examples: list[SampledEvent] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class GraphCheck:
    """The `findings` about one `graph`, and the `sample` of its `input` topic."""

    graph: str
    input: str
    sample: Sample
    findings: list[Finding]

    @property
    def ok(self) -> bool:
        """Whether no finding is a problem."""
        return all(finding.level != "problem" for finding in self.findings)
