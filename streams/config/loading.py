"""The worker's TOML file."""

from __future__ import annotations

import math
import os
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hushgraph.core.base.durations import parse_duration
from hushgraph.core.base.errors import InputError, PrivacyWarning
from hushgraph.core.window.settings import WindowSettings
from hushgraph.streams.kafka.connection import Connection

__all__ = ["GraphConfig", "HttpConfig", "TopicPolicy", "WorkerConfig", "load_config"]

_KAFKA_NAME = re.compile(r"(?!\.\.?\Z)[A-Za-z0-9._-]{1,249}")
_MAX_GRAPH_NAME = 200
_MAX_OPEN_HOPS = 100_000
_KAFKA_KEYS = (
    "group",
    "session_timeout",
    "partitions",
    "replication_factor",
    "min_insync_replicas",
    "input_retention",
    "output_retention",
    "dead_letter_retention",
)
_GRAPH_KEYS = ("input", "output", "dead_letters", "grace", "horizon")


@dataclass(frozen=True, kw_only=True)
class GraphConfig:
    """One graph: its window and its topics."""

    name: str
    settings: WindowSettings
    input: str
    output: str
    dead_letters: str
    grace_seconds: float
    horizon_seconds: float

    @property
    def state(self) -> str:
        return f"{self.name}.state"

    @property
    def control(self) -> str:
        return f"{self.name}.control"

    @property
    def transactional_id(self) -> str:
        return f"hushgraph.{self.name}"

    def fingerprint(self) -> dict[str, str | int | float | None]:
        """All that must stay the same for as long as the graph's state does."""
        own = {"start": self.settings.start, "input": self.input, "output": self.output}
        return self.settings.fingerprint() | own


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
    """A whole config file, checked."""

    connection: Connection
    group: str
    session_timeout_seconds: float
    topics: TopicPolicy
    http: HttpConfig
    graphs: Mapping[str, GraphConfig]

    def graph(self, name: str) -> GraphConfig:
        if name not in self.graphs:
            raise InputError(f"the config has no graph {name!r}, only {', '.join(self.graphs)}")
        return self.graphs[name]


def load_config(path: str | os.PathLike[str]) -> WorkerConfig:
    """Read a config. A wrong or unknown key raises an `InputError` that names it."""
    path = Path(path)
    with _within(f"{path}:"):
        try:
            document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {error}") from None
        return _worker(document, path.parent)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None


def _worker(document: dict[str, Any], folder: Path) -> WorkerConfig:
    _refuse_unknown(document, ("kafka", "http", "graphs"))
    kafka, http, tables = (_table(document, key) for key in ("kafka", "http", "graphs"))
    if not tables:
        raise InputError("has no graph; add a table such as [graphs.school]")
    with _within("[kafka]"):
        connection = Connection.from_options(_others(kafka, _KAFKA_KEYS), folder=folder)
        # Named after a graph, so that unrelated deployments never share a group.
        group = _kafka_name(kafka, "group") or f"hushgraph.{min(tables)}"
        session_timeout = _seconds(kafka, "session_timeout", "6s", least=1, most=3600)
        topics = _topic_policy(kafka)
    with _within("[http]"):
        http_config = _http(http)
    graphs = {}
    for name in tables:
        with _within(f"[graphs.{name}]"):
            graphs[name] = _graph(name, _table(tables, name), folder)
    _check_topics(graphs)
    return WorkerConfig(
        connection=connection,
        group=group,
        session_timeout_seconds=session_timeout,
        topics=topics,
        http=http_config,
        graphs=graphs,
    )


def _topic_policy(kafka: Mapping[str, Any]) -> TopicPolicy:
    return TopicPolicy(
        partitions=_whole(kafka, "partitions", 1, 10_000) or 1,
        replication_factor=_whole(kafka, "replication_factor", 1, 32_767),
        min_insync_replicas=_whole(kafka, "min_insync_replicas", 1, 32_767),
        input_retention_seconds=_retention(kafka, "input_retention"),
        output_retention_seconds=_retention(kafka, "output_retention"),
        dead_letter_retention_seconds=_retention(kafka, "dead_letter_retention"),
    )


