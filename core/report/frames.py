"""What the page's script draws: one frame for each release."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import msgspec
import numpy as np

from hushgraph.core.base.arrays import Floats, Ints, Progress
from hushgraph.core.query.clusters import cluster_labels, guess_cluster_count
from hushgraph.core.query.subject import Subject
from hushgraph.core.releases.release import Window
from hushgraph.core.report.excerpt import Excerpt
from hushgraph.core.report.layout import lay_out, match_colours

__all__ = ["Drawing", "draw"]

_EDGES_IN_A_FRAME = 2500
_EDGES_IN_A_PAGE = 500_000
_FEWEST_EDGES = 50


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
    counts = _cluster_counts(excerpts, progress) if k is None else [k] * len(excerpts)
    k = max(*counts, 1)
    numbers: dict[str, int] = {}
    vertices, labels = [], []
    for done, excerpt in enumerate(excerpts):
        if progress:
            progress("clustering", done, len(excerpts))
        part = excerpt.part
        known = [numbers.setdefault(name, len(numbers)) for name in part.graph.names]
        vertices.append(np.array(known, np.int64))
        labels.append(cluster_labels(part, min(counts[done], part.size)))
    colours = match_colours(vertices, labels, k)
    places = lay_out(vertices, colours, [excerpt.part.graph for excerpt in excerpts], k)
    budget = max(_FEWEST_EDGES, min(_EDGES_IN_A_FRAME, _EDGES_IN_A_PAGE // len(excerpts)))
    parts = zip(excerpts, vertices, colours, places, strict=True)
    return Drawing(names=list(numbers), clusters=k, frames=[_frame(*p, budget) for p in parts])


def _cluster_counts(excerpts: Sequence[Excerpt], progress: Progress | None) -> list[int]:
    """Windows that leave the number in doubt share one, or their colours would flicker."""
    guesses = []
    for done, excerpt in enumerate(excerpts):
        if progress:
            progress("counting clusters", done, len(excerpts))
        guesses.append(guess_cluster_count(excerpt.part))
    shared = max(1, sorted(guess.k for guess in guesses)[3 * len(guesses) // 4])
    return [guess.k if guess.clear else shared for guess in guesses]


def _frame(excerpt: Excerpt, vertices: Ints, colours: Ints, places: Floats, budget: int) -> Frame:
    header, graph = excerpt.header, excerpt.part.graph
    drawn = _sample_of_edges(excerpt.part, vertices, budget)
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
        edges=np.column_stack([graph.u[drawn], graph.v[drawn]]).ravel().tolist(),
    )


def _sample_of_edges(part: Subject, vertices: Ints, budget: int) -> Ints:
    """Edges in proportion to their weight, the heaviest first.

    The heaviest alone would hide all the light weight between clusters. A pair's luck depends only
    on its ends, so it does not blink from one window to the next.
    """
    graph = part.graph
    weights = graph.w - part.overlay
    tickets = np.random.default_rng(0).random(vertices.max(initial=0) + 1)[vertices]
    luck = 1 - (1e6 * tickets[graph.u] * tickets[graph.v]) % 1
    chosen = np.argsort(-weights / luck, kind="stable")[:budget]
    chosen = chosen[weights[chosen] > 0]
    return chosen[np.argsort(-weights[chosen], kind="stable")]


def _rounded(values: Iterable[float], digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]
