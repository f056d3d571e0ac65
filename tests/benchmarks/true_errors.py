"""Releases of a stream, made with the secure noise, against their true windows."""

import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np

from hushgraph.core.base.errors import PrivacyWarning
from hushgraph.core.evaluation.accuracy import true_clusters
from hushgraph.core.evaluation.measures import adjusted_rand_index, cluster_cuts
from hushgraph.core.evaluation.truth import Weights
from hushgraph.core.linalg.norm import spectral_norm
from hushgraph.core.linalg.normalized import normalized_spectrum
from hushgraph.core.model.graph import Graph
from hushgraph.core.query.clusters import cluster_labels
from hushgraph.core.query.subject import Subject
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.static.release import release_graph
from hushgraph.core.window.engine import WindowEngine
from tests.benchmarks.coverage import Coverage
from tests.benchmarks.streams import contact_events, load_stream, shuffled_mentions

CLUSTERS = 10
_FIELDS = "cut,agreement,eigenvalues,spectral,error,bound,checkpoints"


@dataclass(frozen=True)
class Truth:
    graph: Graph
    labels: np.ndarray
    cuts: np.ndarray
    normalized: list
    norm: float


@cache
def _stream(name):
    if name == "generated":
        return 330, contact_events(330, 150_000, groups=10, inside=0.85)
    if name == "asoiaf":
        return shuffled_mentions()
    return load_stream(name)


@cache
def _truth(name, start, end):
    size, events = _stream(name)
    inside = events[start:end]
    graph = Graph.from_pairs(list(map(str, range(size))), inside.u, inside.v, inside.w)
    weights = Weights(graph, np.zeros(size))
    labels = true_clusters(weights, CLUSTERS)
    cuts, norm = cluster_cuts(weights, labels), spectral_norm(graph.laplacian())
    return Truth(graph, labels, cuts, normalized_spectrum(graph), norm)


def measure_windows(name, window, hop, *, runs=1, **options):
    """A record of errors for each full window of `runs` runs at ε = 1, and their `Coverage`."""
    size, events = _stream(name)
    settings = WindowSettings(vertices=size, window=window, hop=hop, epsilon=1, **options)

    def cases():
        for _ in range(runs):
            engine = WindowEngine(settings)
            for start in range(0, len(events), hop):
                for release in engine.push(events[start : start + hop]):
                    if not release.filling:
                        yield release, _truth(name, release.window.start, release.window.end)

    return _measured(cases())


def measure_static(name, *, runs):
    """The same for static releases of the sum of all the stream's events."""
    size, events = _stream(name)
    truth = _truth(name, 0, len(events))
    with warnings.catch_warnings(action="ignore", category=PrivacyWarning):
        releases = [release_graph(truth.graph, vertices=size, epsilon=1) for _ in range(runs)]
    return _measured((release, truth) for release in releases)


def _measured(cases):
    rows, coverage = [], Coverage()
    for release, truth in cases:
        coverage.add_cuts(release, truth.graph, truth.labels)
        rows.append(_errors(release, truth))
    return np.rec.fromrecords(rows, names=_FIELDS), coverage


def _errors(release, truth):
    cuts = cluster_cuts(Weights.released(release), truth.labels)
    labels, active = cluster_labels(Subject.of(release), CLUSTERS), truth.graph.degrees() > 0
    error = spectral_norm(release.laplacian() - truth.graph.laplacian())
    return (
        np.abs(cuts - truth.cuts).sum() / truth.cuts.sum(),
        adjusted_rand_index(truth.labels[active], labels[active]),
        np.abs(np.subtract(release.spectrum.normalized, truth.normalized)).mean(),
        error / truth.norm,
        error,
        release.error_bound,
        release.checkpoints or 0,
    )
