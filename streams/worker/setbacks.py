"""Telling a graph that keeps recovering without progress from one that had a passing fault."""

from __future__ import annotations

import time

__all__ = ["Setbacks"]

_LEAST_SETBACKS = 3
_LEAST_SECONDS = 10
_STEADY_SECONDS = 60


class Setbacks:
    """The sessions that have failed since the graph last sealed, published or ran for a minute."""

    def __init__(self) -> None:
        self._running_since: float | None = None
        self.clear()

    def clear(self) -> None:
        self.count = 0
        self._relapses = 0
        self._first_at = 0.0
        self._reason = ""

    def note_running(self) -> None:
        self._running_since = time.monotonic()

    def add(self, reason: str) -> None:
        self._forget_if_steady()
        if not self.count:
            self._first_at = time.monotonic()
        self.count += 1
        self._relapses += self._running_since is not None
        self._running_since, self._reason = None, reason

    def trouble(self) -> str | None:
        self._forget_if_steady()
        if self.count < _LEAST_SETBACKS or time.monotonic() - self._first_at < _LEAST_SECONDS:
            return None
        # Running again ends an outage. It proves nothing of a graph that has run and failed twice.
        if self._running_since is not None and self._relapses < 2:
            return None
        return f"the graph keeps recovering without progress: {self._reason}"

    def _forget_if_steady(self) -> None:
        since = self._running_since
        if since is not None and time.monotonic() - since > _STEADY_SECONDS:
            self.clear()
