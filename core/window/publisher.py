"""From noisy hops to releases. Nothing here can reach an exact hop, so none of it costs budget."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from hushgraph.core.estimate.sums import NoisySums
from hushgraph.core.linalg.norm import spectrum_of
from hushgraph.core.linalg.threads import one_blas_thread, side_by_side
from hushgraph.core.model.graph import Graph
from hushgraph.core.privacy.mechanisms import Laplace
from hushgraph.core.publish.checkpoints import CheckpointList, weighted_sum
from hushgraph.core.publish.dense_bounds import DenseEstimator
from hushgraph.core.publish.sparse.bounds import ThresholdedEstimator
from hushgraph.core.releases.release import Release, Window
from hushgraph.core.sparsify.sample import sample_edges
from hushgraph.core.window.segment import Segment
from hushgraph.core.window.settings import WindowSettings

__all__ = ["Publisher"]

_MOST_SMALL_VERTICES = 2000
_WINDOW_MISS_CHANCE = 0.03
_OLDEST_MISS_CHANCE = 0.01


class Publisher:
    """Keeps the checkpoint list and makes one release for each hop.

    `segments` is its whole state. The same segments and settings give the same release.
    """

    def __init__(self, settings: WindowSettings, segments: Iterable[Segment] = ()) -> None:
        self._settings = settings
        mechanism, names = settings.mechanism, settings.vertices.names
        self._estimator: DenseEstimator | ThresholdedEstimator
        if settings.engine == "sparse" and isinstance(mechanism, Laplace):
            event_steps = min(settings.grid.steps, settings.max_weight / settings.grid.unit)
            self._estimator = ThresholdedEstimator(mechanism, names, max(event_steps, 1))
        else:
            self._estimator = DenseEstimator(mechanism, names)
        hops = settings.hops_per_window
        floor = self._estimator.noise_floor(hops)
        settled = map(self._settled, segments)
        self._list = CheckpointList(hops, settings.rho, floor, self._estimator.is_below, settled)

    @property
    def segments(self) -> tuple[Segment, ...]:
        return tuple(self._list.segments)

    def advance(self, hop: Segment) -> Release:
        """Take the next noisy hop and release the window that ends with it."""
        settings = self._settings
        large = settings.engine == "dense" and len(settings.vertices) > _MOST_SMALL_VERTICES
        with nullcontext() if large else one_blas_thread():
            self._list.push(self._settled(hop))
            return self._release(hop.first)

    def _release(self, sequence: int) -> Release:
        settings, grid = self._settings, self._settings.grid
        sums = self._list.window()
        raw = settings.estimator == "raw"
        in_steps, filler_share = (
            (sums.graph(settings.vertices.names), None) if raw else self._fit(sums)
        )
        network = replace(in_steps, w=grid.weights(in_steps.w))

        def prune_and_bound() -> float:
            self._list.prune()
            return self._error_bound(sums, in_steps)

        # On a large graph, both at once would raise the peak of memory.
        if len(settings.vertices) > _MOST_SMALL_VERTICES:
            bound, spectrum = prune_and_bound(), spectrum_of(network)
        else:
            bound, spectrum = side_by_side(prune_and_bound, partial(spectrum_of, network))
        return Release(
            graph=settings.name,
            sequence=sequence,
            window=Window(
                "seconds" if settings.timed else "events",
                settings.hop_end(self._list.window_start - 1),
                settings.hop_end(sequence),
            ),
            privacy=settings.privacy,
            engine=settings.engine,
            estimator=settings.estimator,
            checkpoints=len(self._list.segments),
            error_bound=bound * grid.unit,
            filler_share=filler_share,
            spectrum=spectrum,
            network=network,
            degrees=grid.weights(sums.degrees) if raw else None,
        )

    def _settled(self, segment: Segment) -> Segment:
        """A dense Laplace hop with less noise, for the fit. `raw` keeps it as it was measured."""
        mechanism = self._settings.mechanism
        single_dense = segment.hops == 1 and segment.pairs is None
        if not (
            single_dense and isinstance(mechanism, Laplace) and self._settings.estimator == "fit"
        ):
            return segment
        totals, degrees = mechanism.settle(segment.totals, segment.degrees)
        return replace(segment, totals=totals, degrees=degrees)

    def _fit(self, sums: NoisySums) -> tuple[Graph, float | None]:
        # Seeded by noisy values alone, so that making a release again gives the same bytes.
        seed = hashlib.sha256(sums.degrees.tobytes()).digest()
        rng = np.random.default_rng(int.from_bytes(seed))
        budget = self._settings.max_edges
        graph, filler_share = self._estimator.estimate(sums, budget, rng)
        return _in_whole_steps(sample_edges(_in_whole_steps(graph), budget, rng)), filler_share

    def _error_bound(self, sums: NoisySums, released: Graph) -> float:
        """Release to noisy sums, noisy sums to their truth, and that to the true window."""
        bound = sums.norm(minus=released)
        bound += self._estimator.uncertainty(sums, _WINDOW_MISS_CHANCE)
        share = self._list.oldest_share
        if share < 1:
            # The part still inside is anywhere between none of the segment and all of it.
            oldest = weighted_sum(self._list.segments[:1], [1.0])
            bound += max(share, 1 - share) * self._estimator.size(oldest, _OLDEST_MISS_CHANCE)
        return bound + self._settings.rounding_norm(float(sums.degrees.max()))


def _in_whole_steps(graph: Graph) -> Graph:
    steps = np.rint(graph.w)
    kept = steps > 0
    return Graph(graph.names, graph.u[kept], graph.v[kept], steps[kept])
