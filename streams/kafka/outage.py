"""How long a client waits for a cluster that has gone away."""

from __future__ import annotations

import time
from collections.abc import Callable

from hushgraph.core.base.errors import HushgraphError

from .connection import Connection

__all__ = ["PATIENCE_SECONDS", "OutageWatch"]

PATIENCE_SECONDS = 120.0
_CHECK_EVERY_SECONDS = 3.0


class OutageWatch:
    """Tells silence from an outage. aiokafka retries for ever and reports neither."""

    def __init__(
        self, connection: Connection, patience_seconds: float, notify: Callable[[str], None] | None
    ) -> None:
        self._connection = connection
        self._patience_seconds = patience_seconds
        self._notify = notify
        self.heard()

    def heard(self) -> None:
        """The cluster has just answered."""
        self._checked = time.monotonic()
        self._down_since: float | None = None

    async def silent(self) -> None:
        """Nothing came. Raises `HushgraphError` once an outage has lasted too long."""
        now = time.monotonic()
        if now - self._checked < min(_CHECK_EVERY_SECONDS, self._patience_seconds):
            return
        self._checked = now
        try:
            await self._connection.check()
        except HushgraphError as error:
            if self._down_since is None:
                self._down_since = now
                if self._notify:
                    self._notify(f"{error}; trying again for {self._patience_seconds:g} s")
            if now - self._down_since >= self._patience_seconds:
                raise
        else:
            self.heard()
