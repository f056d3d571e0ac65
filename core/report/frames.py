"""What the page's script draws: one frame for each release."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from statistics import median_high

import msgspec
import numpy as np

from hushgraph.core.arrays import Floats, Ints, Progress
from hushgraph.core.query.clusters import cluster_labels, likely_cluster_count
from hushgraph.core.releases.release import Window
from hushgraph.core.report.excerpt import Excerpt
from hushgraph.core.report.layout import lay_out, match_colours

__all__ = ["Drawing", "draw"]

_EDGES_IN_A_FRAME = 2500
_EDGES_IN_A_PAGE = 500_000
_FEWEST_EDGES = 50
_FRAMES_THAT_CHOOSE_K = 9


class Frame(msgspec.Struct, kw_only=True, rename="camel"):
    """`vertices` index the drawing's names. `edges` holds pairs of indices into `vertices`, from
    the heaviest down, and `places` holds x and y in tenths of a unit.
    """

    sequence: int
    window: Window | None
    bound: float
    smallest: list[float]
    largest: list[float]
    filler_share: float | None
    vertex_count: int
    linked_count: int
    edge_count: int
    vertices: list[int]
    colours: list[int]
    degrees: list[float]
    places: list[int]
    edges: list[int]


class Drawing(msgspec.Struct, kw_only=True):
    names: list[str]
    clusters: int
    frames: list[Frame]


def draw(excerpts: Sequence[Excerpt], k: int | None, progress: Progress | None) -> Drawing:
    """Cluster each excerpt into at most `k`, and colour and place them all alike."""
    if k is None:
        spaced = np.unique(np.linspace(0, len(excerpts) - 1, _FRAMES_THAT_CHOOSE_K).astype(int))
        k = max(1, median_high(likely_cluster_count(excerpts[i].part) for i in spaced))
    numbers: dict[str, int] = {}
    vertices, labels = [], []
    for done, excerpt in enumerate(excerpts):
        if progress:
            progress("clustering", done, len(excerpts))
        part = excerpt.part
        known = [numbers.setdefault(name, len(numbers)) for name in part.graph.names]
        vertices.append(np.array(known, np.int64))
        labels.append(cluster_labels(part, min(k, part.size)))
    colours = match_colours(vertices, labels, k)
    places = lay_out(vertices, colours, [excerpt.part.graph for excerpt in excerpts], k)
    budget = max(_FEWEST_EDGES, min(_EDGES_IN_A_FRAME, _EDGES_IN_A_PAGE // len(excerpts)))
    parts = zip(excerpts, vertices, colours, places, strict=True)
    return Drawing(names=list(numbers), clusters=k, frames=[_frame(*p, budget) for p in parts])


def _frame(excerpt: Excerpt, vertices: Ints, colours: Ints, places: Floats, budget: int) -> Frame:
    header, graph = excerpt.header, excerpt.part.graph
    heaviest = np.argsort(-graph.w, kind="stable")[:budget]
    heaviest = heaviest[graph.w[heaviest] > excerpt.part.overlay]
    return Frame(
        sequence=header.sequence,
        window=header.window,
        bound=header.error_bound,
        smallest=_rounded(header.spectrum.smallest, 6),
        largest=_rounded(header.spectrum.largest, 6),
        filler_share=header.filler_share,
        vertex_count=excerpt.vertex_count,
        linked_count=excerpt.linked_count,
        edge_count=excerpt.edge_count,
        vertices=vertices.tolist(),
        colours=colours.tolist(),
        degrees=_rounded(excerpt.degrees.tolist(), 3),
        places=np.rint(10 * places).astype(np.int64).ravel().tolist(),
        edges=np.column_stack([graph.u[heaviest], graph.v[heaviest]]).ravel().tolist(),
    )


def _rounded(values: Iterable[float], digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]
