"""A keyed 128-bit hash of whole columns of names, so that sealed state holds no name."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from ..base.arrays import Ints

__all__ = ["merged", "places_among", "unit_ids"]

Ids: TypeAlias = NDArray[np.uint8]
_BLOCK = 16


def unit_ids(key: bytes, columns: list[Any]) -> Ids:
    """16 bytes for each name of one pyarrow column, or each unordered pair of names of two."""
    import pyarrow as pa
    import pyarrow.compute as pc

    names = columns[0].cast(pa.binary())
    if len(columns) == 2:
        other = columns[1].cast(pa.binary())
        ends = pc.min_element_wise(names, other), pc.max_element_wise(names, other)
        names = pc.binary_join_element_wise(*ends, b"\xff")  # UTF-8 never has this byte
    return _cbc_mac(key, names)


def places_among(wanted: Ids, known: Ids) -> Ints:
    """The row of `known`, which is in the order of `merged`, that equals each wanted one, or −1."""
    places, halves, table = np.full(len(wanted), -1), wanted.view("<u8"), known.view("<u8")
    rows = np.argsort(halves[:, 0])
    at = np.searchsorted(table[:, 0], halves[rows, 0])
    while len(rows):  # A second round is for ids that share their first half.
        rows, at = rows[at < len(table)], at[at < len(table)]
        same = table[at] == halves[rows]
        found, onward = same[:, 0] & same[:, 1], same[:, 0] & ~same[:, 1]
        places[rows[found]] = at[found]
        rows, at = rows[onward], at[onward] + 1
    return places


def merged(known: Ids, new: Ids) -> tuple[Ids, Ints]:
    """Both lists in the order of their first halves, and where each row was in the two."""
    both = np.concatenate([known, new])
    firsts = both.view("<u8")[:, 0]
    order = np.r_[np.arange(len(known)), len(known) + np.argsort(firsts[len(known) :])]
    order = order[np.argsort(firsts[order], kind="stable")]
    return np.take(both, order, axis=0), order


def _cbc_mac(key: bytes, names: Any) -> Ids:
    """AES over each name's length and then its blocks. The length makes it a sound MAC."""
    import pyarrow.compute as pc

    cipher = Cipher(algorithms.AES(key), modes.ECB()).encryptor()

    def encrypted(blocks: Ids) -> Ids:
        return np.frombuffer(cipher.update(blocks.tobytes()), np.uint8).reshape(-1, _BLOCK)

    sizes = np.asarray(pc.binary_length(names))
    state = encrypted(np.column_stack([sizes, 0 * sizes]).astype("<u8").view(np.uint8)).copy()
    for first in range(0, sizes.max(initial=0), _BLOCK):
        rows = np.flatnonzero(sizes > first)
        piece = pc.binary_slice(names.take(rows), first, first + _BLOCK)
        padded = pc.binary_slice(pc.binary_join_element_wise(piece, bytes(_BLOCK), b""), 0, _BLOCK)
        blocks = np.frombuffer(padded.buffers()[2], np.uint8, _BLOCK * len(rows))
        state[rows] = encrypted(state[rows] ^ blocks.reshape(-1, _BLOCK))
    return state
