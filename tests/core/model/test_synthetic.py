import numpy as np
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.synthetic import shifting_communities


def test_each_phase_has_its_communities_and_mixing():
    rng = np.random.default_rng(1)
    events = shifting_communities(60, [(20_000, 2), (20_000, 4)], mixing=0.1, rng=rng)
    assert (events.u != events.v).all()
    assert set(events.v) == set(range(60))
    for phase, size in [(events[:20_000], 30), (events[20_000:], 15)]:
        crossing = np.mean(phase.u // size != phase.v // size)
        assert crossing == pytest.approx(0.1 * (60 - size) / 59, rel=0.1)


def test_a_community_needs_two_vertices():
    with pytest.raises(InputError):
        shifting_communities(5, [(10, 3)])
