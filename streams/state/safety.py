"""Deciding whether a graph may go on from its state, or begin without one.

Seeing no release is no proof that there was none: the output may be another topic now, or have
expired. Proof is a witness that agrees with the state, or an output with no gap since the state.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from aiokafka.errors import InvalidTopicError, TopicAuthorizationFailedError

from hushgraph.core.base.errors import InputError

from ..config import GraphConfig
from ..kafka.cluster import Cluster
from .growth import added_names
from .landmarks import is_same_input
from .output import last_sequence, publishers, span
from .recovery import read_tail
from .schema import DamagedError, Head, Place, RefusalError, refusal
from .witness import Witness, read_witness, readers, successor

__all__ = [
    "RESTART_WARNING",
    "ExpiredInputError",
    "check_no_twin",
    "check_state",
    "damage_refusal",
    "doubt_about",
    "expired_input",
    "hops_moved",
    "other_readers",
    "size_refusal",
]

RESTART_WARNING = (
    "retention has deleted input that only the running worker holds, so a restart would stop the"
    " graph until that is sealed; lengthen the input's retention"
)
_TWICE = "and reading the input again would spend the budget twice"


class ExpiredInputError(RefusalError):
    """Retention has deleted events that no sealed hop holds. A running worker may hold them."""


async def check_state(cluster: Cluster, graph: GraphConfig, head: Head | None) -> None:
    """Raise `RefusalError` unless the graph can go on from `head`, or begin if there is none.

    `graph` is as `continuing` gives it.
    """
    if head is None:
        await _check_unused(cluster, graph)
        return
    await _check_settings(cluster, graph, head)
    if hops_moved(graph, head):
        problem = (
            f"this machine's rules for {graph.settings.timezone} end the last sealed hop at another"
            " moment than they did, so events would be counted twice or never"
        )
        raise refusal(graph.name, problem, "Give all workers the same tzdata, or start")
    if not await is_same_input(cluster, graph.input, head):
        problem = f"{graph.input} has been deleted, re-created or truncated since it was last read"
        raise refusal(graph.name, problem)
    if doubt := await doubt_about(cluster, graph, head):
        raise refusal(graph.name, doubt)
    await _check_topics(cluster, graph, head)
    if problem_with_input := await expired_input(cluster, graph, head):
        remedy = "Lengthen the retention, then start"
        raise ExpiredInputError(str(refusal(graph.name, problem_with_input, remedy)))


def hops_moved(graph: GraphConfig, head: Head) -> bool:
    """Whether a time zone's rules have changed under the last sealed hop."""
    if head.start is None or not head.next_hop:
        return False
    if head.changed_settings(graph.fingerprint()) & {
        "timezone",
        "hop",
        "origin",
        "start",
        "period",
    }:
        return False
    return graph.settings.starting_at(head.start).hop_end(head.next_hop - 1) != head.sealed_until


def damage_refusal(graph: GraphConfig, cause: Exception) -> RefusalError:
    return refusal(graph.name, f"the state in {graph.state} is damaged: {cause}")


def size_refusal(graph: GraphConfig) -> RefusalError:
    return RefusalError(
        f"max.message.bytes is too low for our records in {graph.state} or a topic that the graph"
        f" writes, such as {graph.output}. Raise it, or grant DescribeConfigs on these topics so"
        " that records can be cut to fit, and restart the worker"
    )


async def doubt_about(cluster: Cluster, graph: GraphConfig, head: Head) -> str | None:
    """Why hops may have been released after this head, or None if it is proved to be the last."""
    topic, written = str(head.settings["output"]), head.output_offset
    held = await span(cluster, topic)
    since = range(max(held.start, written if written <= held.stop else 0), held.stop)
    last = await last_sequence(cluster, topic, graph.name, since)
    if last is not None and last >= head.next_sequence:
        return (
            f"the state in {graph.state} is older than release {last} in {topic},"
            " so that hop would be noised twice"
        )
    source = str(head.settings["input"])
    witness = await read_witness(cluster, graph.name, source)
    if witness and witness.is_newer_than(head):
        return (
            f"the state in {graph.state} is older than the last seal, as the offsets committed"
            " for the input show, so hops would be noised twice"
        )
    if heir := await successor(cluster, graph.name, source, Witness.of(head)):
        return (
            f"the graph {heir} has since read {source} into the same output, {topic},"
            " so events would get a second noise"
        )
    # One offset after the last release is its transaction's marker, and cannot be a release.
    unbroken = written <= held.stop and (held.start <= written or held.stop == written + 1)
    if (witness and witness.confirms(head)) or (unbroken and await cluster.partitions(topic)):
        return None
    return (
        f"nothing proves that the state in {graph.state} is the newest: {topic} has lost records"
        " since it was written, and no offsets committed for the input confirm it"
    )


