"""What the page's script draws: one frame for each release."""

from __future__ import annotations

from collections.abc import Sequence
from zlib import crc32

import msgspec
import numpy as np

from ..base.arrays import Floats, Ints, Progress
from ..query.clusters import cluster_labels, guess_cluster_count
from ..query.doubt import doubtful
from ..query.groups import Roster
from ..query.subject import Subject
from ..query.tracking import LabelKeeper
from .excerpt import Excerpt
from .layout import NO_CLUSTER, Seating, lay_out
from .timeline import rounded

__all__ = ["Drawing", "Painter"]

_EDGES_IN_A_FRAME = 2500
_EDGES_IN_A_PAGE = 500_000
_FEWEST_EDGES = 50
_KEPT_GUESSES = 24
_MOST_WEIGHED_EDGES = 800
_HEAVY_SDS = 2.0


class Frame(msgspec.Struct, kw_only=True, rename="camel"):
    """`vertices` index the drawing's names. `edges` holds pairs of indices into `vertices`, from
    the heaviest down, and `places` holds x and y in tenths of a unit. `doubtful` indexes the
    vertices that noise may have put in their cluster, and the first `heavy_count` edges stand out
    of it. Only a small graph has `weights`.
    """

    filler_share: float | None
    vertex_count: int
    linked_count: int
    edge_count: int
    vertices: list[int]
    colours: list[int]
    degrees: list[float]
    within: list[float] | None
    doubtful: list[int]
    places: list[int]
    edges: list[int]
    heavy_count: int
    weights: list[float] | None


class Drawing(msgspec.Struct, kw_only=True):
    """With known `groups`, a colour is a position in them. Otherwise it is a cluster's number."""

    names: list[str]
    groups: list[str]
    frames: list[Frame]


class Painter:
    """Colours and places excerpts, so that they agree with those that it drew before.

    `k` is the most clusters to colour, or None to take that from the spectra.
    """

    def __init__(self, k: int | None, roster: Roster | None) -> None:
        self._k = k
        self._keeper = LabelKeeper()
        self._seating = Seating()
        self._groups = {group: i for i, group in enumerate(roster.groups if roster else ())}
        self._discs = 1
        self._guessed: list[int] = []

    def draw(self, excerpts: Sequence[Excerpt], progress: Progress | None = None) -> Drawing:
        colours: list[Ints] = []
        for excerpt, count in zip(excerpts, self._cluster_counts(excerpts, progress), strict=True):
            if progress:
                progress("clustering", len(colours), len(excerpts))
            colours.append(self._colours(excerpt, count))
        self._discs = max(self._discs, *(int(colour.max(initial=0)) + 1 for colour in colours))
        graphs = [excerpt.part.graph for excerpt in excerpts]
        by_weight = len(excerpts) > 1 and not self._groups
        places = lay_out(graphs, colours, self._seating, self._discs, by_weight=by_weight)
        budget = max(_FEWEST_EDGES, min(_EDGES_IN_A_FRAME, _EDGES_IN_A_PAGE // len(excerpts)))
        numbers: dict[str, int] = {}
        frames = [
            _frame(*parts, numbers, budget) for parts in zip(excerpts, colours, places, strict=True)
        ]
        return Drawing(names=list(numbers), groups=list(self._groups), frames=frames)

    def _colours(self, excerpt: Excerpt, count: int) -> Ints:
        part, grouping, groups = excerpt.part, excerpt.grouping, self._groups
        if grouping is not None:
            known = [groups.setdefault(group, len(groups)) for group in grouping.groups]
            return np.array(known, np.int64)[grouping.labels]
        if excerpt.noise_only:
            return np.full(part.size, NO_CLUSTER)
        return self._keeper.renumber(part.graph.names, cluster_labels(part, min(count, part.size)))

    def _cluster_counts(self, excerpts: Sequence[Excerpt], progress: Progress | None) -> list[int]:
        """Windows that leave the number in doubt share one, or their colours would flicker."""
        if self._k is not None:
            return [self._k] * len(excerpts)
        guesses = {}
        for done, excerpt in enumerate(excerpts):
            if progress:
                progress("counting clusters", done, len(excerpts))
            if excerpt.grouping is None and not excerpt.noise_only:
                guesses[done] = guess_cluster_count(excerpt.part)
        self._guessed = self._guessed[-_KEPT_GUESSES:] + [guess.k for guess in guesses.values()]
        counts = sorted(self._guessed) or [1]
        shared = max(1, counts[3 * len(counts) // 4])
        clear = {done: guess.k for done, guess in guesses.items() if guess.clear}
        return [clear.get(done, shared) for done in range(len(excerpts))]


def _frame(
    excerpt: Excerpt, colours: Ints, places: Floats, numbers: dict[str, int], budget: int
) -> Frame:
    part, graph = excerpt.part, excerpt.part.graph
    drawn = _sample_of_edges(part, 0 if excerpt.noise_only else budget)
    clustered = excerpt.grouping is None and not excerpt.noise_only
    noise, weights = excerpt.heading.noise, graph.w[drawn] - part.overlay
    doubts = doubtful(part, colours, noise) if clustered else np.zeros(0)
    weighed = graph.edge_count <= _MOST_WEIGHED_EDGES
    return Frame(
        filler_share=excerpt.heading.filler_share,
        vertex_count=excerpt.vertex_count,
        linked_count=excerpt.linked_count,
        edge_count=excerpt.edge_count,
        vertices=[numbers.setdefault(name, len(numbers)) for name in graph.names],
        colours=colours.tolist(),
        degrees=rounded(excerpt.degrees, 3),
        within=None if excerpt.within is None else rounded(excerpt.within, 3),
        doubtful=np.flatnonzero(doubts).tolist(),
        places=np.rint(10 * places).astype(np.int64).ravel().tolist(),
        edges=np.column_stack([graph.u[drawn], graph.v[drawn]]).ravel().tolist(),
        heavy_count=int(np.count_nonzero(weights > (_HEAVY_SDS * noise.pair if noise else 0))),
        weights=rounded(weights, 3) if weighed else None,
    )


def _sample_of_edges(part: Subject, budget: int) -> Ints:
    """Edges in proportion to their weight, the heaviest first.

    The heaviest alone would hide all the light weight between clusters. A pair's luck depends only
    on its ends, so it does not blink from one window to the next.
    """
    graph = part.graph
    weights = graph.w - part.overlay
    tickets = np.array([crc32(name.encode()) for name in graph.names]) / 2**32
    luck = 1 - (1e6 * tickets[graph.u] * tickets[graph.v]) % 1
    chosen = np.argsort(-weights / luck, kind="stable")[:budget]
    chosen = chosen[weights[chosen] > 0]
    return chosen[np.argsort(-weights[chosen], kind="stable")]
