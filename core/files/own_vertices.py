"""The vertices that a file's own names make, and what looks wrong among them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from ..model.vertices import VertexSet, sorted_names
from .columns.blocks import MAX_UNUSED_VERTICES, Block, EdgeFormat
from .columns.name_lists import warn_of_lists

__all__ = ["own_vertices"]

_WHOLE_FLOAT = re.compile(r"(-?\d+)\.0+")


def own_vertices(rows: EdgeFormat, blocks: Iterable[Block]) -> VertexSet:
    """Every name in the blocks and every vertex that the format declares, sorted."""
    ends = _distinct(blocks)
    used = pa.chunked_array(ends.values()).unique()
    source, declared = rows.source, rows.declared
    if len(declared) - len(used) > MAX_UNUSED_VERTICES:
        raise source.error(
            f"it declares {len(declared):,} vertices and its edges use {len(used):,}; the limit is"
            f" {MAX_UNUSED_VERTICES:,} vertices without an edge"
        )
    if isinstance(declared, range):
        return VertexSet(declared, inferred=True)
    names = {*used.to_pylist(), *map(str, declared)}
    vertices = VertexSet(sorted_names(names), inferred=True)
    odd = used.filter(pc.match_substring_regex(used, r"[^\x00-\x7f]|\.0+$")).to_pylist()
    if twins := _look_alikes(odd, names):
        source.warn(f"{twins[0]!a:.60} and {twins[1]!a:.60} look alike, and are two vertices")
    for end in "vu" if not source.options.split and not declared else "":
        warn_of_lists(source, ends[end], end, vertices, most=100)
    return vertices


def _look_alikes(odd: list[str], names: set[str]) -> tuple[str, str] | None:
    """Two names that differ only in how an accent, a space or a whole number is stored."""
    seen: dict[str, str] = {}
    for name in odd:
        whole = _WHOLE_FLOAT.fullmatch(name)
        plain = whole[1] if whole else unicodedata.normalize("NFKC", name)
        twin = plain if plain != name and plain in names else seen.setdefault(plain, name)
        if twin != name:
            return twin, name
    return None


def _distinct(blocks: Iterable[Block]) -> dict[str, pa.Array]:
    held = {end: [pa.array([], pa.string())] for end in "uv"}
    waiting = 0
    for block in blocks:
        for end, parts in held.items():
            parts.append(block.columns[end])
        waiting += len(block.lines)
        if waiting > len(held["u"][0]) + len(held["v"][0]):
            held = {end: [pa.chunked_array(parts).unique()] for end, parts in held.items()}
            waiting = 0
    return {end: pa.chunked_array(parts).unique() for end, parts in held.items()}
