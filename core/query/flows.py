"""The weight within and between known groups."""

from __future__ import annotations

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..files.convert import GraphLike
from ..releases.release import Release
from .groups import Grouping, Roster, RosterLike
from .intervals import Intervals
from .standing import warn_if_noise
from .subject import Subject

__all__ = ["Flow", "flows", "flows_of"]

_MOST_GROUPS = 500


class Flow(NamedTuple):
    """The weight between the groups `first` and `second`, which may be one group.

    Its 95% interval is from `low` to `high`.
    """

    first: str
    second: str
    value: float
    low: float
    high: float


def flows(graph: GraphLike, groups: RosterLike | None = None) -> list[Flow]:
    """The flow of each pair of groups once, and of each group with itself, in the groups' order.

    `groups` maps each vertex to its group, or is the path of such a roster. A release whose
    vertices are groups already needs none. A release's `within` counts as inside the group. A
    graph that is no release is exact, so `low` and `high` are its value.

    Raises `InputError` if the roster lacks a vertex, or for more than 500 groups.
    """
    subject = Subject.of(graph)
    names = subject.graph.names
    release = graph if isinstance(graph, Release) else None
    if groups is not None:
        grouping = Roster.of(groups).grouping(names)
    elif release is not None and release.within is not None:
        grouping = Grouping.singly(names)
    else:
        raise InputError("flows need --groups, a roster with each vertex's group")
    warn_if_noise(graph)
    return flows_of(subject, grouping, release)


def flows_of(subject: Subject, grouping: Grouping, release: Release | None) -> list[Flow]:
    groups, labels = grouping
    if len(groups) > _MOST_GROUPS:
        raise InputError(f"flows are for up to {_MOST_GROUPS} groups, not {len(groups):,}")
    totals = _totals(subject, grouping)
    if release is not None and release.within is not None:
        totals += np.diag(np.bincount(labels, release.within, len(groups)))
    intervals = Intervals(release) if release is not None and groups else None
    found = []
    for first, second in combinations_with_replacement(range(len(groups)), 2):
        low = high = value = float(totals[first, second])
        if intervals and first == second:
            low, high = intervals.inside(labels == first)
        elif intervals:
            low, high = intervals.between(labels == first, labels == second)
        found.append(Flow(groups[first], groups[second], value, float(low), float(high)))
    return found


def _totals(subject: Subject, grouping: Grouping) -> Floats:
    """The weight of each pair of groups, in the upper triangle."""
    graph, count = subject.graph, len(grouping.groups)
    first, second = grouping.labels[graph.u], grouping.labels[graph.v]
    cells = np.minimum(first, second) * count + np.maximum(first, second)
    totals = np.bincount(cells, graph.w, count**2).reshape(count, count)
    sizes = np.bincount(grouping.labels, minlength=count)
    pairs = np.outer(sizes, sizes) - np.diag(sizes * (sizes + 1) // 2)
    return np.asarray(totals - subject.overlay * pairs, np.float64)
