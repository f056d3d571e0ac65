"""The sparse hop against the dense Laplace hop followed by the threshold."""

import numpy as np
import pytest
from scipy import stats

from hushgraph.core.curate import noise
from hushgraph.core.curate.curator import Curator
from hushgraph.core.privacy.mechanisms import Laplace
from hushgraph.core.settings.window import WindowSettings
from tests.core.window.streams import events_of

SIZE, PAIRS, TRIALS = 6, 15, 3000
EVENTS = events_of((0, 1, 0.3), (1, 3, 1), (1, 3, 1), *[(2, 4, 1)] * 6)


def hops(engine, seed):
    """One row for each trial: every pair's total, 0 where it fell short, then the degrees."""
    settings = WindowSettings(vertices=SIZE, window=9, hop=9, epsilon=1, engine=engine)
    curator = Curator(settings, randomness=np.random.default_rng(seed))
    rows = np.zeros((TRIALS, PAIRS + SIZE))
    for row in rows:
        hop = curator.open_hop()
        hop.add(EVENTS)
        noisy = curator.measure(hop)
        row[PAIRS:] = noisy.degrees
        if noisy.pairs is None:
            row[:PAIRS] = noisy.totals * (noisy.totals >= settings.mechanism.threshold(SIZE))
        else:
            assert (np.diff(noisy.pairs) > 0).all()
            row[noisy.pairs] = noisy.totals
    return rows


@pytest.fixture(scope="module")
def dense():
    return hops("dense", 1)


def same_distribution(one, other):
    """Each pair and degree, how many pairs pass together, and the values of all that pass."""
    views = [
        [*rows.T, (rows[:, :PAIRS] > 0).sum(axis=1), rows[:, 1:5][rows[:, 1:5] > 0]]
        for rows in (one, other)
    ]
    return all(
        len(a) and len(b) and stats.ks_2samp(a, b, method="asymp").pvalue > 1e-4
        for a, b in zip(*views, strict=True)
    )


def test_the_sparse_hop_is_the_dense_hop_after_the_threshold(dense):
    assert same_distribution(hops("sparse", 2), dense)


def test_leaving_out_the_zero_pairs_is_caught(dense, monkeypatch):
    monkeypatch.setattr(noise, "_bernoulli_positions", lambda *_: np.empty(0, np.int64))
    assert not same_distribution(hops("sparse", 2), dense)


def test_too_few_zero_pairs_are_caught(dense, monkeypatch):
    honest = Laplace.passing_chance
    monkeypatch.setattr(Laplace, "passing_chance", lambda *given: 0.7 * honest(*given))
    assert not same_distribution(hops("sparse", 2), dense)


def test_zero_pairs_pass_evenly_in_a_large_graph():
    size, mechanism, none = 1_000_000, Laplace.calibrated(1, 1000), np.empty(0, np.int64)
    rng = np.random.default_rng(0)
    pairs, totals = noise.noisy_pairs_over_threshold(rng, mechanism, size, none, none)
    every, threshold = size * (size - 1) // 2, mechanism.threshold(size)
    expected = every * stats.dlaplace.sf(threshold - 1, 1 / mechanism.pair_scale)
    assert len(pairs) == pytest.approx(expected, rel=0.01)
    assert stats.kstest(pairs / every, "uniform").pvalue > 1e-3
    assert np.mean(totals - threshold) == pytest.approx(mechanism.pair_scale, rel=0.01)
