"""Arrays as bytes for sealed state: a CRC-32, then one MessagePack map with a kind and a format."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from .errors import HushgraphError

__all__ = ["pack", "unpack"]


class _Packed(msgspec.Struct):
    kind: str
    format: int
    fields: dict[str, Any]
    arrays: dict[str, tuple[str, memoryview]]


def pack(
    kind: str, version: int, fields: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> bytes:
    """Plain `fields` and flat numeric `arrays`, each with its NumPy type and byte order."""
    raw = {name: (array.dtype.str, memoryview(array.tobytes())) for name, array in arrays.items()}
    body = msgspec.msgpack.encode(_Packed(kind, version, dict(fields), raw))
    return zlib.crc32(body).to_bytes(4, "big") + body


def unpack(
    kind: str, version: int, data: bytes, *, older: Collection[int] = ()
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Undo `pack`. Raises `HushgraphError` for damage, another kind or another format.

    The formats in `older` are read as well as `version`.
    """
    body = memoryview(data)[4:]
    if not body or zlib.crc32(body).to_bytes(4, "big") != data[:4]:
        raise HushgraphError(f"a stored {kind} is damaged: its checksum is wrong")
    packed = msgspec.msgpack.decode(body, type=_Packed)
    if packed.kind != kind or packed.format not in (version, *older):
        raise HushgraphError(
            f"expected a {kind} of format {version}, found a {packed.kind} of format"
            f" {packed.format}"
        )
    arrays = {name: np.frombuffer(raw, code).copy() for name, (code, raw) in packed.arrays.items()}
    return packed.fields, arrays
