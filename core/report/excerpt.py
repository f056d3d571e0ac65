"""As much of a release as a page can show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats
from ..files.release_series import Heading
from ..query.groups import Grouping, Roster
from ..query.standing import standing_of
from ..query.subject import Subject
from ..releases.release import Release

__all__ = ["MOST_GROUPS", "Excerpt", "grouping_of"]

MOST_GROUPS = 40
_MOST_VERTICES = 1000


@dataclass(frozen=True, eq=False)
class Excerpt:
    """`part` is the graph among the vertices to draw, and `degrees` are theirs in the whole graph.

    `grouping` has their known groups, if any.
    """

    heading: Heading
    part: Subject
    degrees: Floats
    within: Floats | None
    grouping: Grouping | None
    vertex_count: int
    linked_count: int
    edge_count: int

    @classmethod
    def of(cls, release: Release, grouping: Grouping | None) -> Excerpt:
        whole, graph = Subject.of(release), release.network
        linked = np.zeros(whole.size, np.bool_) if release.within is None else release.within > 0
        linked[graph.u] = linked[graph.v] = True
        if grouping is not None and whole.size <= _MOST_VERTICES:
            linked[:] = True  # A known group is shown, counted and picked with all its members.
        drawn = linked if linked.sum() <= _MOST_VERTICES else _heaviest(whole, linked)
        if standing_of(release) == "nothing":
            drawn = np.zeros(whole.size, np.bool_)
        return cls(
            Heading.of(release),
            whole.among(drawn),
            whole.degrees()[drawn],
            None if release.within is None else release.within[drawn],
            grouping and grouping._replace(labels=grouping.labels[drawn]),
            whole.size,
            int(linked.sum()),
            graph.edge_count,
        )

    @property
    def noise_only(self) -> bool:
        """Whether the edges say nothing. Those between groups are measured one by one, and do."""
        standing, noise = standing_of(self.heading), self.heading.noise
        of_groups = self.within is not None and noise is not None and noise.degree is None
        return standing == "nothing" or (standing == "degrees" and not of_groups)


def grouping_of(release: Release, roster: Roster | None) -> Grouping | None:
    """By the roster, or else each vertex alone if the release looks like one of groups."""
    if roster is not None:
        return roster.grouping(release.vertices)
    if release.within is not None and len(release.vertices) <= MOST_GROUPS:
        return Grouping.singly(release.vertices)
    return None


def _heaviest(whole: Subject, linked: Bools) -> Bools:
    """The ends of the heaviest edges, which stand out from noise, and then the largest degrees."""
    graph = whole.graph
    priority = np.where(linked, whole.degrees(), -np.inf)
    heavy = np.argsort(-graph.w, kind="stable")[: _MOST_VERTICES // 4]
    priority[graph.u[heavy]] = priority[graph.v[heavy]] = np.inf
    drawn = np.zeros(whole.size, np.bool_)
    drawn[np.argsort(-priority, kind="stable")[:_MOST_VERTICES]] = True
    return drawn
