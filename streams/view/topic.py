"""Feed a history from a Kafka topic, through any outage."""

from __future__ import annotations

import io
import threading
import time
from contextlib import closing, suppress
from dataclasses import replace

from hushgraph.core.base.errors import HushgraphError, InputError

from ..clients.consumer import Subscription
from ..kafka.connection import Connection
from ..records.assembly import ConflictingReleaseError
from .history import History

__all__ = ["TopicFollower"]

_PATIENCE_SECONDS = 5.0
_RETRY_SECONDS = 1.0
_CATCH_UP_SECONDS = 5.0
_QUIET_POLLS = 3


class _StoppedError(Exception):
    pass


class TopicFollower:
    """After an outage it reads the topic again, as it may be a new one of the same name."""

    def __init__(self, connection: Connection, topic: str, graph: str | None) -> None:
        self._subscription = Subscription(
            connection, topic, graph=graph, patience_seconds=_PATIENCE_SECONDS
        )

    def follow(self, history: History, ready: threading.Event, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                with suppress(_StoppedError):
                    self._read(history, ready, stop)
            except ConflictingReleaseError:
                raise
            except HushgraphError as error:
                if not ready.is_set():
                    raise
                if isinstance(error, InputError) and not self._subscription.skip_bad:
                    self._subscription = replace(self._subscription, skip_bad=True)
                    history.trouble("line", "records that are no release are left out", str(error))
                else:
                    history.trouble("kafka", "Kafka cannot be read; trying again", str(error))
                stop.wait(_RETRY_SECONDS)

    def _read(self, history: History, ready: threading.Event, stop: threading.Event) -> None:
        deadline, quiet = time.monotonic() + _CATCH_UP_SECONDS, 0

        def heard(polls_without_a_record: int) -> None:
            nonlocal quiet
            quiet = polls_without_a_record
            if stop.is_set():
                raise _StoppedError
            history.trouble("kafka", None)
            # A long topic goes on loading behind the page.
            if quiet:
                history.set_loading(False)
            elif not ready.is_set() and time.monotonic() > deadline:
                history.set_loading(True)
            if quiet >= _QUIET_POLLS or time.monotonic() > deadline:
                ready.set()

        subscription = replace(self._subscription, on_idle=lambda: heard(quiet + 1))
        with closing(subscription.parts()) as releases:
            for parts in releases:
                line = io.BytesIO()
                parts.write(line)
                try:
                    history.add(line.getvalue(), ordered=True)
                except InputError as error:
                    text = f"release {parts.sequence} is damaged, and is left out"
                    history.trouble("line", text, str(error))
                heard(0)
