"""The public vertex set, from a number or from a file with names in its first column."""

from __future__ import annotations

import os
import re
from typing import Unpack

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.sources.options import ReadKeywords, ReadOptions
from hushgraph.core.model.vertices import MAX_VERTICES, VertexSet

__all__ = ["read_vertices"]


def read_vertices(spec: int | str | os.PathLike[str], **options: Unpack[ReadKeywords]) -> VertexSet:
    """The vertices `0` to `N - 1` for a number N, or the names in a file, in its order."""
    if isinstance(spec, int) or (
        isinstance(spec, str) and re.fullmatch(r"\s*[-+]?[0-9]+\s*", spec)
    ):
        count = int(spec) if len(str(spec)) < 100 else MAX_VERTICES + 1
        if isinstance(spec, bool) or not 1 <= count <= MAX_VERTICES:
            raise InputError(f"vertices must be from 1 to {MAX_VERTICES:,}, not {spec!s:.40}")
        return VertexSet.numbered(count)
    if os.fspath(spec) != "-" and not os.path.exists(spec):
        raise InputError(f"vertices: {os.fspath(spec)!r} is not a whole number or an existing file")
    # A number is the usual case, and needs none of the reader.
    from hushgraph.core.files.rosters import read_roster

    return VertexSet(read_roster(spec, ReadOptions(**options)))
