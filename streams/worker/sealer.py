"""Seal, stage, publish: three transactions, each of which starts from the one before.

1. Seal commits the noisy hop with the input positions. Until then nobody has seen the noise, and
   from then on the hop is never measured again, whatever fails while its release is computed.
2. Stage commits the release's bytes, as another machine might round them differently.
3. Publish copies those bytes to the output.
"""

from __future__ import annotations

import asyncio
import dataclasses
import time
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NoReturn

from hushgraph.core.releases.encoding import encode_parts
from hushgraph.core.window.curator import Curator
from hushgraph.core.window.exact import ExactHop
from hushgraph.core.window.publisher import Publisher
from hushgraph.core.window.segment import Segment
from hushgraph.core.window.settings import WindowSettings
from hushgraph.streams.config.loading import GraphConfig
from hushgraph.streams.kafka.logs import log
from hushgraph.streams.state.schema import Staged, filter_name, segment_name
from hushgraph.streams.state.writer import Ledger, Outgoing
from hushgraph.streams.worker.intake import Closed, hops_per_seal
from hushgraph.streams.worker.monitor import GraphMonitor
from hushgraph.streams.worker.threads import in_thread

__all__ = ["Sealer"]

_STAGE_BYTES = 16 << 20
_STAGE_SECONDS = 1

_Blobs = dict[str, list[bytes]]


class Sealer:
    """Takes closed hops to the output. It is built from the ledger's head and its live blobs."""

    def __init__(
        self,
        graph: GraphConfig,
        settings: WindowSettings,
        curator: Curator,
        ledger: Ledger,
        blobs: Mapping[str, list[bytes]],
        monitor: GraphMonitor,
    ) -> None:
        def segments(names: Sequence[str]) -> list[Segment]:
            return [Segment.from_bytes(b"".join(blobs[name])) for name in names]

        head = ledger.head
        self._graph = graph
        self._settings = settings
        self._curator = curator
        self._ledger = ledger
        self._monitor = monitor
        self._publisher = Publisher(settings, segments(head.checkpoints))
        self._sealed = deque(segments(head.sealed))
        self._staged = {release.name: blobs[release.name] for release in head.staged}

    async def run(self, closed: asyncio.Queue[Closed]) -> NoReturn:
        while True:
            taken = [await closed.get()]
            hops, limit = list(taken[0].hops), hops_per_seal(self._graph.settings)
            while len(hops) < limit and not closed.empty():
                taken.append(closed.get_nowait())
                hops += taken[-1].hops
            count, bookmark = len(taken), taken[-1].bookmark
            del taken
            await self._seal(Closed(hops, bookmark))
            await self.publish_sealed()
            for _ in range(count):
                closed.task_done()

    async def publish_sealed(self) -> None:
        """Publish all that is sealed, from sealed state alone."""
        while self._staged or self._sealed:
            began = time.monotonic()
            with self._monitor.working():
                if not self._staged:
                    await self._stage()
                await self._publish(began)

    async def _seal(self, closed: Closed) -> None:
        with self._monitor.working():
            blobs = await in_thread(self._measure, closed.hops)
            next_hop = self._curator.next_hop
            name, head = filter_name(next_hop), self._ledger.head
            timed = self._settings.timed and next_hop > 0
            await self._ledger.commit(
                "seal",
                blobs=blobs,
                bookmark=closed.bookmark,
                next_hop=next_hop,
                sealed_until=self._settings.hop_end(next_hop - 1) if timed else head.sealed_until,
                filter=name if name in blobs else head.filter,
                sealed=list(map(_name, self._sealed)),
            )
        self._monitor.note_sealed(next_hop)

    def _measure(self, hops: list[ExactHop]) -> _Blobs:
        blobs = {}
        while hops:
            segment = self._curator.measure(hops.pop(0))
            self._sealed.append(segment)
            blobs[_name(segment)] = self._ledger.cut(segment.to_bytes())
        if blobs and (filter_state := self._curator.filter_state()):
            blobs[filter_name(self._curator.next_hop)] = self._ledger.cut(filter_state)
        return blobs

    async def _stage(self) -> None:
        staged, changed = await in_thread(self._compute)
        await self._ledger.commit(
            "stage",
            blobs=changed | self._staged,
            sealed=list(map(_name, self._sealed)),
            checkpoints=list(map(_name, self._publisher.segments)),
            staged=staged,
        )

    def _compute(self) -> tuple[list[Staged], _Blobs]:
        """Compute the next releases. Returns them, and the segments that are not stored yet."""
        head, staged = self._ledger.head, []
        size, stop_at = 0, time.monotonic() + _STAGE_SECONDS
        while self._sealed:
            release = self._publisher.advance(self._sealed.popleft())
            release = dataclasses.replace(release, sequence=head.first_sequence + release.sequence)
            staged.append(
                Staged(int(release.sequence), release.checkpoints or 0, float(release.error_bound))
            )
            parts = self._staged[staged[-1].name] = encode_parts(release, self._ledger.part_bytes)
            size += sum(map(len, parts))
            if size > _STAGE_BYTES or time.monotonic() > stop_at:
                break
        changed = [
            segment for segment in self._publisher.segments if _name(segment) not in head.blobs
        ]
        return staged, {_name(segment): self._ledger.cut(segment.to_bytes()) for segment in changed}

    async def _publish(self, began: float) -> None:
        graph, staged = self._graph, self._ledger.head.staged
        records = (
            Outgoing(graph.output, graph.name.encode(), part)
            for release in staged
            for part in self._staged[release.name]
        )
        await self._ledger.commit(
            "publish", records=records, staged=[], published=staged[-1], published_at=time.time()
        )
        self._staged = {}
        seconds = (time.monotonic() - began) / len(staged)
        self._monitor.note_published(self._ledger.head, len(staged), seconds)
        for release in staged:
            log.info("published", graph=graph.name, sequence=release.sequence)


def _name(segment: Segment) -> str:
    return segment_name(segment.first, segment.hops)
