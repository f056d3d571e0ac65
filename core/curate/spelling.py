"""Numbers for the names that no public list holds: strangers and owners."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..base.arrays import Ints
from ..model.name_index import distinct_names

__all__ = ["Spelling", "composed"]


class Spelling:
    """`names[i]` has the number i. Names that differ only in how an accent is stored are one."""

    def __init__(self) -> None:
        self.names = pa.array([], pa.string())

    def numbers(self, columns: list[Any]) -> Ints:
        """The number of each name in these columns, one after another. New names are added."""
        known, every = len(self.names), pa.concat_arrays([self.names, *map(composed, columns)])
        del columns
        distinct, places = distinct_names(every)
        del every
        pa.default_memory_pool().release_unused()  # It would keep what NumPy needs next.
        new = np.ones(len(distinct), np.bool_)
        new[places[:known]] = False
        numbers = np.cumsum(new, dtype=np.int32) + (known - 1)
        numbers[places[:known]] = np.arange(known)
        self.names = pa.concat_arrays([self.names, distinct.filter(new)])
        return np.asarray(numbers[places[known:]])

    def sort(self) -> Ints:
        """Renumber in the order of the text, which no other event sways. Returns old to new."""
        order = np.asarray(pc.sort_indices(self.names))
        self.names = self.names.take(order)
        return np.argsort(order).astype(np.int32)


def composed(names: Any) -> Any:
    """Each name with its accents stored in one way."""
    if pc.all(pc.string_is_ascii(names), min_count=0).as_py():
        return names
    coded = names.dictionary_encode()
    spelt = [unicodedata.normalize("NFC", name) for name in coded.dictionary.to_pylist()]
    return pa.array(spelt, pa.string()).take(coded.indices)
