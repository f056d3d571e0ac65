"""Sealing: one transaction commits a noisy hop with the input positions and the curator's state.

Until then nobody has seen the noise, and from then on the hop is never measured again, whatever
fails while its release is computed.
"""

from __future__ import annotations

import asyncio
from typing import Any, NoReturn

from hushgraph.core.curate.allowances import UnitLimitError
from hushgraph.core.curate.curator import Curator
from hushgraph.core.curate.exact_hop import ExactHop
from hushgraph.core.model.segment import Segment

from ..state.caps import capped_until, latest
from ..state.schema import refusal, segment_name
from ..state.writer import Ledger
from .intake import Closed, hops_per_seal
from .monitor import GraphMonitor
from .releaser import Releaser
from .threads import in_thread
from .turns import turn

__all__ = ["Sealer"]

_AT_LIMIT = "For `all`, begin a graph with a new name and output. Else shorten `period` and start"


class Sealer:
    """Adds the noise to closed hops, seals them, and only then hands them to the releaser."""

    def __init__(
        self,
        curator: Curator,
        ledger: Ledger,
        releaser: Releaser,
        monitor: GraphMonitor,
    ) -> None:
        self._curator = curator
        self._ledger = ledger
        self._releaser = releaser
        self._monitor = monitor

    async def run(self, closed: asyncio.Queue[Closed]) -> NoReturn:
        """Seal and publish what comes. Hops that are waiting share their transactions."""
        while True:
            joined, count = await closed.get(), 1
            while len(joined.hops) < hops_per_seal(self._curator.settings) and not closed.empty():
                joined, count = joined.followed_by(closed.get_nowait()), count + 1
            await self._seal(joined)
            await self._releaser.publish_sealed()
            for _ in range(count):
                closed.task_done()

    async def _seal(self, closed: Closed) -> None:
        with self._monitor.working():
            async with turn():
                segments, blobs, changes = await in_thread(self._measure, closed.hops)
            head = self._ledger.head
            await self._ledger.commit(
                "seal",
                blobs=blobs,
                records=closed.letters,
                bookmark=closed.bookmark,
                growths=[each for each in head.growths if not each.is_passed(closed.bookmark)],
                sealed=[*head.sealed, *map(segment_name, segments)],
                **changes,
            )
        self._releaser.take(segments, self._curator.settings)
        self._monitor.note_sealed(self._curator.next_hop)
        self._monitor.note_vertices(len(self._curator.settings.vertices))

    def _measure(
        self, hops: list[ExactHop]
    ) -> tuple[list[Segment], dict[str, list[bytes]], dict[str, Any]]:
        """The noisy hops, the blobs to store, and the fields of the head that change."""
        curator, cut, segments = self._curator, self._ledger.cut, []
        if not hops:
            return [], {}, {}
        try:
            while hops:
                segments.append(curator.measure(hops.pop(0)))
        except UnitLimitError as error:
            raise refusal(
                self._monitor.graph.name, str(error).rpartition(". ")[0], _AT_LIMIT
            ) from None
        settings, next_hop = curator.settings, curator.next_hop
        blobs = {segment_name(segment): cut(segment.to_bytes()) for segment in segments}
        changes: dict[str, Any] = {"next_hop": next_hop}
        for kind, state in ("filter", curator.filter_state()), ("memory", curator.memory()):
            changes[kind] = f"{kind}/{next_hop}" if state else None
            if state:
                blobs[changes[kind]] = cut(state)
        if settings.timed:
            changes["sealed_until"] = settings.hop_end(next_hop - 1)
            earlier = self._ledger.head.capped_until
            changes["capped_until"] = latest(earlier, capped_until(settings, next_hop))
        return segments, blobs, changes
