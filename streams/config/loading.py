"""Reading the worker's TOML file."""

from __future__ import annotations

import os
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hushgraph.core.base.errors import InputError, PrivacyWarning
from hushgraph.core.settings.window import WindowSettings

from ..kafka.admin import KAFKA_NAME
from ..kafka.connection import Connection
from ..records.registry import Registry
from .model import ROLES, GraphConfig, HttpConfig, TopicPolicy, WorkerConfig
from .records import read_mapping, read_registry
from .values import (
    choice,
    dotted,
    duration,
    kafka_name,
    others,
    refuse_unknown,
    retention,
    subtable,
    whole,
    within,
)

__all__ = ["load_config"]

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
    "transaction_timeout",
    "topic_settings",
)
_GRAPH_KEYS = (
    "input",
    "output",
    "dead_letters",
    "raw_output",
    "grace",
    "horizon",
    "start_from",
    "late",
    "records",
    "topic_settings",
)
_Overrides = dict[str, dict[str, str | None]]


def load_config(path: str | os.PathLike[str]) -> WorkerConfig:
    """Read a config. A wrong or unknown key raises an `InputError` that names it."""
    path = Path(path)
    with within(f"{path}:"):
        try:
            document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {error}") from None
        return _worker(document, path.parent)


def _worker(document: dict[str, Any], folder: Path) -> WorkerConfig:
    refuse_unknown(document, ("kafka", "http", "schema_registry", "graphs"))
    kafka, http, tables = (subtable(document, key) for key in ("kafka", "http", "graphs"))
    if not tables:
        raise InputError("has no graph; add a table such as [graphs.school]")
    with within("[kafka]"):
        connection = Connection.from_options(others(kafka, _KAFKA_KEYS, Connection), folder=folder)
        # Named after a graph, so that unrelated deployments never share a group.
        group = kafka_name(kafka, "group") or f"hushgraph.{min(tables)}"
        session_timeout = duration(kafka, "session_timeout", "6s", least=1, most=3600)
        topics, overrides = _topic_policy(kafka), _overrides(kafka)
        transaction_timeout = None
        if "transaction_timeout" in kafka:
            transaction_timeout = duration(kafka, "transaction_timeout", "5m", least=1, most=86_400)
    with within("[http]"):
        http_config = _http(http)
    registry = None
    if "schema_registry" in document:
        with within("[schema_registry]"):
            registry = read_registry(subtable(document, "schema_registry"), folder)
    graphs = {}
    for name in tables:
        with within(f"[graphs.{name}]"):
            table = subtable(tables, name)
            graph = _graph(name, table, folder, registry)
            graphs[name] = _overridden(graph, overrides, _overrides(table))
    _check_topics(graphs)
    return WorkerConfig(
        connection=connection,
        group=group,
        session_timeout_seconds=session_timeout,
        topics=topics,
        http=http_config,
        graphs=graphs,
        transaction_timeout_seconds=transaction_timeout,
    )


def _topic_policy(kafka: Mapping[str, Any]) -> TopicPolicy:
    return TopicPolicy(
        partitions=whole(kafka, "partitions", 1, 10_000) or 1,
        replication_factor=whole(kafka, "replication_factor", 1, 32_767),
        min_insync_replicas=whole(kafka, "min_insync_replicas", 1, 32_767),
        input_retention_seconds=retention(kafka, "input_retention"),
        output_retention_seconds=retention(kafka, "output_retention"),
        dead_letter_retention_seconds=retention(kafka, "dead_letter_retention"),
    )


def _http(http: Mapping[str, Any]) -> HttpConfig:
    refuse_unknown(http, ("host", "port", "stall_timeout"))
    host = http.get("host", "127.0.0.1")
    if not isinstance(host, str) or not host:
        raise InputError('host must be an address such as "127.0.0.1"')
    return HttpConfig(
        host=host,
        port=whole(http, "port", 0, 65_535),
        stall_timeout_seconds=duration(http, "stall_timeout", "10m", least=1),
    )


def _graph(
    name: str, table: Mapping[str, Any], folder: Path, registry: Registry | None
) -> GraphConfig:
    if not KAFKA_NAME.fullmatch(name) or len(name) > _MAX_GRAPH_NAME:
        raise InputError(
            "a graph's name is part of its topics' names, so it takes at most"
            f" {_MAX_GRAPH_NAME} letters, digits, '.', '_' and '-'"
        )
    if table.get("vertices") == "infer":
        raise InputError('vertices cannot be "infer" in a worker: give a number or a file of names')
    if "name" in table:
        raise InputError("unknown key 'name': the table's own name is the graph's name")
    options = others(table, _GRAPH_KEYS, WindowSettings) | {"name": name}
    if raw_output := kafka_name(table, "raw_output"):
        options["raw_output"] = raw_output
    settings = WindowSettings.from_options(options, folder=folder)
    grace, horizon = duration(table, "grace", "30s"), duration(table, "horizon", "10m", least=1)
    if settings.timed and horizon / settings.hop_size > _MAX_OPEN_HOPS:
        raise InputError(f"horizon spans more than {_MAX_OPEN_HOPS} hops; shorten it")
    records = None
    if "records" in table:
        with within("records:"):
            records = read_mapping(subtable(table, "records"), owners=settings.reading.owners)
    return GraphConfig(
        name=name,
        settings=settings,
        input=kafka_name(table, "input") or f"{name}.edges",
        output=kafka_name(table, "output") or f"{name}.windows",
        dead_letters=kafka_name(table, "dead_letters") or f"{name}.dead-letters",
        grace_seconds=grace,
        horizon_seconds=horizon,
        raw_output=raw_output,
        start_from=choice(table, "start_from", "earliest", "latest"),
        late=choice(table, "late", "drop", "dead-letter"),
        records=records,
        registry=registry,
    )


def _overrides(table: Mapping[str, Any]) -> _Overrides:
    """Kafka's settings for the topics of each role, and for `all`."""
    roles = subtable(table, "topic_settings")
    with within("topic_settings:"):
        refuse_unknown(roles, ("all", *ROLES))
        return {
            role: {
                key: _setting(key, value) for key, value in dotted(subtable(roles, role)).items()
            }
            for role in roles
        }


def _setting(key: str, value: object) -> str | None:
    if not isinstance(value, str | int | float):
        raise InputError(f'{key} must be text, a number, true, false or "default"')
    if value == "default":
        return None
    return str(value).lower() if isinstance(value, bool) else str(value)


def _overridden(graph: GraphConfig, *levels: _Overrides) -> GraphConfig:
    """A later level wins over an earlier one, and within a level a role wins over `all`."""
    chosen: _Overrides = {}
    for role, topic in graph.topics().items():
        for level in levels:
            if settings := level.get("all", {}) | level.get(role, {}):
                chosen[topic] = chosen.get(topic, {}) | settings
    return replace(graph, topic_settings=chosen)


def _check_topics(graphs: Mapping[str, GraphConfig]) -> None:
    """A topic has one role: raw events in an output, for one, would be published."""
    uses: dict[str, tuple[str, str]] = {}
    for graph in graphs.values():
        for role, topic in graph.topics().items():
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
