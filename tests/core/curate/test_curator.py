from pathlib import Path

import numpy as np
import pytest

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.curate.curator import Curator
from hushgraph.core.model.segment import Segment
from hushgraph.core.settings.window import WindowSettings
from tests.core.window.streams import NO_NOISE, events_of, random_events

SAMPLES = Path(__file__).parent / "samples"
GAUSSIAN = WindowSettings(vertices=3, window=4, hop=1, epsilon=1, delta=1e-6, mechanism="gaussian")


def test_a_hop_is_noised_only_once():
    curator = Curator(GAUSSIAN)
    hop = curator.open_hop()
    curator.measure(hop)
    with pytest.raises(HushgraphError, match="twice"):
        curator.measure(hop)


def test_degrees_are_summed_from_rounded_and_capped_pairs():
    curator = Curator(WindowSettings(vertices=3, window=9, hop=9, epsilon=NO_NOISE, pair_cap=2))
    hop = curator.open_hop()
    hop.add(events_of(*[(0, 1, 1)] * 5, (2, 1, 0.0004), (2, 1, 0.0004), (0, 2, 0.0005)))
    noisy = curator.measure(hop)
    assert noisy.totals.tolist() == [2000, 1, 0]
    assert noisy.degrees.tolist() == [2001, 2000, 1]


@pytest.mark.parametrize("size", [30, 6000])
def test_a_long_hop_loses_nothing(size):
    events = random_events(size, 700_000)
    curator = Curator(WindowSettings(vertices=size, window=1, hop=1, epsilon=NO_NOISE))
    hop = curator.open_hop()
    for start in range(0, len(events), 100_000):
        hop.add(events[start : start + 100_000])
    assert curator.measure(hop).totals.sum() == 1000 * np.sum(events.u != events.v)


def test_a_restored_filter_goes_on_as_if_never_stopped():
    steady = Curator(GAUSSIAN, randomness=np.random.default_rng(0))
    rng, state = np.random.default_rng(0), b""
    for sequence in range(5):
        restarted = Curator(GAUSSIAN, randomness=rng, next_hop=sequence, filter_state=state)
        expected = steady.measure(steady.open_hop())
        assert restarted.measure(restarted.open_hop()).to_bytes() == expected.to_bytes()
        state = restarted.filter_state()


def test_gaussian_noise_does_not_restart_without_its_state():
    with pytest.raises(HushgraphError, match="filter state"):
        Curator(GAUSSIAN, next_hop=3)


def test_stored_format_1_opens():
    dense = Segment.from_bytes((SAMPLES / "dense-1.segment").read_bytes())
    assert (dense.first, dense.hops, dense.pairs) == (4, 2, None)
    assert (dense.degrees.tolist(), dense.totals.tolist()) == ([1, -2, 3], [2**40, 0, -7])
    sparse = Segment.from_bytes((SAMPLES / "sparse-1.segment").read_bytes())
    assert (sparse.pairs.tolist(), sparse.totals.tolist()) == ([0, 2], [1500, 9])
    state = (SAMPLES / "filter-1.state").read_bytes()
    assert Curator(GAUSSIAN, next_hop=1, filter_state=state).filter_state() == state


def test_any_damaged_byte_is_noticed():
    stored = (SAMPLES / "sparse-1.segment").read_bytes()
    for at in range(len(stored)):
        for damaged in stored[:at], stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :]:
            with pytest.raises(HushgraphError, match="damaged"):
                Segment.from_bytes(damaged)
