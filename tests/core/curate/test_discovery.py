import math
from dataclasses import replace

import numpy as np
import pytest

from hushgraph.core import Events, HushgraphWarning, InputError, WindowEngine, WindowSettings
from hushgraph.core.curate.curator import Curator
from hushgraph.core.privacy.admission import Admission
from tests.core.curate.units import events, released, timed, weights

DISCOVER = {"vertices": "discover", "delta": 1e-6}


def admitted(rows, seed=0, **options):
    settings = timed(**DISCOVER | {"epsilon": 1, "max_vertices": 10**5} | options)
    curator = Curator(settings, randomness=np.random.default_rng(seed))
    hop = curator.open_hop()
    hop.add(events(settings, rows))
    curator.measure(hop)
    return list(curator.settings.vertices.names), curator.memory()


def one_offs(count, repeats=1):
    return [(f"u{n}", f"v{n}", 1, 0, n) for n in range(count // 2)] * repeats


def test_a_name_counts_from_the_hop_after_it_is_admitted():
    rows = [("bo", "al", 1, t) for t in (0, 1, 10)] + [("10", "al", 1, 11), ("9", "10", 1, 12)]
    rows += [("9", "al", 1, 13), ("once", "al", 1, 14), ("9", "bo", 0.5, 20)]
    made = released(timed(window="30s", **DISCOVER), rows, 30)
    assert [list(r.vertices) for r in made] == [[], ["al", "bo"], ["al", "bo", "9", "10"]]
    assert list(map(weights, made)) == [{}, {"albo": 1}, {"albo": 1, "bo9": 0.5}]
    assert (made[0].privacy.vertices, made[0].privacy.delta) == ("discovered", 1e-6)


def test_names_that_appear_once_are_neither_published_nor_kept():
    names, memory = admitted(one_offs(3000), delta=1e-7)
    assert names == []
    assert len(memory) < 100


def test_an_event_of_no_weight_shows_no_name():
    assert admitted([("a", "b", 0, 0)] * 500)[0] == []


@pytest.mark.parametrize(
    ("unit", "repeats", "names"),
    [({}, 1, 2), ({"protect": "owner", "cap": 3}, 50, 6), ({"pair_cap": 3}, 50, 6)],
)
def test_the_share_admitted_agrees_with_delta(unit, repeats, names, monkeypatch):
    """δ is shared out among all the names that one unit could touch."""
    count = 40_000 // math.isqrt(repeats)
    rows, expected = one_offs(count, min(repeats, 5)), 0.2 / names

    def agrees():
        share = len(admitted(rows, delta=0.2, **unit)[0]) / count
        return abs(share - expected) < 4 * math.sqrt(expected / count)

    assert agrees()
    honest = Admission.calibrated
    for change in (
        lambda rule: replace(rule, threshold=rule.threshold // 2),
        lambda rule: replace(rule, scale=rule.scale / 2),
    ):
        monkeypatch.setattr(Admission, "calibrated", lambda *a, change=change: change(honest(*a)))
        assert not agrees()


def test_the_threshold_of_an_event():
    rule = timed(**DISCOVER, epsilon=0.5).admission()
    assert rule.events_needed == pytest.approx(1 + 2 * math.log(1e6) / 0.5, abs=0.003)
    assert rule.scale == pytest.approx(4000)


def test_the_last_places_go_by_noisy_counts_and_the_graph_goes_on():
    rows = [("a", "b", 1, 0)] * 3 + [("y", "z", 1, 0)] * 9 + [("y", "z", 1, 10), ("a", "z", 1, 10)]
    with pytest.warns(HushgraphWarning, match="max_vertices"):
        made = released(timed(**DISCOVER, max_vertices=2), rows, 30)
    assert [list(r.vertices) for r in made] == [[], ["y", "z"], ["y", "z"]]
    assert weights(made[1]) == {"yz": 1}
    tied = [("a", "b", 1, 0), ("c", "d", 1, 0)] * 2
    winners = {tuple(admitted(tied, s, epsilon=1e9, max_vertices=2)[0]) for s in range(40)}
    assert len(winners) == 6


def test_the_admitted_list_outlives_a_restart():
    names, memory = admitted([("é", "b", 1, 0), ("e\u0301", "b", 1, 0)], epsilon=1e9)
    settings = timed(**DISCOVER)
    assert list(Curator(settings, next_hop=1, memory=memory).settings.vertices.names) == names
    assert names == ["b", "é"]


def test_discovery_needs_names():
    engine = WindowEngine(WindowSettings(**DISCOVER, window=1, hop=1, epsilon=1))
    with pytest.raises(InputError, match="names"):
        engine.push(Events(np.array([0]), np.array([1]), np.ones(1)))
    with pytest.raises(InputError, match="missing"):
        Events.from_names(engine.settings.vertices, ["a", None], ["b", "c"])
