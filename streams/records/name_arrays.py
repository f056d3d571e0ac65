"""JSON arrays of names as one pyarrow column, without a Python object for each name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from hushgraph.core.base.arrays import Ints

__all__ = ["name_column"]

_QUOTE, _COMMA, _SPACE, _BACKSLASH = b'", \\'


def name_column(arrays: Sequence[msgspec.Raw]) -> tuple[Any, Ints] | None:
    """The names in these valid UTF-8 JSON values, and how many each has.

    None unless each is an array of one or more strings without escapes, joined by `,` or `, `.
    """
    data = np.frombuffer(b"".join(arrays), np.uint8)
    if data.min() < _SPACE or (data == _BACKSLASH).any():
        return None
    quotes = np.flatnonzero(data == _QUOTE)
    opening, closing = quotes[::2], quotes[1::2]
    ends = np.cumsum([len(array) for array in arrays])
    starts, lasts = np.r_[0, ends[:-1]], np.searchsorted(closing, ends) - 1
    counts = np.diff(lasts, prepend=-1)
    if not counts.all():
        return None
    bracketed = (data[starts] == ord("[")) & (opening[lasts - counts + 1] == starts + 1)
    gaps = opening[1:] - closing[:-1]
    after = data[closing[:-1] + 1], data[opening[1:] - 1]
    joined = (after[0] == _COMMA) & ((gaps == 2) | ((gaps == 3) & (after[1] == _SPACE)))
    joined[lasts[:-1]] = True
    if not (joined.all() and bracketed.all() and (closing[lasts] == ends - 2).all()):
        return None
    # Cut at every quote, the text is names and the marks between them in turn.
    quotes[::2] += 1
    pieces = pa.LargeStringArray.from_buffers(len(quotes) - 1, *map(pa.py_buffer, (quotes, data)))
    return pieces.take(np.arange(0, len(pieces), 2)), counts
