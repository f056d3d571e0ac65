"""Clusters that keep their labels from one release to the next."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base.arrays import Floats, Ints
from ..files.release_series import one_series
from ..releases.release import Release
from .clusters import cluster_labels, guess_cluster_count
from .standing import NOTES, standing_of
from .subject import Subject

__all__ = ["LabelKeeper", "track_clusters"]

_MEMORY = 0.8


class LabelKeeper:
    """Renumbers each clustering to agree most with those just before it."""

    def __init__(self) -> None:
        self._rows: dict[str, int] = {}
        self._history: Floats = np.zeros((0, 0))

    def renumber(self, names: Sequence[str], labels: Ints, *, remember: bool = True) -> Ints:
        """A clustering of noise should not be remembered: labels then survive a quiet night."""
        rows = np.array([self._rows.setdefault(name, len(self._rows)) for name in names], np.int64)
        count = int(labels.max(initial=-1)) + 1
        height, width = self._history.shape
        growth = (0, len(self._rows) - height), (0, max(0, count - width))
        self._history = np.pad(self._history, growth)
        overlap = np.zeros((count, self._history.shape[1]))
        np.add.at(overlap, labels, self._history[rows])
        kept: Ints = linear_sum_assignment(overlap, maximize=True)[1][labels]
        if remember:
            self._history[rows] *= _MEMORY
            self._history[rows, kept] += 1
        return kept

    def clusters(self, release: Release, k: int | None) -> dict[str, int]:
        """The release's clusters: `k`, or one for each vertex if it has fewer."""
        subject, names = Subject.of(release), release.vertices
        count = guess_cluster_count(subject).k if k is None else min(k, subject.size)
        labels = cluster_labels(subject, count)
        kept = self.renumber(names, labels, remember=standing_of(release) not in NOTES)
        return dict(zip(names, kept.tolist(), strict=True))


def track_clusters(releases: Iterable[Release], k: int | None = None) -> Iterator[dict[str, int]]:
    """For each release, what `clusters` gives, with each cluster keeping its label over time.

    When a cluster splits, the larger part keeps the label. Without `k` the number of clusters may
    vary, so a release's labels can have gaps. Raises `InputError` at a release of another run.
    """
    keeper = LabelKeeper()
    return (keeper.clusters(release, k) for release in one_series(releases))
