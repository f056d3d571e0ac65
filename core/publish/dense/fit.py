"""A graph from a noisy total for every pair. docs/accuracy.md describes the steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...model.graph import Graph
from ...model.pairs import pair_ends
from ...releases.release import Total
from .calibration import Partition, calibrate
from .degrees import Degrees, fused_degrees, with_total
from .embedding import Embedding
from .likelihood import FAR
from .measured import Matrix, Measured
from .posterior import Posterior
from .prediction import Affinity, by_degrees, with_past
from .structure import has_structure
from .thinning import thin

__all__ = ["fit_graph"]

_TOTAL_SDS = 2.0
_WIDE_GAP = 10
_FEWEST_FOR_COMMUNITIES = 16
_LIKENESS_ROUNDS = 2
_CLUSTER_COUNTS = (6, 8, 10, 12)


def fit_graph(
    measured: Measured, total: Total, past: Graph, max_edges: int, rng: np.random.Generator
) -> tuple[Graph, bool]:
    """The graph, in the units of `measured`, and whether more than its degrees stood out.

    `total` is the weight of all pairs, in those units.
    `past` gives the vertices, and any pairs that were heavy before the window, at any scale.
    """
    names, size = past.names, measured.size
    fused, variance = fused_degrees(measured)
    numbers = np.flatnonzero(measured.totals > measured.clear)
    clear = Graph(names, *pair_ends(size, numbers), measured.totals[numbers])
    if _is_all(clear, measured, total, fused, variance):
        # Only a row of many pairs is less precise than its degree.
        weights = clear.w if clear.edge_count < size else calibrate(clear, fused)
        return replace(clear, w=weights), clear.edge_count > 0

    # Clear pairs and hubs keep what their own noise allows, whatever the noisy total says.
    floors = clear.degrees() - 2 * np.sqrt(replace(clear, w=np.ones(clear.edge_count)).degrees())
    floors = np.maximum(floors, fused - measured.clear * variance**0.5)
    past = replace(past, w=past.w * max(total.value, 0) / (past.w.sum() + 1e-30))
    adding_up = partial(with_total, floors=floors, total=total.value)
    found = _denoised(measured, fused, variance, past, adding_up, rng)

    kept, weights = thin(found.means, max_edges, rng)
    exact = measured.totals[kept]
    graph = Graph(names, *pair_ends(size, kept), np.where(exact > FAR, exact, weights))
    weights = calibrate(graph, found.degrees, found.partitions, found.communities)
    return replace(graph, w=weights), found.structure


class _Denoised(NamedTuple):
    means: Matrix
    degrees: Floats
    structure: bool
    partitions: Sequence[Partition] = ()
    communities: Partition | None = None


def _denoised(
    measured: Measured,
    fused: Floats,
    variance: float,
    past: Graph,
    adding_up: Callable[[Floats], Floats],
    rng: np.random.Generator,
) -> _Denoised:
    """Each pair's expected weight, and the degrees and cuts that a graph of them should have."""
    posterior = Posterior(measured)
    estimate = Degrees(measured, posterior, fused, variance, past.degrees())
    degrees = adding_up(estimate.first)
    # A degree that came out as 0 is only small, and its pairs are not impossible.
    possible = degrees + variance**0.5 / 30
    expected = by_degrees(possible)
    structure = has_structure(measured, expected, rng)
    means = posterior.means(expected)
    if not structure or measured.size < _FEWEST_FOR_COMMUNITIES:
        return _Denoised(means, degrees, structure)

    embedding, affinity = Embedding.of(means, rng), Affinity(expected, measured.matrix)
    for rounds_left in reversed(range(_LIKENESS_ROUNDS)):
        predicted = affinity.predict(embedding.into_likeness(), possible)
        if past.edge_count:
            predicted = with_past(predicted, past, measured.matrix, possible)
        if not rounds_left:
            degrees = adding_up(estimate.given(predicted, possible))
        embedding = Embedding.of(posterior.means(predicted, out=means), embedding)

    def partition(count: int) -> Partition:
        labels = embedding.clusters(count, np.sqrt(degrees))
        return Partition.measured(labels, measured.matrix, degrees, variance)

    count = embedding.few_communities(_CLUSTER_COUNTS[0] - 1)
    partitions = [partition(each) for each in _CLUSTER_COUNTS]
    return _Denoised(means, degrees, structure, partitions, partition(count) if count else None)


def _is_all(
    clear: Graph, measured: Measured, total: Total, degrees: Floats, variance: float
) -> bool:
    """Whether the `clear` pairs, if any, account for the total and for every degree.

    If they are many, lighter ones could hide in their noise, unless all are far heavier than it.
    """
    far_apart = clear.edge_count > 0 and float(clear.w.min()) > _WIDE_GAP * measured.clear
    rest = (total.value - float(clear.w.sum())) / math.hypot(total.sd, clear.edge_count**0.5)
    if clear.edge_count < measured.size:
        none_left = rest <= _TOTAL_SDS
    else:
        none_left = far_apart and rest <= 2 * _TOTAL_SDS
    unexplained = float((degrees - clear.degrees()).max())
    return none_left and unexplained <= measured.clear * variance**0.5
