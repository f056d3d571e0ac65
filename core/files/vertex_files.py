"""The public vertices and their groups, from a number or from a file of names."""

from __future__ import annotations

import os
import re
from typing import Unpack

from ..base.errors import InputError
from ..model.vertices import MAX_VERTICES, VertexSet
from .sources.options import ReadKeywords, ReadOptions

__all__ = ["read_groups", "read_vertices"]


def read_vertices(spec: int | str | os.PathLike[str], **options: Unpack[ReadKeywords]) -> VertexSet:
    """The vertices `0` to `N - 1` if `spec` is a number N, or else the names in that file."""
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
    from .rosters import read_roster

    return VertexSet(read_roster(spec, ReadOptions(**options)))


def read_groups(path: str | os.PathLike[str], **options: Unpack[ReadKeywords]) -> dict[str, str]:
    """Each name's group, in the file's order.

    The file at `path` has names in its first column and groups in its second, with or without a
    header. The keywords are the reader's options. Raises `InputError` for a missing name or group,
    and for a name that is in two groups.
    """
    from .rosters import read_grouped_roster

    return read_grouped_roster(path, ReadOptions(**options))
