"""What became of a graph's latest events, and whether most of them went wrong."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Mapping

__all__ = ["RecentOutcomes"]

_ENOUGH_EVENTS = 1000
_ENOUGH_SECONDS = 300
_LEAST_EVENTS = 10
# Lower once it has been said, so that a share near a half does not come and go.
_SHARE_TO_BEGIN, _SHARE_TO_GO_ON = 0.5, 0.4
_ACCEPTED, _LATE = "accepted", "late"
_MOSTLY_LATE = (
    "most events are late, and count in no release. Check the producers' clocks and `time_unit`"
    " (seconds that are read as milliseconds fall in 1970); lengthen `grace`; or send an old file"
    " with `produce --replay`"
)


class RecentOutcomes:
    """About the last thousand events, or the last five minutes of them if those are fewer."""

    def __init__(self) -> None:
        self._seconds: deque[tuple[int, Counter[str]]] = deque()
        self._sum: Counter[str] = Counter()

    def add(
        self, *, accepted: int = 0, late: int = 0, rejected: Mapping[str, int] | None = None
    ) -> None:
        """`rejected` has the number of events for each reason."""
        new = +Counter({_ACCEPTED: accepted, _LATE: late, **(rejected or {})})
        if not new:
            return
        now = int(time.monotonic())
        if not self._seconds or self._seconds[-1][0] != now:
            self._seconds.append((now, Counter()))
        self._seconds[-1][1].update(new)
        self._sum += new
        while True:
            then, oldest = self._seconds[0]
            enough = _LEAST_EVENTS if now - then > _ENOUGH_SECONDS else _ENOUGH_EVENTS
            if self._sum.total() - oldest.total() < enough:
                return
            self._sum -= self._seconds.popleft()[1]

    def verdict(self, *, troubled: bool) -> dict[str, str] | None:
        """The trouble by its kind, if there is one. None while too few events have come to tell.

        `troubled` says that the last verdict found one.
        """
        total = self._sum.total()
        if total < _LEAST_EVENTS:
            return None
        lost = total - self._sum[_ACCEPTED]
        if lost <= total * (_SHARE_TO_GO_ON if troubled else _SHARE_TO_BEGIN):
            return {}
        if 2 * self._sum[_LATE] > lost:
            return {"late": _MOSTLY_LATE}
        reason = next(key for key, _ in self._sum.most_common() if key not in (_ACCEPTED, _LATE))
        return {"rejected": f"most events are rejected: {reason}. See `hushgraph dead-letters`"}
