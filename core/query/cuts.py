"""The weight of a given cut, and the form in which searches return theirs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

import msgspec
import numpy as np

from ..base import checks
from ..base.arrays import Bools
from ..base.errors import InputError
from ..files.convert import GraphLike
from ..releases.release import Release
from .intervals import Intervals, cut_bound
from .standing import warn_if_noise
from .subject import Subject

__all__ = ["CutMethod", "CutValue", "FoundCut", "check_method", "cut_value", "smaller_side"]

CutMethod: TypeAlias = Literal["fast", "sdp"]


class CutValue(msgspec.Struct, frozen=True, omit_defaults=True):
    """The weight of a cut. Only a release gives the other two fields.

    `interval` holds the truth about 95% of the time, for sets chosen without looking at the
    release. `error_bound` is far wider, and holds for all sets at once.
    """

    value: float
    error_bound: float | None = None
    interval: tuple[float, float] | None = None


class FoundCut(msgspec.Struct, frozen=True, omit_defaults=True):
    """The smaller side of a cut, and its `value` recounted from the edges.

    The `sdp` method adds a proven bound on the best value that any cut of the graph has.
    """

    value: float
    set: list[str]
    upper_bound: float | None = None
    lower_bound: float | None = None


def cut_value(
    graph: GraphLike, members: Iterable[str | int], *, other: Iterable[str | int] | None = None
) -> CutValue:
    """The total weight between `members` and `other`, by default all the remaining vertices.

    The weight is -xᵀLy for the two indicator vectors. A Laplacian ignores constants, so they can
    be centred, to squared lengths s(n-s)/n and t(n-t)/n. A release's spectral bound times both
    lengths therefore bounds the error, for all cuts at once, whenever that bound holds.
    Raises `InputError` if a set is empty or names an unknown vertex, or if the two overlap.
    """
    subject = Subject.of(graph)
    first = _indicator(subject, members)
    second = ~first if other is None else _indicator(subject, other)
    if shared := subject.names_in(first & second):
        raise InputError(f"the two sets overlap: both hold {shared[0]!r}")
    value = subject.weight_between(first, second)
    if not isinstance(graph, Release):
        return CutValue(value)
    warn_if_noise(graph)
    n, s, t = subject.size, int(first.sum()), int(second.sum())
    bound = cut_bound(graph.error_bound, n, s, t)
    low, high = Intervals(graph).between(first, second) if t else (0, 0)
    return CutValue(value, bound, (float(low), float(high)))


def _indicator(subject: Subject, names: Iterable[str | int]) -> Bools:
    members = np.zeros(subject.size, np.bool_)
    members[subject.positions(names)] = True
    if not members.any():
        raise InputError("a set needs at least one vertex")
    return members


def smaller_side(side: Bools) -> Bools:
    """Of two equal sides, the one that holds the first vertex."""
    excess = 2 * int(side.sum()) - len(side)
    return ~side if excess > 0 or (excess == 0 and not side[:1].all()) else side


def check_method(method: str, vertices: int, sdp_limit: int) -> None:
    checks.choice("method", method, get_args(CutMethod))
    if method == "sdp" and vertices > sdp_limit:
        raise InputError(
            f"the sdp method takes at most {sdp_limit:,} vertices and this graph has {vertices:,};"
            " the default method, fast, takes any size"
        )
