"""What a config holds, once it is checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from hushgraph.core.base.errors import InputError
from hushgraph.core.settings.window import WindowSettings

from ..kafka.connection import Connection
from ..records.mapping import RecordMapping
from ..records.registry import Registry

__all__ = ["ROLES", "GraphConfig", "HttpConfig", "TopicPolicy", "WorkerConfig"]

ROLES = ("input", "output", "raw_output", "dead_letters", "state", "control")


@dataclass(frozen=True, kw_only=True)
class GraphConfig:
    """One graph: its window and its topics.

    `start_from` is where a new graph begins to read, and `late` what becomes of an event whose hop
    has closed. `topic_settings` has, by topic name, the Kafka settings that replace ours when the
    topic is created; None leaves a setting to the broker. `records` and `registry` say how the
    input is read, if it is not plain JSON.
    """

    name: str
    settings: WindowSettings
    input: str
    output: str
    dead_letters: str
    grace_seconds: float
    horizon_seconds: float
    raw_output: str | None = None
    start_from: Literal["earliest", "latest"] = "earliest"
    late: Literal["drop", "dead-letter"] = "drop"
    topic_settings: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)
    records: RecordMapping | None = None
    registry: Registry | None = None

    @property
    def state(self) -> str:
        return f"{self.name}.state"

    @property
    def control(self) -> str:
        return f"{self.name}.control"

    @property
    def transactional_id(self) -> str:
        return f"hushgraph.{self.name}"

    def topics(self) -> dict[str, str]:
        """The name of each of the graph's topics, by its role."""
        return {role: topic for role in ROLES if (topic := getattr(self, role)) is not None}

    def fingerprint(self) -> dict[str, str | int | float | None]:
        """All that must stay the same for as long as the graph's state does."""
        own = {"start": self.settings.start, "input": self.input, "output": self.output}
        return (
            self.settings.fingerprint() | own | (self.records.fingerprint() if self.records else {})
        )


@dataclass(frozen=True, kw_only=True)
class TopicPolicy:
    """How missing topics are created. A retention of None is the broker's default."""

    partitions: int
    replication_factor: int | None
    min_insync_replicas: int | None
    input_retention_seconds: float | None
    output_retention_seconds: float | None
    dead_letter_retention_seconds: float | None


@dataclass(frozen=True, kw_only=True)
class HttpConfig:
    """Where health and metrics are served. A port of None is the default if that is free."""

    host: str
    port: int | None
    stall_timeout_seconds: float


@dataclass(frozen=True, kw_only=True)
class WorkerConfig:
    """A whole config file, checked.

    A worker that is silent for `session_timeout_seconds` loses its graphs. A
    `transaction_timeout_seconds` of None is fitted to the broker.
    """

    connection: Connection
    group: str
    session_timeout_seconds: float
    topics: TopicPolicy
    http: HttpConfig
    graphs: Mapping[str, GraphConfig]
    transaction_timeout_seconds: float | None = None

    def graph(self, name: str) -> GraphConfig:
        if name not in self.graphs:
            raise InputError(f"the config has no graph {name!r}, only {', '.join(self.graphs)}")
        return self.graphs[name]
