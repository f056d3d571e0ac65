"""Which vertices a release really places in their clusters.

Clustering finds clusters even in pure noise, and a few heavy pairs are enough for a release to
have `structure`. This is a rule of thumb: the share of vertices that pass it follows the
agreement with the true clusters on contact, email and generated streams.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..releases.release import Noise
from .subject import Subject

__all__ = ["doubtful"]

_EXCESS_SDS = 1.5
_HEAVY_SDS = 3.0


def doubtful(subject: Subject, labels: Ints, noise: Noise | None) -> Bools:
    """The vertices that neither many light edges nor a few heavy ones tie to their cluster.

    Without a stated `noise` there is no telling, and none is marked.
    """
    graph, n = subject.graph, subject.size
    degrees = np.maximum(subject.degrees(), 0)
    if noise is None or not degrees.any():
        return np.full(n, noise is not None)
    weights, inside = graph.w - subject.overlay, labels[graph.u] == labels[graph.v]

    def by_vertex(values: Floats) -> Floats:
        return replace(graph, w=values).degrees()

    share = np.bincount(labels, degrees)[labels] / degrees.sum()
    excess = by_vertex(weights * inside) - share * degrees
    # The noise on its pairs, and the spread if its edges had gone to clusters at random.
    variance = noise.pair**2 * np.bincount(labels)[labels]
    variance += share * (1 - share) * by_vertex(weights**2)
    heavy = np.maximum(weights - _HEAVY_SDS * noise.pair, 0)
    lead = by_vertex(np.where(inside, heavy, -heavy))
    tied = (excess > _EXCESS_SDS * np.sqrt(variance)) | (lead > _HEAVY_SDS * noise.pair)
    return np.asarray(~tied)
