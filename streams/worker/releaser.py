"""From sealed hops to the output, in two transactions. All that it sees is already private.

1. Stage commits the release's bytes, as another machine might round them differently.
2. Publish copies those bytes to the output, and those of the raw release to the raw output.
"""

from __future__ import annotations

import dataclasses
import time
from collections import deque
from collections.abc import Iterable, Mapping, Sequence

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.segment import Segment
from hushgraph.core.publish.publisher import Publisher
from hushgraph.core.releases.decoding import decode_parts
from hushgraph.core.releases.encoding import encode_parts
from hushgraph.core.releases.release import Release
from hushgraph.core.settings.window import WindowSettings

from ..config import GraphConfig
from ..kafka.logs import log
from ..state.safety import size_refusal
from ..state.schema import Staged, segment_name
from ..state.writer import Ledger, Outgoing
from .monitor import GraphMonitor
from .threads import in_thread
from .turns import turn

__all__ = ["Releaser"]

_STAGE_BYTES = 16 << 20
_STAGE_SECONDS = 1

_Blobs = dict[str, list[bytes]]


class Releaser:
    """It is built from the ledger's head and its live blobs, and from nothing else."""

    def __init__(
        self,
        graph: GraphConfig,
        settings: WindowSettings,
        ledger: Ledger,
        blobs: Mapping[str, list[bytes]],
        monitor: GraphMonitor,
    ) -> None:
        def segments(names: Sequence[str]) -> list[Segment]:
            return [Segment.from_bytes(b"".join(blobs[name])) for name in names]

        head = ledger.head
        self._graph = graph
        self._ledger = ledger
        self._monitor = monitor
        memory = b"".join(blobs[head.fit]) if head.fit else b""
        self._publisher = Publisher(settings, segments(head.checkpoints), memory)
        self._sealed = deque(segments(head.sealed))
        self._staged = {name: blobs[name] for release in head.staged for name in release.names}

    def take(self, sealed: Iterable[Segment], settings: WindowSettings) -> None:
        """Take hops whose seal has committed, and settings that name all their vertices."""
        self._publisher.grow(settings)
        self._sealed += sealed

    async def publish_sealed(self) -> None:
        while self._staged or self._sealed:
            began = time.monotonic()
            with self._monitor.working():
                await (self._cut_smaller() if self._staged else self._stage())
                await self._publish(began)

    async def _stage(self) -> None:
        async with turn():
            staged, changed, fit = await in_thread(self._compute)
        await self._ledger.commit(
            "stage",
            blobs=changed | self._staged,
            sealed=list(map(segment_name, self._sealed)),
            checkpoints=list(map(segment_name, self._publisher.segments)),
            fit=fit,
            staged=staged,
        )

    def _compute(self) -> tuple[list[Staged], _Blobs, str | None]:
        """The next releases, the blobs that changed, and the name of the fit's memory."""
        head, cut, staged = self._ledger.head, self._ledger.cut, []
        stop_at = time.monotonic() + _STAGE_SECONDS
        while self._sealed:
            staged.append(self._encode(self._publisher.advance(self._sealed.popleft())))
            size = sum(len(part) for parts in self._staged.values() for part in parts)
            if size > _STAGE_BYTES or time.monotonic() > stop_at:
                break
        changed = {
            name: cut(segment.to_bytes())
            for segment in self._publisher.segments
            if (name := segment_name(segment)) not in head.blobs
        }
        if not (memory := self._publisher.memory()):
            return staged, changed, None
        fit = f"fit/{staged[-1].sequence}"
        return staged, changed | {fit: cut(memory)}, fit

    def _encode(self, release: Release) -> Staged:
        sequence = int(self._ledger.head.first_sequence + release.sequence)
        forms = [release] if release.raw is None else [release, release.raw]
        entry = Staged(
            sequence, release.checkpoints or 0, float(release.error_bound), raw=len(forms) > 1
        )
        for name, form in zip(entry.names, forms, strict=True):
            self._staged[name] = self._parts(dataclasses.replace(form, sequence=sequence))
        return entry

    def _parts(self, release: Release) -> list[bytes]:
        try:
            return encode_parts(release, self._ledger.part_bytes)
        except InputError:
            raise size_refusal(self._graph) from None

    async def _cut_smaller(self) -> None:
        """Stage the same releases again if a topic's limit has fallen below their parts."""

        def cut_again() -> _Blobs:
            return {
                name: self._parts(decode_parts(parts))
                for name, parts in self._staged.items()
                if max(map(len, parts)) > self._ledger.part_bytes
            }

        if smaller := await in_thread(cut_again):
            await self._ledger.commit("stage", blobs=smaller)
            self._staged |= smaller

    async def _publish(self, began: float) -> None:
        graph, staged = self._graph, self._ledger.head.staged
        records = (
            Outgoing(topic, graph.name.encode(), part)
            for release in staged
            for name, topic in zip(release.names, (graph.output, graph.raw_output), strict=False)
            if topic is not None
            for part in self._staged[name]
        )
        await self._ledger.commit(
            "publish", records=records, staged=[], published=staged[-1], published_at=time.time()
        )
        self._staged = {}
        seconds = (time.monotonic() - began) / len(staged)
        self._monitor.note_published(self._ledger.head, len(staged), seconds)
        for release in staged:
            log.info("published", graph=graph.name, sequence=release.sequence)
