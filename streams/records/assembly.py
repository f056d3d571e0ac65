"""Turn the records of an output topic into whole releases, each once and in order."""

from __future__ import annotations

import hashlib
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush

from hushgraph.core.base.errors import HushgraphError, HushgraphWarning
from hushgraph.core.releases.decoding import PartLabel

from .parts import ReleaseParts

__all__ = ["Assembler", "ConflictingReleaseError"]

_DIGEST_BYTES = 16
_REMEMBERED = 100_000
_MOST_UNFINISHED = 1000
_MOST_HELD_BYTES = 2**26


class ConflictingReleaseError(HushgraphError):
    """A topic holds two different releases with one `label`: a graph and a sequence number."""

    def __init__(self, label: PartLabel) -> None:
        super().__init__(
            f"two different releases of {label.graph!r} have sequence {label.sequence}: something"
            " else writes to this topic, or the same events were released twice"
        )


@dataclass
class _History:
    """One graph's releases: the digests of recent ones, and those that await an earlier one."""

    digests: dict[int, bytes] = field(default_factory=dict)
    forgotten_up_to: int = -1
    held: list[tuple[int, ReleaseParts]] = field(default_factory=list)
    last: int | None = None


class Assembler:
    """Joins parts and drops repeats, in memory that does not grow with the topic."""

    def __init__(self, first_sequence: int = 0) -> None:
        self._first_sequence = first_sequence
        self._graphs: defaultdict[str, _History] = defaultdict(_History)
        self._unfinished: dict[tuple[str, int], ReleaseParts] = {}
        self._held_bytes = 0

    @property
    def holding(self) -> bool:
        """Whether a whole release is waiting for an earlier one."""
        return self._held_bytes > 0

    def resume_after(self, sequences: Mapping[str, int]) -> None:
        """Take each graph's releases up to this sequence as given out already."""
        for graph, last in sequences.items():
            if last + 1 >= self._first_sequence:
                self._graphs[graph] = _History(forgotten_up_to=last, last=last)

    def awaited(self) -> Iterator[ReleaseParts]:
        """The releases that have begun to arrive, and are still to be given out."""
        for history in self._graphs.values():
            yield from (parts for _, parts in history.held)
        for parts in self._unfinished.values():
            last = self._graphs[parts.graph].last
            if last is None or parts.sequence > last:
                yield parts

    def add(self, label: PartLabel, value: bytes, partition: int = 0, offset: int = 0) -> None:
        history = self._graphs[label.graph]
        if label.sequence < self._first_sequence or label.sequence <= history.forgotten_up_to:
            return
        digest = hashlib.sha256(value).digest()[:_DIGEST_BYTES]
        if (known := history.digests.get(label.sequence)) is not None:
            if known[label.part * _DIGEST_BYTES :][:_DIGEST_BYTES] != digest:
                raise ConflictingReleaseError(label)
            return
        parts = self._parts_of(label)
        parts.offsets.setdefault(partition, offset)
        if label.part not in parts.digests:
            parts.add(label.part, value, digest)
        elif parts.digests[label.part] != digest:
            raise ConflictingReleaseError(label)
        if parts.complete:
            self._finish(history, self._unfinished.pop((label.graph, label.sequence)))

    def take(self, *, wait_for_gaps: bool) -> Iterator[ReleaseParts]:
        """Whole releases. With `wait_for_gaps`, one after a gap stays until the gap is filled."""
        for history in self._graphs.values():
            while history.held:
                sequence, parts = history.held[0]
                expected = self._first_sequence if history.last is None else history.last + 1
                if sequence > expected and wait_for_gaps and self._held_bytes < _MOST_HELD_BYTES:
                    break
                if sequence > expected and history.last is not None:
                    _warn(f"{parts.graph!r} jumps from sequence {history.last} to {sequence}")
                heappop(history.held)
                self._held_bytes -= parts.size
                history.last = max(sequence, history.last or 0)
                yield parts

    def _parts_of(self, label: PartLabel) -> ReleaseParts:
        key = (label.graph, label.sequence)
        # An unfinished set that was cut differently can never be completed by this one.
        if key not in self._unfinished or self._unfinished[key].count != label.parts:
            if len(self._unfinished) >= _MOST_UNFINISHED:
                oldest = self._unfinished.pop(next(iter(self._unfinished)))
                _warn(f"release {oldest.sequence} of {oldest.graph!r} lacks parts and is left out")
            self._unfinished[key] = ReleaseParts(label)
        return self._unfinished[key]

    def _finish(self, history: _History, parts: ReleaseParts) -> None:
        history.digests[parts.sequence] = b"".join(parts.digests[n] for n in range(parts.count))
        if len(history.digests) >= 2 * _REMEMBERED:
            for sequence in sorted(history.digests)[:_REMEMBERED]:
                del history.digests[sequence]
                history.forgotten_up_to = sequence
        heappush(history.held, (parts.sequence, parts))
        self._held_bytes += parts.size


def _warn(message: str) -> None:
    warnings.warn(message, HushgraphWarning, stacklevel=3)
