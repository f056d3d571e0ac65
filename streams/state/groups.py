"""Questions about consumer groups. None of them joins a group or changes one."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import ClusterAuthorizationFailedError, for_code
from aiokafka.protocol.admin import DescribeGroupsRequest, ListGroupsRequest
from aiokafka.protocol.commit import OffsetFetchRequest

from ..kafka.cluster import Cluster, retrying

__all__ = ["assigned_topics", "committed_note", "visible_groups"]


async def committed_note(cluster: Cluster, group: str, topic: str) -> str | None:
    """The text committed with the group's offset in partition 0, or None if it has no offset."""

    def note(answer: Any) -> str | None:
        _check(getattr(answer, "error_code", 0), group)
        [(_, [(_, offset, text, code)])] = answer.topics
        _check(code, group)
        return None if offset < 0 else text or ""

    return await cluster.ask_coordinator(group, OffsetFetchRequest(group, [(topic, [0])]), note)


async def assigned_topics(cluster: Cluster, group: str) -> set[str]:
    """The topics that live members of the group hold."""

    def topics(answer: Any) -> set[str]:
        [(code, _, _, _, _, members, *_)] = answer.groups
        _check(code, group)
        shares = [ConsumerProtocolMemberAssignment.decode(data) for *_, data in members if data]
        return {topic for share in shares for topic, _ in share.assignment}

    return await cluster.ask_coordinator(group, DescribeGroupsRequest([group]), topics)


async def visible_groups(cluster: Cluster) -> set[str]:
    """The groups that this user may describe. A list with gaps could hide a witness."""
    return await retrying(cluster.client, lambda: _listed_groups(cluster))


async def _listed_groups(cluster: Cluster) -> set[str]:
    groups: set[str] = set()
    for broker in cluster.client.cluster.brokers():
        with suppress(ClusterAuthorizationFailedError):
            answer = await cluster.client.send(broker.nodeId, ListGroupsRequest())
            _check(answer.error_code, "the list of groups")
            groups.update(name for name, *_ in answer.groups)
    return groups


def _check(code: int, group: str) -> None:
    if code:
        raise for_code(code)(group)