def _http(http: Mapping[str, Any]) -> HttpConfig:
    _refuse_unknown(http, ("host", "port", "stall_timeout"))
    host = http.get("host", "127.0.0.1")
    if not isinstance(host, str) or not host:
        raise InputError('host must be an address such as "127.0.0.1"')
    return HttpConfig(
        host=host,
        port=_whole(http, "port", 0, 65_535),
        stall_timeout_seconds=_seconds(http, "stall_timeout", "10m", least=1),
    )


def _graph(name: str, table: Mapping[str, Any], folder: Path) -> GraphConfig:
    if not _KAFKA_NAME.fullmatch(name) or len(name) > _MAX_GRAPH_NAME:
        raise InputError(
            "a graph's name is part of its topics' names, so it takes at most"
            f" {_MAX_GRAPH_NAME} letters, digits, '.', '_' and '-'"
        )
    if table.get("vertices") == "infer":
        raise InputError('vertices cannot be "infer" in a worker: give a number or a file of names')
    if "name" in table:
        raise InputError("unknown key 'name': the table's own name is the graph's name")
    options = _others(table, _GRAPH_KEYS) | {"name": name}
    settings = WindowSettings.from_options(options, folder=folder)
    grace, horizon = _seconds(table, "grace", "30s"), _seconds(table, "horizon", "10m", least=1)
    if settings.timed and horizon / settings.hop_size > _MAX_OPEN_HOPS:
        raise InputError(f"horizon spans more than {_MAX_OPEN_HOPS} hops; shorten it")
    return GraphConfig(
        name=name,
        settings=settings,
        input=_kafka_name(table, "input") or f"{name}.edges",
        output=_kafka_name(table, "output") or f"{name}.windows",
        dead_letters=_kafka_name(table, "dead_letters") or f"{name}.dead-letters",
        grace_seconds=grace,
        horizon_seconds=horizon,
    )


def _check_topics(graphs: Mapping[str, GraphConfig]) -> None:
    """A topic has one role: raw events in an output, for one, would be published."""
    uses: dict[str, tuple[str, str]] = {}
    for graph in graphs.values():
        for role in ("input", "output", "dead_letters", "state", "control"):
            topic = getattr(graph, role)
            first, first_role = uses.setdefault(topic, (graph.name, role))
            if first_role != role:
                raise InputError(
                    f"topic {topic} is both the {first_role} of {first}"
                    f" and the {role} of {graph.name}"
                )
            if role == "input" and first != graph.name:
                warnings.warn(
                    f"graphs {first} and {graph.name} both read {topic}, so their budgets add up",
                    PrivacyWarning,
                    stacklevel=4,
                )


def _table(parent: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = parent.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table")
    return table


def _others(table: Mapping[str, Any], own: tuple[str, ...]) -> dict[str, Any]:
    """The keys for another class to check, which could not suggest one of ours for a typo."""
    others = {key: value for key, value in table.items() if key not in own}
    for key in others:
        if get_close_matches(key, own, n=1, cutoff=0.8):
            _refuse_unknown({key: None}, own)
    return others


def _refuse_unknown(table: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            close = get_close_matches(key, known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"expected {', '.join(known)}"
            raise InputError(f"unknown key {key!r}; {hint}")


def _kafka_name(table: Mapping[str, Any], key: str) -> str | None:
    value = table.get(key)
    if value is None or (isinstance(value, str) and _KAFKA_NAME.fullmatch(value)):
        return value
    raise InputError(f"{key} must be a name of letters, digits, '.', '_' and '-'")


def _whole(table: Mapping[str, Any], key: str, least: int, most: int) -> int | None:
    value = table.get(key)
    if value is None or (type(value) is int and least <= value <= most):
        return value
    raise InputError(f"{key} must be a whole number from {least} to {most}")


def _seconds(
    table: Mapping[str, Any], key: str, default: str, *, least: float = 0, most: float = 1e10
) -> float:
    value = table.get(key, default)
    if not isinstance(value, str):
        raise InputError(f'{key} must be a duration with its unit, such as "{default}"')
    with _within(f"{key}:"):
        seconds = parse_duration(value)
    if not least <= seconds <= most:
        raise InputError(f"{key} must be from {least:.0f}s to {most:.0f}s")
    return seconds


def _retention(table: Mapping[str, Any], key: str) -> float | None:
    if key not in table:
        return None
    return math.inf if table[key] == "forever" else _seconds(table, key, "7d", least=1)
