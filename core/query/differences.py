"""How far two releases of one run lie apart, against what noise and chance would do.

Each test gives a ratio to a limit that a steady stream passes about once in 300 times. Noise is
what the mechanism added. Chance is the spread of a count of independent events.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, eigsh

from ..base.arrays import Floats, Ints
from ..base.errors import HushgraphError
from ..privacy.correlation import best_filter
from ..privacy.mechanisms import Gaussian, Laplace
from ..releases.release import Noise, Release

__all__ = ["Difference"]

_MISS_CHANCE = 0.003
_TOTAL_SDS = 3.5
_PATTERN_MARGIN = 1.2
_LAPLACE_TAIL = 1.9
_FLIPS = 3
_MOST_DENSE = 100
_MOST_UNSAMPLED = 27
_STEPS = 1000
_MOST_FILTERED_HOPS = 4096


@dataclass(frozen=True, eq=False)
class Difference:
    """Two full windows, `lag` hops apart, of `hops` hops each, on the vertices that both cover.

    `before` and `after` are the positions of those vertices in each release.
    """

    earlier: Release
    later: Release
    before: Ints
    after: Ints
    lag: int
    hops: int

    def scores(self) -> tuple[float, Floats]:
        """The largest ratio, and for each vertex the largest that it has a part in."""
        old = _weights(self.earlier, self.before) * self._share(self.earlier)
        new = _weights(self.later, self.after) * self._share(self.later)
        noise = _noise_of(self.later, self.hops)
        total = self._total_score()
        if not len(self.after):
            return total, np.zeros(0)
        moves = self._degree_scores(old, new, noise)
        floor = self._unshared() * noise.pair**2
        steps = sparse.coo_array(sparse.triu(new - old))
        if steps.nnz:
            sums = np.maximum((new + old)[steps.row, steps.col], 0)
            steps.data /= np.sqrt(floor + self._chance(sums))
            # A sampled edge comes and goes at random, so large graphs are not read pair by pair.
            whole = _is_whole(self.earlier) and _is_whole(self.later)
            if len(self.after) <= _MOST_UNSAMPLED or (whole and noise.degree is None):
                moves = np.maximum(moves, _pair_scores(steps, whole))
            moves = np.maximum(moves, _pattern_scores(steps, noise.threshold is None))
        return max(total, float(moves.max())), moves

    def _share(self, release: Release) -> float:
        """What scales a window to the shorter one: March is no change from February."""
        return min(_length(self.earlier), _length(self.later)) / _length(release)

    def _unshared(self) -> float:
        """The variance of the difference of two windows' noise, over that of one window's."""
        if self.later.privacy.mechanism == "gaussian":
            return _filtered_unshared(min(self.hops, _MOST_FILTERED_HOPS), self.lag)
        return 2 * min(1, self.lag / self.hops)

    def _chance(self, both: Floats) -> Floats:
        """The variance from the events that are in only one of two windows with this sum."""
        privacy = self.later.privacy
        event = (privacy.weight or 1) if privacy.protects == "event" else 1
        return event * min(1, self.lag / self.hops) * both + 1e-12

    def _degree_scores(
        self, old: sparse.csr_array[np.float64], new: sparse.csr_array[np.float64], noise: Noise
    ) -> Floats:
        n = len(self.after)
        before: Floats = np.asarray(old.sum(axis=1))
        after: Floats = np.asarray(new.sum(axis=1))
        summed = n * noise.pair**2
        raw = self.later.estimator == "raw"
        variance = summed if raw or noise.degree is None else noise.degree**2
        chance = self._chance(np.maximum(before + after, 0))
        spread = _LAPLACE_TAIL * self._unshared() * variance + chance
        return np.asarray(
            np.abs(after - before) / np.sqrt(2 * math.log(2 * n / _MISS_CHANCE) * spread)
        )

    def _total_score(self) -> float:
        old, new = self.earlier.total, self.later.total
        if old is None or new is None or len(self.after) < len(self.later.vertices):
            return 0.0
        before, after = old.value * self._share(self.earlier), new.value * self._share(self.later)
        chance = self._chance(np.array(max(before + after, 0.0)))
        spread = self._unshared() * max(old.sd, new.sd) ** 2 + chance
        return abs(after - before) / math.sqrt(spread) / _TOTAL_SDS


def _length(release: Release) -> float:
    assert release.window is not None
    return release.window.end - release.window.start


def _is_whole(release: Release) -> bool:
    """Whether it states that every pair was measured, and that no edge was sampled."""
    noise = release.noise
    return noise is not None and noise.threshold is None and not noise.sampling


def _weights(release: Release, positions: Ints) -> sparse.csr_array[np.float64]:
    weights = release.network.adjacency()
    if release.within is not None and len(release.within):
        weights = sparse.csr_array(weights + sparse.diags_array(release.within))
    return weights[positions][:, positions]


def _noise_of(release: Release, hops: int) -> Noise:
    """Older releases do not state their noise, but it follows from what they do state."""
    if release.noise is not None:
        return release.noise
    privacy = release.privacy
    mechanism: Laplace | Gaussian = Laplace.calibrated(privacy.epsilon, _STEPS)
    if privacy.mechanism == "gaussian":
        mechanism = Gaussian.calibrated(privacy.epsilon, privacy.delta, _STEPS, hops)
    pair, degree = mechanism.deviations(np.full(hops, (privacy.weight or 1) / _STEPS))
    return Noise(pair, degree)


@lru_cache(maxsize=256)
def _filtered_unshared(hops: int, lag: int) -> float:
    """Gaussian noise is made to cancel within a window, so it is less shared than the hops are."""
    shape, window, gap = best_filter(hops), np.ones(hops), np.zeros(min(lag, 2 * hops))
    return shape.gain(np.append(window, gap) - np.append(gap, window)) / shape.gain(window)


def _pair_scores(steps: sparse.coo_array[np.float64], whole: bool) -> Floats:
    sizes = np.abs(steps.data)
    limit = math.sqrt(2 * _LAPLACE_TAIL * math.log(2 * len(sizes) / _MISS_CHANCE))
    # Wider steps than the model allows all round may be sampling or filler.
    scale = 1.0 if whole or len(sizes) <= 10 else max(1.0, float(np.quantile(sizes, 0.75)))
    scores = np.zeros(steps.shape[0])
    for ends in steps.row, steps.col:
        np.maximum.at(scores, ends, sizes / (limit * scale))
    return scores


def _pattern_scores(steps: sparse.coo_array[np.float64], measured: bool) -> Floats:
    """Steps that agree across many pairs, as when a group splits, make a large eigenvalue.

    It is held against that of white noise, and against those of the same steps with random signs.
    The signs keep whatever size the fit and the sampling of edges gave each step.
    """
    n, rng = steps.shape[0], np.random.default_rng(0)
    flips = (rng.choice([-1.0, 1.0], steps.nnz) for _ in range(_FLIPS))
    shuffled = max(float(np.abs(_extremes(steps, signs, 1)[0]).max()) for signs in flips)
    white = 2 * math.sqrt(n) + 4 * n ** (-1 / 6) if measured else 0.0
    limit = max(_PATTERN_MARGIN * shuffled, white, 1e-12)
    values, vectors = _extremes(steps, 1.0, 4)
    sizes = np.abs(values)
    notable = sizes >= min(limit, sizes.max())
    parts = np.linalg.norm(vectors[:, notable] * sizes[notable], axis=1)
    return np.asarray(parts / max(parts.max(), 1e-300) * sizes.max() / limit)


def _extremes(
    steps: sparse.coo_array[np.float64], signs: Floats | float, count: int
) -> tuple[Floats, Floats]:
    """Eigenpairs of the symmetric matrix: at least the `count` of the greatest size."""
    n = steps.shape[0]
    halved = steps.data * signs * np.where(steps.row == steps.col, 0.5, 1)
    upper = sparse.csr_array((halved, (steps.row, steps.col)), shape=(n, n))
    matrix = upper + upper.T
    if n <= _MOST_DENSE:
        values, vectors = np.linalg.eigh(matrix.toarray())
        return values, vectors
    start = np.random.default_rng(0).standard_normal(n)
    try:
        return eigsh(matrix, count, v0=start, tol=0.01)
    except ArpackNoConvergence as stalled:
        raise HushgraphError("the eigenvalues of a change did not converge") from stalled
