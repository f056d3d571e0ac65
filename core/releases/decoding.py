"""JSON back into releases."""

from __future__ import annotations

from collections.abc import Iterable

from .records import PartLabel, label_of, read_parts
from .release import Release

__all__ = ["PartLabel", "decode_parts", "decode_release", "label_of"]


def decode_release(text: bytes | str) -> Release:
    """Read a whole release."""
    return Release.from_json(text)


def decode_parts(parts: Iterable[bytes]) -> Release:
    """Join all the parts of one release, given in order. One part is unpacked at a time."""
    return Release(**read_parts(parts))
