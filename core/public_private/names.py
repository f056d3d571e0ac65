"""Vertex names and their numbers, in a hash table that is used straight from the file."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from numbers import Integral
from zlib import crc32

import numpy as np

from ..base.errors import InputError
from .rows import starts_of
from .storage import Array, Arrays

__all__ = ["Names", "as_name", "name_arrays", "name_hash"]


def as_name(value: object, role: str) -> str:
    """The vertex that a value names: `7`, `7.0` and `"7"` are the same one."""
    if isinstance(value, str):
        if value:
            return value
    elif type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool)):
        return str(value)
    # Past 2**53 a float no longer says which integer was meant.
    elif isinstance(value, float) and abs(value) < 2**53:
        return str(int(value) if value.is_integer() else value)
    raise InputError(
        f"{role} must be a vertex name, as text or a number, not {reprlib.repr(value)}"
    )


def name_hash(name: str) -> int:
    """A hash that is the same in every process."""
    return crc32(_encode(name))


def name_arrays(names: Sequence[str]) -> dict[str, Array]:
    """The arrays behind `Names`, for names in the order of their numbers."""
    encoded = [_encode(name) for name in names]
    bucket_count = len(encoded) | 1
    buckets = np.fromiter(map(crc32, encoded), np.int64, len(encoded)) % bucket_count
    return {
        "text": np.frombuffer(b"".join(encoded), np.uint8),
        "text_starts": starts_of(np.fromiter(map(len, encoded), np.int64, len(encoded))),
        "bucket_starts": starts_of(np.bincount(buckets, minlength=bucket_count)),
        "bucket_members": np.argsort(buckets, kind="stable").astype(np.int32),
    }


class Names:
    """The names of the public vertices. Opening it reads none of them."""

    def __init__(self, arrays: Arrays) -> None:
        self._text, self._text_starts = arrays["text"].data, arrays["text_starts"].data
        self._bucket_starts = arrays["bucket_starts"].data
        self._bucket_members = arrays["bucket_members"].data
        self._bucket_count = len(self._bucket_starts) - 1

    def __len__(self) -> int:
        return len(self._bucket_members)

    def __getitem__(self, vertex: int) -> str:
        text = self._text[self._text_starts[vertex] : self._text_starts[vertex + 1]]
        return str(text, "utf-8", "surrogatepass")

    def find(self, name: str) -> int | None:
        encoded = name.encode("utf-8", "surrogatepass")
        bucket, starts = crc32(encoded) % self._bucket_count, self._text_starts
        slot, end = self._bucket_starts[bucket], self._bucket_starts[bucket + 1]
        while slot < end:
            vertex = self._bucket_members[slot]
            if self._text[starts[vertex] : starts[vertex + 1]] == encoded:
                return vertex
            slot += 1
        return None


def _encode(name: str) -> bytes:
    return name.encode("utf-8", "surrogatepass")
