"""As much of a release as a page can show."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hushgraph.core.base.arrays import Bools, Floats
from hushgraph.core.model.graph import Graph
from hushgraph.core.query.spectral import laplacian_spectrum
from hushgraph.core.query.subject import Subject
from hushgraph.core.releases.release import Release

__all__ = ["Excerpt"]

_MOST_VERTICES = 1000


@dataclass(frozen=True, eq=False)
class Excerpt:
    """`header` is the release without its graph, and with any overlay off its spectrum.

    `part` is the graph among the vertices to draw, and `degrees` are theirs in the whole graph.
    """

    header: Release
    part: Subject
    degrees: Floats
    vertex_count: int
    linked_count: int
    edge_count: int

    @classmethod
    def of(cls, release: Release) -> Excerpt:
        whole, graph = Subject.of(release), release.network
        linked = np.zeros(whole.size, np.bool_)
        linked[graph.u] = linked[graph.v] = True
        drawn = linked if linked.sum() <= _MOST_VERTICES else _heaviest(whole, linked)
        header = replace(release, network=Graph.from_pairs((), [], []), degrees=None)
        if whole.overlay:
            header = replace(header, spectrum=laplacian_spectrum(release))
        return cls(
            header,
            whole.among(drawn),
            whole.degrees()[drawn],
            whole.size,
            int(linked.sum()),
            graph.edge_count,
        )


def _heaviest(whole: Subject, linked: Bools) -> Bools:
    """The ends of the heaviest edges, which stand out from noise, and then the largest degrees."""
    graph = whole.graph
    priority = np.where(linked, whole.degrees(), -np.inf)
    heavy = np.argsort(-graph.w, kind="stable")[: _MOST_VERTICES // 4]
    priority[graph.u[heavy]] = priority[graph.v[heavy]] = np.inf
    drawn = np.zeros(whole.size, np.bool_)
    drawn[np.argsort(-priority, kind="stable")[:_MOST_VERTICES]] = True
    return drawn
