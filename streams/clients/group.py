"""Where a named reader stopped, kept as the offsets of a Kafka consumer group.

The group is never joined, so one reader has all partitions, and a restart waits for no rebalance.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec
from aiokafka import errors
from aiokafka.protocol.commit import OffsetCommitRequest, OffsetFetchRequest

from hushgraph.core.base.errors import HushgraphError, InputError

from ..kafka.cluster import Cluster

__all__ = ["Group", "Progress", "check_group_name"]

# Kafka's default for offset.metadata.max.bytes is 4096.
_NOTE_BYTES = 4000
_IN_USE = (errors.UnknownMemberIdError, errors.IllegalGenerationError)


class Progress(NamedTuple):
    """Where to read each partition from, and each graph's last handled sequence, newest last."""

    offsets: Mapping[int, int]
    sequences: Mapping[str, int]


class _Note(msgspec.Struct):
    """Kept beside the offset of partition 0. Handled releases may lie after the offsets."""

    format: int
    sequences: dict[str, int]


def check_group_name(name: str) -> None:
    """Raise `InputError` unless `name` can name a group."""
    if not re.fullmatch(r"[^\x00-\x1f\ud800-\udfff]{1,249}", name):
        raise InputError("group: use a name of 1 to 249 printable characters")


class Group:
    """One group's progress through one topic."""

    def __init__(self, cluster: Cluster, name: str, topic: str) -> None:
        self._cluster = cluster
        self._name = name
        self._topic = topic

    async def load(self, partitions: int) -> Progress:
        """What was last saved. Offsets that another tool has set are followed too."""
        request = OffsetFetchRequest(self._name, [(self._topic, list(range(partitions)))])
        rows = [row for row in await self._ask(request) if row[1] >= 0]
        notes = [text for partition, _, text, _ in rows if partition == 0 and text]
        return Progress({row[0]: row[1] for row in rows}, _sequences_in(notes[0]) if notes else {})

    async def save(self, progress: Progress) -> None:
        note = _note(progress.sequences)
        offsets = {0: 0, **progress.offsets}
        rows = [(number, at, "" if number else note) for number, at in offsets.items()]
        await self._ask(OffsetCommitRequest(self._name, -1, "", -1, [(self._topic, rows)]))

    async def _ask(self, request: object) -> list[Any]:
        try:
            return await self._cluster.ask_coordinator(self._name, request, _rows)
        except errors.GroupAuthorizationFailedError:
            message = f"not authorized to use the group {self._name}; check its ACLs"
            raise HushgraphError(message) from None
        except _IN_USE:
            message = f"another program's consumers are in the group {self._name}; choose another"
            raise HushgraphError(message) from None


def _rows(answer: Any) -> list[Any]:
    rows = [row for _, partitions in answer.topics for row in partitions]
    for code in (getattr(answer, "error_code", 0), *(row[-1] for row in rows)):
        if code:
            raise errors.for_code(code)
    return rows


def _note(sequences: Mapping[str, int]) -> str:
    """If there are too many graphs to list, those that were heard from longest ago are left out."""
    kept = list(sequences.items())
    while len(text := msgspec.json.encode(_Note(1, dict(kept)))) > _NOTE_BYTES:
        kept = kept[1 + len(kept) // 10 :]
    return text.decode()


def _sequences_in(text: str) -> dict[str, int]:
    try:
        note = msgspec.json.decode(text, type=_Note)
    except msgspec.DecodeError:
        return {}
    return note.sequences if note.format == 1 else {}
