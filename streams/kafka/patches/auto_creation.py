"""Asking for metadata without creating topics.

aiokafka lets the broker create every topic that a client asks about, so a deleted topic comes
back, empty and with the wrong settings. kafka-python, from which it descends, has gained an
option for this: https://github.com/dpkp/kafka-python/issues/2083.

A client that follows no topic yet also asks about all of the cluster's, which is slow when
hundreds start at once. Ours then asks for the brokers alone.
"""

from __future__ import annotations

from typing import Any

from aiokafka.conn import AIOKafkaConnection
from aiokafka.protocol.metadata import MetadataRequest

from .scope import is_ours

__all__ = ["never_create_topics"]

_send = AIOKafkaConnection.send


def never_create_topics() -> None:
    """Patch our clients in this process. Call it once."""
    AIOKafkaConnection.send = _send_without_creating


def _send_without_creating(link: Any, request: Any, expect_response: bool = True) -> Any:
    if type(request) is MetadataRequest and is_ours(link):
        request = MetadataRequest(request._topics or [], allow_auto_topic_creation=False)
    return _send(link, request, expect_response)
