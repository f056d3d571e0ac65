"""A metadata request whose answer has each topic's id.

Only the id tells a topic from an earlier one of the same name. It came with version 10 of the
request (KAFKA-10547, https://github.com/apache/kafka/pull/9622), and aiokafka stops at version 5.
"""

from __future__ import annotations

from base64 import urlsafe_b64encode
from collections.abc import Iterator
from io import BytesIO
from typing import Any, NamedTuple

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest, MetadataRequest_v5
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Schema,
    TaggedFields,
)

__all__ = ["Topic", "TopicsRequest", "topics_in"]

_NO_ID = bytes(16)
_TEXT = CompactString("utf-8")
_TAGS = ("tags", TaggedFields)


class Topic(NamedTuple):
    """`error` is Kafka's code, and `leaders` has the broker of each partition, or -1.

    `rights` has a bit for each operation that this user may do, if that was asked and answered.
    """

    error: int
    id: str | None
    leaders: dict[int, int]
    rights: int | None


class _Uuid:
    @staticmethod
    def encode(value: bytes) -> bytes:
        return value

    @staticmethod
    def decode(data: BytesIO) -> bytes:
        return data.read(len(_NO_ID))


class _Answer(Response):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        (
            "brokers",
            CompactArray(("id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS),
        ),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            CompactArray(
                ("error_code", Int16),
                ("name", _TEXT),
                ("id", _Uuid),
                ("is_internal", Boolean),
                (
                    "partitions",
                    CompactArray(
                        ("error_code", Int16),
                        ("partition", Int32),
                        ("leader", Int32),
                        ("leader_epoch", Int32),
                        ("replicas", CompactArray(Int32)),
                        ("in_sync", CompactArray(Int32)),
                        ("offline", CompactArray(Int32)),
                        _TAGS,
                    ),
                ),
                ("authorized_operations", Int32),
                _TAGS,
            ),
        ),
        ("authorized_operations", Int32),
        _TAGS,
    )


class _Question(RequestStruct):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    FLEXIBLE_VERSION = True
    RESPONSE_TYPE = _Answer
    SCHEMA = Schema(
        ("topics", CompactArray(("id", _Uuid), ("name", _TEXT), _TAGS)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_operations", Boolean),
        ("include_topic_operations", Boolean),
        _TAGS,
    )


class TopicsRequest(Request[MetadataRequest_v5]):  # type: ignore[misc]
    """Asks about topics without creating them. An older broker answers without ids."""

    API_KEY = 3

    def __init__(self, names: list[str], *, rights: bool = False) -> None:
        self._names = names
        self._rights = rights

    def build(self, _: object) -> Any:
        topics: list[object] = [(_NO_ID, name, {}) for name in self._names]
        return _Question(topics, False, False, self._rights, {})

    def prepare(self, versions: dict[int, tuple[int, int]]) -> Any:
        oldest, newest = versions.get(self.API_KEY, (0, 0))
        if oldest <= _Question.API_VERSION <= newest:
            return self.build(_Question)
        return MetadataRequest(self._names, allow_auto_topic_creation=False).prepare(versions)


def topics_in(answer: Any) -> Iterator[tuple[str, Topic]]:
    """Each topic in the answer to a `TopicsRequest`, with its name."""
    for error, name, *rest in answer.topics:
        identity, _, partitions, rights, _ = (
            rest if type(answer) is _Answer else (_NO_ID, None, rest[-1], -1, None)
        )
        shown = None if identity == _NO_ID else urlsafe_b64encode(identity).decode().rstrip("=")
        leaders = {entry[1]: entry[2] for entry in partitions}
        yield name, Topic(error, shown, leaders, rights if rights >= 0 else None)
