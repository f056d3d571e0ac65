"""How far an estimate is from the true graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import msgspec
import numpy as np
from msgspec.structs import replace
from scipy.sparse.linalg import LinearOperator

from ..base.arrays import Floats, Ints
from ..linalg.norm import spectral_norm
from ..linalg.normalized import normalized_spectrum
from ..query.clusters import cluster_labels, guess_cluster_count
from ..query.kmeans import kmeans
from ..query.subject import Subject
from ..releases.release import Release
from .measures import adjusted_rand_index, pair_distance
from .truth import Weights

__all__ = ["Accuracy", "Yardstick", "true_clusters"]

_RANDOM_CUTS = 16
_BALANCING_STEPS = 100
_ROUNDING = 1e-9


class Accuracy(msgspec.Struct, frozen=True):
    """Relative errors, and the agreement of clusters. All are None if the true graph is empty.

    `community_cut_error` is Σ |error| / Σ truth over the cuts around the true clusters, and
    `cluster_cut_error` the same errors over the sum of degrees. `cluster_agreement` is the adjusted
    Rand index on the vertices that have a true edge: 1 is the same, 0 is chance. `cut_error` is
    Σ |error| / Σ truth over fixed random halves, and `pair_error` over all pairs and `within`.
    `eigenvalue_error` is the mean absolute error of `spectrum.normalized`. `spectral_error` is
    ‖L' - L‖ / ‖L‖, and `degree_error` the same for the vector of degrees.
    """

    spectral_error: float | None = None
    degree_error: float | None = None
    cut_error: float | None = None
    cluster_cut_error: float | None = None
    cluster_agreement: float | None = None
    community_cut_error: float | None = None
    eigenvalue_error: float | None = None
    pair_error: float | None = None


@dataclass(frozen=True)
class _Laplacian:
    degrees: Floats
    weights_times: Callable[[Floats], Floats]

    def times(self, vector: Floats) -> Floats:
        return self.degrees * vector - self.weights_times(vector)

    def cut(self, side: Floats) -> float:
        return float(side @ self.times(side))


class Yardstick:
    """A true graph, its clusters and some of its cuts."""

    def __init__(self, weights: Weights, k: int | None) -> None:
        self._weights, truth = weights, weights.graph
        self.labels = true_clusters(weights, k)
        self.cluster_count = int(self.labels.max()) + 1
        subject = Subject(truth)
        self._truth = _Laplacian(truth.degrees(), subject.weights_times)
        self._norm = spectral_norm(truth.laplacian())
        self._halves = np.random.default_rng(0).random((_RANDOM_CUTS, subject.size)) < 0.5

    def of_release(self, release: Release) -> tuple[Accuracy, float]:
        """Also returns the norm of the error, which `error_bound` claims to bound."""
        subject = Subject.of(release)
        estimate = _Laplacian(subject.degrees(), subject.weights_times)
        found, norm = self._measure(estimate, cluster_labels(subject, self.cluster_count))
        truth, stated = self._weights, release.spectrum.normalized
        if truth.total:
            distance = pair_distance(Weights.released(release), truth)
            found = replace(found, pair_error=distance / truth.total)
        if self._norm:
            stated = stated or normalized_spectrum(release.network)
            errors = np.subtract(stated, normalized_spectrum(truth.graph, len(stated)))
            found = replace(found, eigenvalue_error=float(np.abs(errors).mean()))
        return found, norm

    def of_degrees_alone(self) -> Accuracy:
        """For the graph with the true degrees and no structure: each weight is a product aᵤ aᵥ."""
        degrees = self._truth.degrees
        if not degrees.any():
            return Accuracy()
        factors = degrees / np.sqrt(degrees.sum())
        for _ in range(_BALANCING_STEPS):
            factors = np.sqrt(factors * degrees / np.maximum(factors.sum() - factors, 1e-300))

        def weights_times(vector: Floats) -> Floats:
            return np.asarray(factors * (factors @ vector - factors * vector))

        estimate = _Laplacian(weights_times(np.ones(len(degrees))), weights_times)
        # Such a graph tells vertices apart by their degree and nothing else.
        labels = kmeans(np.sqrt(degrees / degrees.max())[:, None], self.cluster_count)
        return self._measure(estimate, labels)[0]

    def _measure(self, estimate: _Laplacian, labels: Ints) -> tuple[Accuracy, float]:
        truth, n = self._truth, len(labels)
        error = _Laplacian(
            estimate.degrees - truth.degrees,
            lambda vector: estimate.weights_times(vector) - truth.weights_times(vector),
        )
        norm = spectral_norm(LinearOperator((n, n), matvec=error.times, dtype=np.float64))
        if not self._norm:
            return Accuracy(), norm
        random_weight = sum(truth.cut(1.0 * half) for half in self._halves)
        random_error = sum(abs(error.cut(1.0 * half)) for half in self._halves)
        around = sum(abs(error.cut(1.0 * (self.labels == c))) for c in range(self.cluster_count))
        leaving = sum(truth.cut(1.0 * (self.labels == c)) for c in range(self.cluster_count))
        active = truth.degrees > 0
        return Accuracy(
            spectral_error=norm / self._norm,
            degree_error=float(np.linalg.norm(error.degrees) / np.linalg.norm(truth.degrees)),
            cut_error=random_error / random_weight if random_weight > 0 else None,
            cluster_cut_error=around / float(truth.degrees.sum()),
            cluster_agreement=adjusted_rand_index(self.labels[active], labels[active]),
            community_cut_error=around / leaving if leaving > _ROUNDING * self._norm else None,
        ), norm


def true_clusters(truth: Weights, k: int | None) -> Ints:
    """Each vertex's cluster, among `k` or one for each vertex. None takes k from the spectrum."""
    # A bound of 0 has the truth clustered just as a release is, so that only noise differs.
    subject = Subject(truth.graph, error_bound=0.0)
    return cluster_labels(
        subject, guess_cluster_count(subject).k if k is None else min(k, subject.size)
    )
