"""From noisy hops to releases. Nothing here can reach an exact hop, so none of it costs budget."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ..base.errors import HushgraphError
from ..linalg.threads import one_blas_thread, side_by_side
from ..model.graph import Graph
from ..model.pairs import pair_numbers
from ..model.segment import Segment
from ..releases.release import Release
from ..settings.window import WindowSettings
from ..sparsify.sample import sample_edges
from .checkpoints import CheckpointList
from .engines import engine_for
from .estimator import Estimate, NoisyWindow
from .spectrum import spectrum_of
from .statement import Statement
from .sums import NoisySums, weighted_sum
from .totals import window_totals

__all__ = ["Publisher"]

_A = TypeVar("_A")
_B = TypeVar("_B")

_MOST_TINY_VERTICES = 150
_MOST_SMALL_VERTICES = 2000


class Publisher:
    """Keeps the checkpoint list and makes one release for each hop.

    `segments` and `memory()` are its whole state: with the same settings they give the same
    releases, byte for byte. Both are private already. A segment with a given first hop and length
    needs storing only once, and a single hop may be stored as it was measured.
    """

    def __init__(
        self, settings: WindowSettings, segments: Iterable[Segment] = (), memory: bytes = b""
    ) -> None:
        self._settings = settings
        stored = list(segments)
        size = max((segment.size for segment in stored), default=len(settings.vertices))
        self._engine = engine_for(settings, size, memory)
        self._list = CheckpointList(
            settings.hops_per_window,
            settings.rho,
            [self._widened(self._engine.settled(segment)) for segment in stored],
        )

    @property
    def segments(self) -> tuple[Segment, ...]:
        return tuple(self._list.segments)

    def memory(self) -> bytes:
        """What the estimate remembers of earlier hops. Seal it together with `segments`."""
        return self._engine.estimator.memory()

    def grow(self, settings: WindowSettings) -> None:
        """Go on with settings that list more vertices. A release has the vertices of its hop."""
        self._settings = settings

    def advance(self, hop: Segment) -> Release:
        """Take the next noisy hop and release the window that ends with it.

        Raises `HushgraphError` if a hop is missing, or its vertices do not fit the settings.
        """
        self._list.check_next(hop)
        with nullcontext() if self._fills_the_cores(hop.size) else one_blas_thread():
            if hop.size != self._engine.size:
                self._resize(hop.size)
            self._list.push(self._engine.settled(hop))
            return self._release()

    def _fills_the_cores(self, size: int) -> bool:
        """Whether the dense algebra is large enough to make use of BLAS's own threads."""
        return self._settings.engine == "dense" and size > _MOST_SMALL_VERTICES

    def _resize(self, size: int) -> None:
        earlier = self._engine.size
        if not self._list.segments:
            self._engine = engine_for(self._settings, size)
        elif size < earlier:
            raise HushgraphError(f"a hop of {size:,} vertices cannot follow one of {earlier:,}")
        else:
            self._engine = self._engine.grown(self._settings, size)
            self._list.segments[:] = map(self._widened, self._list.segments)

    def _widened(self, segment: Segment) -> Segment:
        size = self._engine.size
        if segment.size == size:
            return segment
        return segment.widened(self._engine.places(segment.size), size)

    def _release(self) -> Release:
        settings, engine = self._settings, self._engine
        segments, weights = self.segments, self._list.weights
        first, end = self._list.window_start, segments[-1].end
        between, total = window_totals(segments, end - first, settings.mechanism)
        sums = engine.with_joined(weighted_sum(segments, weights))
        window = NoisyWindow(segments, weights, sums, between)

        def prune_and_state() -> Statement:
            self._list.prune(engine.noise_floor, engine.is_below)
            return Statement(settings, engine, window, range(first, end), total)

        # Pruning leaves the window's sums as they are, so the estimate need not wait for it.
        statement, estimate = self._both(prune_and_state, partial(self._estimate, window))
        release = self._described(statement, sums, estimate, settings.estimator)
        if settings.estimator == "raw":
            return replace(release, raw=release) if engine.keeps_raw else release
        if not engine.keeps_raw:
            return release
        sums = weighted_sum([segment.raw or segment for segment in segments], weights)
        estimate = Estimate(sums.graph(engine.names), release.structure)
        return replace(release, raw=self._described(statement, sums, estimate, "raw"))

    def _both(self, first: Callable[[], _A], second: Callable[[], _B]) -> tuple[_A, _B]:
        # A thread costs a tiny graph more than it saves.
        if self._engine.size <= _MOST_TINY_VERTICES or self._fills_the_cores(self._engine.size):
            return first(), second()
        return side_by_side(first, second)

    def _estimate(self, window: NoisyWindow) -> Estimate:
        if self._settings.estimator == "fit":
            return self._fit(window)
        engine = self._engine
        return Estimate(window.sums.graph(engine.names), engine.estimator.stands_out(window.sums))

    def _fit(self, window: NoisyWindow) -> Estimate:
        # Seeded by noisy values alone, so that making a release again gives the same bytes.
        seed = hashlib.sha256(window.sums.degrees.tobytes()).digest()
        rng = np.random.default_rng(int.from_bytes(seed))
        budget = self._engine.max_edges
        estimate = self._engine.estimator.estimate(window, budget, rng)
        graph = _in_whole_steps(estimate.graph)
        if graph.edge_count <= budget:
            return replace(estimate, graph=graph)
        sample = _in_whole_steps(sample_edges(graph, budget, rng))
        return replace(estimate, graph=sample, sampling=_sampling_error(graph, sample))

    def _described(
        self, statement: Statement, sums: NoisySums, estimate: Estimate, estimator: str
    ) -> Release:
        network = replace(estimate.graph, w=self._settings.grid.weights(estimate.graph.w))
        measure = partial(sums.norm, minus=estimate.graph)
        distance, spectrum = self._both(measure, partial(spectrum_of, network))
        return Release(
            **statement.fields(sums, estimate, distance, raw=estimator == "raw"),
            estimator=estimator,
            checkpoints=len(self._list.segments),
            spectrum=spectrum,
            network=network,
        )


def _in_whole_steps(graph: Graph) -> Graph:
    steps = np.rint(graph.w)
    kept = steps > 0
    if kept.all():
        return replace(graph, w=steps)
    return Graph(graph.names, graph.u[kept], graph.v[kept], steps[kept])


def _sampling_error(whole: Graph, sample: Graph) -> float:
    """The squared error of the sample, for each unit of its weight."""
    every, kept = (pair_numbers(graph.vertex_count, graph.u, graph.v) for graph in (whole, sample))
    errors = whole.w.copy()
    errors[np.searchsorted(every, kept)] -= sample.w
    return float(errors @ errors / sample.w.sum())