async def expired_input(cluster: Cluster, graph: GraphConfig, head: Head) -> str | None:
    """Where retention has passed the sealed positions, if it has."""
    partitions = await cluster.partitions(graph.input)
    for partition, beginning in sorted((await cluster.beginnings(graph.input, partitions)).items()):
        needed = head.bookmark.positions.get(partition, Place(0)).offset
        if needed < beginning:
            return (
                f"retention has deleted unread input: partition {partition} of {graph.input}"
                f" begins at offset {beginning}, and the graph needs {needed}"
            )
    return None


def check_no_twin(graph: GraphConfig, graphs: Iterable[GraphConfig]) -> None:
    """Of graphs in one config with the same input and output, only the first may begin a run."""
    twins = [g.name for g in graphs if (g.input, g.output) == (graph.input, graph.output)]
    if twins[:1] not in ([], [graph.name]):
        raise RefusalError(
            f"the graph {twins[0]} also reads {graph.input} into the same output, {graph.output},"
            " so events would get a second noise. Remove one of the two from the config, or give"
            " it an output of its own to spend a second budget"
        )


async def other_readers(cluster: Cluster, graph: GraphConfig) -> list[str]:
    """The other graphs whose witness on this graph's input can be seen."""
    known = await readers(cluster)
    return sorted(name for name, topic in known if topic == graph.input and name != graph.name)


async def _check_settings(cluster: Cluster, graph: GraphConfig, head: Head) -> None:
    now = graph.fingerprint()
    changed = head.changed_settings(now)
    changes = {
        k: f"{k} (was {_brief(head.settings.get(k))}, is {_brief(now.get(k))})" for k in changed
    }
    if "vertices" in changed and "discover" not in (now["vertices"], head.settings["vertices"]):
        try:
            await added_names(cluster, graph, head)
            del changes["vertices"]
        except InputError as error:
            changes.pop("groups", None)
            changes["vertices"] = str(error)
    if changes:
        listed = ", ".join(text for _, text in sorted(changes.items()))
        problem = f"settings have changed since the state was sealed: {listed}"
        raise refusal(graph.name, problem, "Put them back, or start")


def _brief(value: object) -> str:
    return "not set" if value is None else str(value)[:40]


async def _check_topics(cluster: Cluster, graph: GraphConfig, head: Head) -> None:
    used = sorted({graph.output, *head.topics} & set(graph.topics().values()))
    found = await cluster.partition_counts(*used)
    if missing := [topic for topic in used if topic not in found]:
        problem = f"{missing[0]} has been deleted, and only a new graph creates topics"
        raise refusal(graph.name, problem, "Create it and restart the worker, or start")


async def _check_unused(cluster: Cluster, graph: GraphConfig) -> None:
    """Refuse a graph without state that has run before, under this name or another."""
    gone, held = f"the state in {graph.state} is gone", await span(cluster, graph.output)
    names = await publishers(cluster, graph.output, held)
    if graph.name in names or held.start > 0:
        raise refusal(graph.name, f"{gone}, but {graph.output} has had releases, {_TWICE}")
    if await read_witness(cluster, graph.name, graph.input):
        problem = f"{gone}, but the graph has committed offsets for {graph.input}, {_TWICE}"
        raise refusal(graph.name, problem)
    known = await readers(cluster)
    for name in sorted(name for name, topic in known if topic == graph.input):
        witness = await read_witness(cluster, name, graph.input)
        if witness and (name in names or witness.output == graph.output):
            raise _twin_refusal(graph, f"the graph {name} has read {graph.input}")
    for name in sorted(names - {name for name, _ in known}):
        if await _input_of(cluster, graph, name) in (None, graph.input):
            raise _twin_refusal(graph, f"the graph {name} may have read {graph.input}")


def _twin_refusal(graph: GraphConfig, other: str) -> RefusalError:
    problem = f"{other} into the same output, {graph.output}, so events would get a second noise"
    remedy = "Use that graph's name, or an output of its own to spend a second budget, or start"
    return refusal(graph.name, problem, remedy)


async def _input_of(cluster: Cluster, graph: GraphConfig, name: str) -> object:
    """The input of another graph according to its state, or None if that cannot be read."""
    other = replace(graph, name=name)
    try:
        if not await cluster.partitions(other.state):
            return None
        head, _ = await read_tail(cluster, other, await cluster.stable_end(other.state))
    except (DamagedError, RefusalError, TopicAuthorizationFailedError, InvalidTopicError):
        return None
    return head.settings["input"] if head else None
