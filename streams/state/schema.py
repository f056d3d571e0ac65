"""What a graph's state topic holds. It is as secret as the input.

Each transaction that changes the state ends with a whole `Head`, which says where in the topic
every live blob lies. Recovery therefore reads the last head and those blobs, and nothing else.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping
from typing import TypeVar

import msgspec

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.model.segment import Segment

__all__ = [
    "CLAIM_KEY",
    "FOREVER",
    "HEAD_KEY",
    "Blob",
    "Bookmark",
    "Claim",
    "DamagedError",
    "Growth",
    "Head",
    "Landmark",
    "Place",
    "RefusalError",
    "Staged",
    "Verdict",
    "checksum",
    "decode_entry",
    "encode_entry",
    "part_key",
    "refusal",
    "segment_name",
]

# Format 2 only adds fields, but a worker that overlooked them would hand out a second cap.
FORMAT = 2
FOREVER = 2.0**62  # JSON has no infinity
HEAD_KEY = b"head"
CLAIM_KEY = b"claim"
_MAGIC = b"HUSH"


class RefusalError(HushgraphError):
    """Going on could spend the budget twice or lose events. Says what happened and what to do."""


def refusal(graph: str, problem: str, remedy: str = "Start") -> RefusalError:
    """A refusal whose way out is a reset."""
    return RefusalError(f"{problem}. {remedy} afresh with `hushgraph reset CONFIG {graph} --yes`")


class DamagedError(Exception):
    """Something in the state topic is not what a worker wrote there."""


class Place(msgspec.Struct, array_like=True, frozen=True, order=True):
    """An event in a partition: its record's offset, and its index if the record is packed."""

    offset: int
    index: int = 0


class Landmark(msgspec.Struct, array_like=True, frozen=True):
    """A record that was read, by which a topic is told from another of the same name."""

    offset: int
    checksum: int


class Bookmark(msgspec.Struct, frozen=True):
    """For each input partition: where to resume, how far it was read, and its last record."""

    positions: dict[int, Place]
    seen: dict[int, int]
    landmarks: dict[int, Landmark] = msgspec.field(default={}, name="witnesses")


class Verdict(msgspec.Struct, frozen=True):
    """Records before `offsets` have had their dead letters, times from `cutoff` on among them.

    So have all framed records whose schema's id is not in `schemas`.
    """

    offsets: dict[int, int]
    cutoff: float | None
    schemas: list[int] = []


class Growth(msgspec.Struct, frozen=True):
    """Records before `offsets` were judged when the names in the blob `names` were unknown."""

    offsets: dict[int, int]
    names: str

    def is_passed(self, sealed: Bookmark) -> bool:
        """Whether none of those records will be read again."""
        return all(
            Place(end) <= sealed.positions.get(p, Place(0)) for p, end in self.offsets.items()
        )


class Blob(msgspec.Struct, array_like=True, frozen=True):
    """Bytes stored as `parts` records, from offset `first` to offset `last`."""

    first: int
    last: int
    parts: int
    checksum: int


class Staged(msgspec.Struct, frozen=True):
    """A release whose bytes are settled. `raw` says that its raw form is staged with it."""

    sequence: int
    checkpoints: int
    error_bound: float
    raw: bool = False

    @property
    def names(self) -> list[str]:
        """The blob for the output, and then any for the raw output."""
        return [f"{kind}/{self.sequence}" for kind in ("release", "raw")[: 1 + self.raw]]


class Claim(msgspec.Struct, frozen=True):
    """A worker took the graph at `time`, or gave up on it for the reason in `stopped`."""

    owner: str
    time: float
    stopped: str | None = None
    troubles: dict[str, str] = {}


class Head(msgspec.Struct, frozen=True, kw_only=True):
    """All of a graph's state but the blobs.

    A hop's name moves from `sealed` (noised) to `checkpoints`, as its release enters `staged`;
    the release leaves `staged` when it is published. A reset begins a new `run`, whose hop 0 is
    released as `first_sequence`. No time hop may begin before `sealed_until`, and units may have
    spent their caps up to `capped_until`; both outlast resets. `topics` are those that the graph
    writes, and `schemas` has a checksum for each id by which a time window has read records.

    Four names stand for one blob each: `filter` and `memory` are the curator's, `fit` is the
    publisher's memory, and `listing` has the vertices or the roster.
    """

    run: int = 0
    first_sequence: int = 0
    settings: dict[str, str | int | float | None]
    start: float | None
    input_id: str | None = None
    topics: list[str] = []
    schemas: dict[int, int] = {}
    bookmark: Bookmark
    verdicts: list[Verdict] = []
    growths: list[Growth] = []
    next_hop: int = 0
    sealed_until: float | None = None
    capped_until: float | None = None
    listing: str | None = None
    filter: str | None = None
    memory: str | None = None
    fit: str | None = None
    sealed: list[str] = []
    checkpoints: list[str] = []
    staged: list[Staged] = []
    published: Staged | None = None
    published_at: float | None = None
    output_offset: int = 0
    blobs: dict[str, Blob] = {}
    owner: str = ""
    troubles: dict[str, str] = {}

    @property
    def next_sequence(self) -> int:
        """The sequence of the first release that has not been computed."""
        return self.first_sequence + self.next_hop - len(self.sealed)

    def changed_settings(self, now: Mapping[str, object]) -> set[str]:
        """The keys in which a fingerprint differs. A missing key is at its default."""
        return {k for k in now.keys() | self.settings.keys() if now.get(k) != self.settings.get(k)}

    def live_names(self) -> set[str]:
        single = {name for name in (self.listing, self.filter, self.memory, self.fit) if name}
        single |= {growth.names for growth in self.growths}
        return {*self.sealed, *self.checkpoints, *self.staged_names(), *single}

    def staged_names(self) -> set[str]:
        return {name for release in self.staged for name in release.names}


_Entry = TypeVar("_Entry", Head, Claim)


def encode_entry(entry: Head | Claim) -> bytes:
    return _MAGIC + bytes([FORMAT]) + zlib.compress(msgspec.json.encode(entry), 1)


def decode_entry(value: bytes | None, kind: type[_Entry]) -> _Entry:
    header = len(_MAGIC) + 1
    if value is None or len(value) < header or not value.startswith(_MAGIC):
        raise DamagedError("its last record was not written by a worker")
    if not 1 <= value[header - 1] <= FORMAT:
        raise RefusalError(
            f"the state has format {value[header - 1]}, and this Hushgraph reads formats up to"
            f" {FORMAT}. Run the version that wrote it"
        )
    try:
        return msgspec.json.decode(zlib.decompress(value[header:]), type=kind)
    except (zlib.error, msgspec.DecodeError):
        raise DamagedError("its last record fails its checksum") from None


def checksum(parts: Iterable[bytes]) -> int:
    total = 0
    for part in parts:
        total = zlib.crc32(part, total)
    return total


def part_key(name: str, part: int) -> bytes:
    return f"{name}#{part}".encode()


def segment_name(segment: Segment) -> str:
    return f"segment/{segment.first}+{segment.hops}"
