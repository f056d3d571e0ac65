"""What a graph's state topic holds. It is as secret as the input.

Each transaction that changes the state ends with a whole `Head`, which says where in the topic
every live blob lies. Recovery therefore reads the last head and those blobs, and nothing else.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from typing import TypeVar

import msgspec

from hushgraph.core.base.errors import HushgraphError

__all__ = [
    "CLAIM_KEY",
    "HEAD_KEY",
    "Blob",
    "Bookmark",
    "Claim",
    "DamagedError",
    "Head",
    "Place",
    "RefusalError",
    "Staged",
    "Verdict",
    "Witness",
    "checksum",
    "decode_entry",
    "encode_entry",
    "filter_name",
    "part_key",
    "segment_name",
]

FORMAT = 1
HEAD_KEY = b"head"
CLAIM_KEY = b"claim"
_MAGIC = b"HUSH"


class RefusalError(HushgraphError):
    """Going on could spend the budget twice or lose events. Says what happened and what to do."""


class DamagedError(Exception):
    """Something in the state topic is not what a worker wrote there."""


class Place(msgspec.Struct, array_like=True, frozen=True, order=True):
    """An event in a partition: its record's offset, and its index if the record is packed."""

    offset: int
    index: int = 0


class Witness(msgspec.Struct, array_like=True, frozen=True):
    """A record that was read, by which a topic is told from another of the same name."""

    offset: int
    checksum: int


class Bookmark(msgspec.Struct, frozen=True):
    """For each input partition: where to resume, how far it was read, and its last record."""

    positions: dict[int, Place]
    seen: dict[int, int]
    witnesses: dict[int, Witness] = {}


class Verdict(msgspec.Struct, frozen=True):
    """Records before `offsets` have had their dead letters, times from `cutoff` on among them."""

    offsets: dict[int, int]
    cutoff: float | None


class Blob(msgspec.Struct, array_like=True, frozen=True):
    """Bytes stored as `parts` records, from offset `first` to offset `last`."""

    first: int
    last: int
    parts: int
    checksum: int


class Staged(msgspec.Struct, frozen=True):
    """A release whose bytes are settled."""

    sequence: int
    checkpoints: int
    error_bound: float

    @property
    def name(self) -> str:
        return f"release/{self.sequence}"


class Claim(msgspec.Struct, frozen=True):
    """A worker took the graph at `time`, or gave up on it for the reason in `stopped`."""

    owner: str
    time: float
    stopped: str | None = None


class Head(msgspec.Struct, frozen=True, kw_only=True):
    """All of a graph's state but the blobs.

    A hop's name moves from `sealed` (noised) to `checkpoints`, as its release enters `staged`;
    the release leaves `staged` when it is published. A reset begins a new `run`, whose hop 0 is
    released as `first_sequence`. `sealed_until` is where the last sealed time hop ends.
    """

    run: int = 0
    first_sequence: int = 0
    settings: dict[str, str | int | float | None]
    start: float | None
    bookmark: Bookmark
    verdicts: list[Verdict] = []
    next_hop: int = 0
    sealed_until: float | None = None
    filter: str | None = None
    sealed: list[str] = []
    checkpoints: list[str] = []
    staged: list[Staged] = []
    published: Staged | None = None
    published_at: float | None = None
    output_offset: int = 0
    blobs: dict[str, Blob] = {}
    owner: str = ""

    @property
    def next_sequence(self) -> int:
        """The sequence of the first release that has not been computed."""
        return self.first_sequence + self.next_hop - len(self.sealed)

    def live_names(self) -> set[str]:
        names = {*self.sealed, *self.checkpoints, *(release.name for release in self.staged)}
        return names if self.filter is None else names | {self.filter}


_Entry = TypeVar("_Entry", Head, Claim)


def encode_entry(entry: Head | Claim) -> bytes:
    return _MAGIC + bytes([FORMAT]) + zlib.compress(msgspec.json.encode(entry), 1)


def decode_entry(value: bytes | None, kind: type[_Entry]) -> _Entry:
    header = len(_MAGIC) + 1
    if value is None or len(value) < header or not value.startswith(_MAGIC):
        raise DamagedError("its last record was not written by a worker")
    if value[header - 1] != FORMAT:
        raise RefusalError(
            f"the state has format {value[header - 1]}, and this Hushgraph reads format {FORMAT}."
            " Run the version that wrote it"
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


def segment_name(first: int, hops: int) -> str:
    return f"segment/{first}+{hops}"


def filter_name(next_hop: int) -> str:
    return f"filter/{next_hop}"
