"""Each exact value gets the noise that was calibrated for it, once."""

import numpy as np
import pyarrow as pa
import pytest

from hushgraph.core import HushgraphError
from hushgraph.core.curate import discovery, noise
from hushgraph.core.curate.bounding import Cells
from hushgraph.core.curate.curator import Curator
from tests.mutation.test_cells import events, timed

ROWS = [("a", "c", 1, "p"), ("b", "b", 0.5, "p")]
PAIRS, DEGREES, WITHIN = np.array([[0, 1000, 0], [1000, 0, 1000], [0, 500, 0]])
GAUSSIAN = {"mechanism": "gaussian", "delta": 1e-3, "window": "30s"}
SHAPES = {
    "plain": {"vertices": list("abc")},
    "loops": {"vertices": list("abc"), "self_loops": "keep"},
    "groups": {"groups": {name: name for name in "abc"}, "self_loops": "keep"},
}


def measure(curator, rows=ROWS):
    hop = curator.open_hop()
    hop.add(events(curator.settings, rows))
    return curator.measure(hop)


def check(segment, settings, on_pairs, on_degrees, on_within):
    pairs = PAIRS + on_pairs
    sums = pairs[[0, 0, 1]] + pairs[[1, 2, 2]]
    assert segment.totals.tolist() == pairs.tolist()
    assert (segment.degrees == (sums if settings.grouped else DEGREES + on_degrees)).all()
    if settings.has_within:
        assert segment.within.tolist() == (WITHIN + on_within).tolist()
    else:
        assert segment.within is None
    assert (segment.hops, segment.pairs) == (1, None)


def marked(randomness, scale, count):
    """Noise that shows its scale and its place."""
    return int(scale) + np.arange(count)


@pytest.mark.parametrize("shape", SHAPES)
def test_laplace_noise_reaches_every_value(monkeypatch, shape):
    monkeypatch.setattr(noise, "discrete_laplace", marked)
    settings = timed(**SHAPES[shape])
    curator, mechanism = Curator(settings), settings.mechanism
    on_pairs = marked(None, mechanism.pair_scale, 3)
    for sequence in range(3):
        segment = measure(curator)
        check(segment, settings, on_pairs, marked(None, mechanism.degree_scale, 3), on_pairs)
        assert (segment.first, curator.filter_state(), curator.memory()) == (sequence, b"", b"")


def test_the_sparse_engine_keeps_what_passes_its_threshold(monkeypatch):
    settings = timed(engine="sparse", **SHAPES["plain"])
    threshold = settings.mechanism.threshold(3)
    monkeypatch.setattr(noise, "discrete_laplace", lambda _, __, n: np.full(n, threshold - 1000))
    monkeypatch.setattr(noise, "_bernoulli_positions", lambda *_: np.array([0, 1]))
    monkeypatch.setattr(noise, "geometric", lambda _, __, n: np.full(n, 7))
    segment = measure(Curator(settings))
    assert (list(segment.pairs), list(segment.totals)) == ([0, 1], [threshold + 7, threshold])


@pytest.mark.parametrize("shape", SHAPES)
def test_gaussian_noise_is_filtered_across_restarts(monkeypatch, shape):
    monkeypatch.setattr(noise, "gaussian", lambda _, count: np.arange(1.0, count + 1))
    settings, saved, state = timed(**GAUSSIAN, **SHAPES[shape]), b"", np.zeros((2, 9))
    mechanism = settings.mechanism
    scales = np.repeat([mechanism.pair_scale, mechanism.degree_scale, mechanism.pair_scale], 3)
    for sequence in range(3):
        # A running graph keeps the filter that it began with, whatever its settings give now.
        now = timed(**GAUSSIAN | {"window": "10s"}, **SHAPES[shape]) if sequence else settings
        curator = Curator(now, next_hop=sequence, filter_state=saved)
        drawn = np.rint(mechanism.filter.step(np.arange(1.0, 10), state) * scales)
        check(measure(curator), settings, *drawn.reshape(3, 3))
        saved = curator.filter_state()
    with pytest.raises(HushgraphError):
        Curator(settings, next_hop=1)
    with pytest.raises(HushgraphError):
        measure(Curator(timed(**GAUSSIAN, vertices=2), next_hop=1, filter_state=saved), [])


def test_old_series_keep_their_past_when_vertices_are_added(monkeypatch):
    options = GAUSSIAN | {"unknown": "other", "self_loops": "keep"}
    monkeypatch.setattr(noise, "gaussian", lambda _, count: np.arange(1.0, count + 1))
    measure(small := Curator(timed(vertices=["a"], **options)), [])
    monkeypatch.setattr(noise, "gaussian", lambda _, count: np.zeros(count))
    grown = timed(vertices=["a", "b"], **options)
    after = measure(Curator(grown, next_hop=1, filter_state=small.filter_state()), [])
    alone = measure(small, [])
    assert after.totals.tolist() == [0, alone.totals[0], 0]
    assert after.degrees.tolist() == np.insert(alone.degrees, 1, 0).tolist()
    assert after.within.tolist() == np.insert(alone.within, 1, 0).tolist()
    assert alone.within.all()


def test_a_restart_remembers_caps_and_names():
    options = {"protect": "owner", "cap": 5, "period": "40s", "epsilon": 1e9, "delta": 1e-6}
    settings, memory, totals = timed(vertices="discover", **options), b"", []
    rows = [("a", "b", 1, owner) for owner in "pqr" for _ in range(3)]
    for sequence in range(5):
        curator = Curator(settings, next_hop=sequence, memory=memory)
        totals.append(measure(curator, rows).totals.tolist())
        memory = curator.memory()
        assert (len(curator._allowances._spent) == 0) == (sequence == 3)
    assert totals == [[], [6000], [0], [0], [9000]]
    again = Curator(curator.settings, next_hop=5, memory=memory)
    assert list(again.settings.vertices.names) == ["a", "b"]
    for remembering in timed(**options), timed(vertices="discover", delta=1e-6):
        with pytest.raises(HushgraphError):
            Curator(remembering, next_hop=1)
        assert Curator(remembering, next_hop=1, memory=Curator(remembering).memory()).next_hop == 1


def test_only_a_given_generator_repeats_its_noise():
    def drawn(seed=None):
        rng = seed and np.random.default_rng(seed)
        return measure(Curator(timed(), randomness=rng)).totals.tolist()

    assert drawn(1) == drawn(1) != drawn() != drawn()


def test_names_are_admitted_by_their_noisy_counts_alone(monkeypatch):
    settings = timed(vertices="discover", delta=1e-6, max_vertices=3)
    rule, rng = settings.admission(), np.random.default_rng(0)

    def admitted(settings, over):
        def drawn(_, scale, count):
            assert scale == rule.scale
            return rule.threshold + np.array(over) - counts * rule.event_steps

        counts = np.array([4, 3, 2, 1])
        monkeypatch.setattr(discovery, "discrete_laplace", drawn)
        cells = Cells(*[None] * 4, pa.array(list("dcba")), counts)
        return "".join(discovery.admit(cells, settings, rng))

    assert admitted(settings, [-1, 0, 5, -9]) == "bc"
    assert admitted(settings.admitting(["x"]), [1, 2, 4, 3]) == "ab"
    assert {admitted(settings.admitting(["x", "y"]), [1, 1, 0, 0]) for _ in range(9)} == {"c", "d"}
    assert admitted(settings.admitting(list("wxyz")), [1, 1, 1, 1]) == ""
