"""Whether a cluster's settings and ACLs will serve a graph. Every question is free of effects."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from aiokafka import errors
from aiokafka.protocol.transaction import AddOffsetsToTxnRequest

from ..config import GraphConfig, WorkerConfig
from ..kafka.admin import creation_problems
from ..kafka.cluster import Cluster
from ..kafka.patience import patience
from ..state.topics import topic_layouts
from ..state.witness import witness_group
from .findings import Finding

__all__ = ["check_rights", "check_settings"]

_NEEDED = {
    "input": ("Read",),
    "output": ("Read", "Write"),
    "raw_output": ("Write",),
    "dead_letters": ("Write",),
    "state": ("Read", "Write"),
    "control": ("Read",),
}
_NO_PRODUCER = 2**62
_SMALLEST_RECORD_LIMIT = 8192


async def check_rights(
    cluster: Cluster,
    config: WorkerConfig,
    graph: GraphConfig,
    rights: Mapping[str, set[str] | None],
) -> list[Finding]:
    """`rights` are this user's on each of the graph's topics, where the broker tells them."""
    lacking = [
        f"{operation} on the topic {topic}"
        for role, topic in graph.topics().items()
        for operation in _NEEDED[role]
        if (granted := rights[topic]) is not None and operation not in granted
    ]
    for group in (config.group, witness_group(graph.name, graph.input)):
        code = await _try_transaction(cluster, graph, group)
        if code == errors.TransactionalIdAuthorizationFailed.errno:
            lacking.append(f"Write on the transactional id {graph.transactional_id}")
            break
        if code == errors.GroupAuthorizationFailedError.errno:
            lacking.append(f"Read on the group {group}")
    if lacking:
        return [Finding("problem", f"the ACLs do not allow {right}") for right in lacking]
    if None in rights.values():
        return [Finding("warning", "the broker does not say what this user may do with topics")]
    return [Finding("ok", "the ACLs allow all that the worker does")]


async def _try_transaction(cluster: Cluster, graph: GraphConfig, group: str) -> int:
    """Kafka checks both rights before it finds that there is no such producer, and fences none."""
    request = AddOffsetsToTxnRequest(graph.transactional_id, _NO_PRODUCER, 0, group)
    async with patience():
        answer = await cluster.client.send(cluster.client.get_random_node(), request)
    return int(answer.error_code)


async def check_settings(
    cluster: Cluster, config: WorkerConfig, graph: GraphConfig, visible: set[str]
) -> list[Finding]:
    """The broker's settings, and those of the `visible` topics as they are or would be made."""
    broker, brokers = await cluster.broker_settings(), await cluster.broker_count()
    findings, unseen = list(_broker_findings(config, broker, brokers)), []
    existing = await cluster.partition_counts(*visible)
    layouts = {r: t for r, t in topic_layouts(graph, config.topics).items() if t.name in visible}
    for role, layout in layouts.items():
        if layout.name not in existing:
            settings = {key: str(value) for key, value in layout.configs.items()}
        elif not (settings := await cluster.topic_settings(layout.name)):
            unseen.append(layout.name)
        findings += _topic_findings(graph, role, layout.name, settings, brokers)
    if missing := [layout for layout in layouts.values() if layout.name not in existing]:
        refused = await creation_problems(cluster.connection, missing)
        findings += [Finding("problem", text) for text in refused.values()]
        if creatable := [layout.name for layout in missing if layout.name not in refused]:
            findings.append(Finding("ok", f"a new graph can create {', '.join(creatable)}"))
    if unseen := ([] if broker else ["the broker"]) + unseen:
        text = f"without DescribeConfigs, the settings of {', '.join(unseen)} were not checked"
        findings.append(Finding("warning", text))
    elif all(finding.level == "ok" for finding in findings):
        findings.append(Finding("ok", "the settings of the broker and the topics will serve"))
    return findings


def _broker_findings(
    config: WorkerConfig, settings: Mapping[str, str], brokers: int
) -> Iterator[Finding]:
    timeouts = (
        (
            "transaction_timeout",
            config.transaction_timeout_seconds,
            "transaction.max.timeout.ms",
            1,
        ),
        ("session_timeout", config.session_timeout_seconds, "group.max.session.timeout.ms", 1),
        ("session_timeout", config.session_timeout_seconds, "group.min.session.timeout.ms", -1),
    )
    for ours, seconds, theirs, side in timeouts:
        if seconds and theirs in settings and side * (seconds * 1000 - int(settings[theirs])) > 0:
            limit = f"the broker's {theirs} of {settings[theirs]}"
            yield Finding("problem", f"{ours} is {'above' if side > 0 else 'below'} {limit}")
    for key in ("transaction.state.log.replication.factor", "offsets.topic.replication.factor"):
        if int(settings.get(key, 0)) > brokers:
            yield Finding(
                "warning",
                f"the broker's {key} is {settings[key]}, with {brokers} up. Unless that topic"
                " exists already, Kafka cannot create it and the worker will wait for ever",
            )


def _topic_findings(
    graph: GraphConfig, role: str, topic: str, settings: Mapping[str, str], brokers: int
) -> Iterator[Finding]:
    policy = settings.get("cleanup.policy")
    if role == "state" and policy not in (None, "compact"):
        yield Finding("problem", f"{topic} needs cleanup.policy=compact, or state will be deleted")
    elif role not in ("state", "control") and "compact" in (policy or ""):
        level = "warning" if role in ("input", "dead_letters") else "problem"
        text = f"{topic} is compacted, so of the records with one key only the last is kept"
        yield Finding(level, text)  # type: ignore[arg-type]
    if "Write" in _NEEDED[role]:
        if int(settings.get("min.insync.replicas", 0)) > brokers:
            yield Finding("problem", f"min.insync.replicas of {topic} is above the brokers up")
        if int(settings.get("max.message.bytes", _SMALLEST_RECORD_LIMIT)) < _SMALLEST_RECORD_LIMIT:
            text = f"max.message.bytes of {topic} is under {_SMALLEST_RECORD_LIMIT}"
            yield Finding("problem", text)
    if role == "input" and graph.settings.timed:
        needed = graph.settings.hop_size + graph.grace_seconds + graph.horizon_seconds
        if 0 <= int(settings.get("retention.ms", -1)) <= needed * 1000:
            yield Finding(
                "warning",
                f"retention.ms of {topic} is no longer than a hop, grace and horizon together"
                f" ({needed:,.0f} s), so a restart could find its input gone",
            )
