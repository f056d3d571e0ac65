"""Renewing a SASL session before the broker ends it.

With `connections.max.reauth.ms` a broker closes a connection that is used after its session has
expired (KIP-368, https://github.com/apache/kafka/pull/5582). aiokafka is told the lifetime and
ignores it, as kafka-python did until https://github.com/dpkp/kafka-python/pull/3029.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from aiokafka.conn import AIOKafkaConnection, CloseReason
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.admin import SaslAuthenticateRequest, SaslHandShakeRequest

from .scope import is_ours

__all__ = ["renew_sasl_sessions"]

_SHARE_OF_LIFETIME = 0.5
# The broker closes a connection that renews twice within a second.
_LEAST_SECONDS = 1.1


@dataclass
class _Session:
    renew_at: float = 0
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)


def renew_sasl_sessions() -> None:
    """Patch our clients in this process. Call it once."""
    inner = AIOKafkaConnection.send

    def send(link: Any, request: Any, expect_response: bool = True) -> Any:
        if isinstance(request, SaslAuthenticateRequest) and is_ours(link):
            return _note_lifetime(link, inner(link, request))
        session = getattr(link, "_hushgraph_session", None)
        if session is None or isinstance(request, SaslHandShakeRequest):
            return inner(link, request, expect_response)
        return _in_turn(link, session, lambda: inner(link, request, expect_response))

    AIOKafkaConnection.send = send


async def _note_lifetime(link: Any, answering: Any) -> Any:
    asked_at = time.monotonic()
    answer = await answering
    if lifetime_ms := getattr(answer, "session_lifetime_ms", 0):
        session = vars(link).setdefault("_hushgraph_session", _Session())
        due = asked_at + _SHARE_OF_LIFETIME * lifetime_ms / 1000
        session.renew_at = max(due, time.monotonic() + _LEAST_SECONDS)
    return answer


async def _in_turn(link: Any, session: _Session, send: Callable[[], Any]) -> Any:
    """One request at a time, as the broker takes them: one queued behind a fetch could expire."""
    async with session.turn:
        async with asyncio.timeout(link._request_timeout):
            while link._requests:  # one whose caller has gone, and that the broker still holds
                await asyncio.sleep(0.01)
        if time.monotonic() >= session.renew_at:
            await _renew(link)
        return await send()


async def _renew(link: Any) -> None:
    try:
        await link._do_sasl_handshake()
    except BaseException as error:
        link.close(reason=CloseReason.CONNECTION_BROKEN)  # half a handshake leaves it unusable
        if isinstance(error, Exception):
            # Clients answer this by connecting again, which reports a changed password properly.
            raise KafkaConnectionError("the SASL session could not be renewed") from error
        raise
